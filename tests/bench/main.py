"""Runs the benchmark's parts and prints their tables as Markdown; see zoomline-benchmark(7).

A part is a module in this folder with a function `measure(bench)`.
"""
import argparse
import importlib
import os
import re
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

from harness import Bench

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
Part = Callable[[Bench], None]


def find_parts() -> dict[str, Part]:
    modules = (importlib.import_module(path.stem) for path in sorted(HERE.glob("*.py")))
    return {module.__name__: module.measure for module in modules if hasattr(module, "measure")}


def update_manual(part: str, markdown: str) -> None:
    """Replaces what stands between the part's two marks, in whichever page has them."""
    marks = re.compile(rf"(<!-- benchmark {part} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in (ROOT / "man").glob("*.md"):
        text, found = marks.subn(lambda old: f"{old[1]}\n{markdown}\n{old[2]}", page.read_text())
        if found:
            page.write_text(text)
            return
    print(f"no page of the manual has the mark <!-- benchmark {part} -->", file=sys.stderr)


def parse_arguments(parts: list[str]) -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(prog="tests/bench/run.sh")
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"{', '.join(parts)} (default: all)")
    parser.add_argument("--data", type=Path, default=cache / "zoomline-bench", metavar="DIR",
                        help="where the layers and peers are kept (default: %(default)s)")
    parser.add_argument("--tracks", type=Path, metavar="DIR", help="a folder of real GPS logs")
    parser.add_argument("--update", action="store_true", help="also put the tables in the manual")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(parts):
        parser.error(f"there is no part {name}; choose from {', '.join(parts)}")
    return arguments


def main() -> int:
    parts = find_parts()
    arguments = parse_arguments(list(parts))
    data = arguments.data.resolve()
    data.mkdir(parents=True, exist_ok=True)
    program = Path(os.environ.get("ZOOMLINE", ROOT / "build/src/zoomline")).resolve()
    tracks = sorted(arguments.tracks.resolve().iterdir()) if arguments.tracks else []
    failed = False
    with tempfile.TemporaryDirectory(dir=data) as scratch:
        bench = Bench(program, data, Path(scratch), tracks)
        for name in arguments.parts or parts:
            try:
                parts[name](bench)
            except RuntimeError:
                traceback.print_exc()
                failed = True
                print(f"## {name} (incomplete)\n\n{bench.finish_part()}", flush=True)
                continue
            markdown = bench.finish_part()
            print(f"## {name}\n\n{markdown}", flush=True)
            if arguments.update:
                update_manual(name, markdown)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
