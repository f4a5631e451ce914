"""Runs zoomline check and reads its JSON."""
import json
from typing import Any

from helpers import run


def levels(*arguments: object, code: int = 0) -> list[Any]:
    result = json.loads(run("check", *arguments, "--json", code=code).stdout)
    assert result["ok"] == (code == 0)
    return [level for layer in result["layers"] for level in layer["levels"]]


def faults(level: Any) -> dict[str, int]:
    """The counts that are not zero."""
    return {name: count for name, count in level["faults"].items() if count}
