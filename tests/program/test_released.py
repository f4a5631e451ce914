"""Nothing that version 0.1.0 offered may go: no option, exported symbol or field of a report.

fixtures/released-0.1.0.json was taken from that version and is never edited.
"""
import json
import re
from typing import Any, Iterator

import pytest

from crowds import write_patches
from helpers import ROOT, UTM, ZOOMLINE, execute, run, write_layer
from shapes import ORIGIN, walk, write_walks

pytestmark = pytest.mark.unsanitized

RELEASED = json.loads((ROOT / "tests/program/fixtures/released-0.1.0.json").read_text())


def field_paths(value: Any, path: str = "") -> Iterator[str]:
    """Such as 'layers.levels.vertices', for every field at any depth."""
    if isinstance(value, list):
        for item in value:
            yield from field_paths(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield path + key
            yield from field_paths(item, f"{path}{key}.")


def write_inputs() -> None:
    """What the released command lines read."""
    write_patches("patches.gpkg", size=16)
    write_walks("roads.gpkg", count=40)
    write_layer("fixes.gpkg", [(f"POINT ({x} {y})", {"time": 1.7e9 + second})
                               for second, (x, y) in enumerate(walk(1, 20))])
    write_layer("broken.gpkg", [f"LINESTRING ({ORIGIN[0]} {ORIGIN[1]},1e30 0)"], crs=UTM)


def takes(command: str, option: str) -> bool:
    """Asks the parser, which objects only to the value of an option that the command has."""
    return ("needs a value" in run(command, option, code=2).stderr
            or "takes no value" in run(command, f"{option}=1", code=2).stderr)


@pytest.mark.parametrize("command", RELEASED["options"])
def test_command_keeps_its_options(command: str) -> None:
    listed = re.findall(r"(?<![\w-])--?[a-zA-Z][\w-]*",
                        run(command, "--help").stdout.partition("Usage:")[2])
    assert [option for option in RELEASED["options"][command]
            if option not in listed and not takes(command, option)] == []


def test_letter_for_quiet_stays() -> None:
    assert run("rank", write_walks(), "ranked.gpkg", "-q").stderr == ""


def test_library_keeps_its_symbols() -> None:
    exported = execute("nm", "--dynamic", "--defined-only", "--just-symbols",
                       ZOOMLINE.with_name("libzoomline.so")).stdout.split()
    assert set(RELEASED["symbols"]) - set(exported) == set()


def test_reports_keep_their_fields() -> None:
    write_inputs()
    for job in RELEASED["reports"]:
        printed = run(*job["command"].split(), code=job["exit_code"]).stdout
        fields = field_paths(json.loads(printed))
        assert set(job["fields"].split()) - set(fields) == set(), job["command"]
