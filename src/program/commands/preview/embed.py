#!/usr/bin/env python3
"""Joins the page's files into C arrays: embed.py OUTPUT.c PAGE.html PAGE.css SCRIPT.js..."""

import base64
import hashlib
import sys
from pathlib import Path


def policy_hash(text: str) -> str:
    """How a Content-Security-Policy names the one inline text that it allows."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def c_string(name: str, text: str) -> str:
    data = text.encode() + b"\0"
    rows = (",".join(map(str, data[at:at + 24])) for at in range(0, len(data), 24))
    return f"const unsigned char {name}[] = {{\n" + ",\n".join(rows) + "};\n"


def main(output: str, *inputs: str) -> None:
    page, style, *scripts = (Path(name).read_text(encoding="utf-8") for name in inputs)
    script = "\n".join(['"use strict";', *scripts])
    for name, text in (("STYLE", style), ("SCRIPT", script)):
        page = page.replace(f"@{name}_HASH@", policy_hash(text)).replace(f"@{name}@", text)
    head, tail = page.split("@DATA@")
    Path(output).write_text(c_string("page_head", head) + c_string("page_tail", tail))


if __name__ == "__main__":
    main(*sys.argv[1:])
