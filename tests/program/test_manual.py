"""The commands in the README and the manual run as written.

A page's ```sh blocks run in order in a folder of example files. Its ```bash blocks need the
checkout or a cluster: test_install.py runs the README's, and test_cluster.py the recipes.
"""
import re
from pathlib import Path

import pytest

from examples import PAGES, code_blocks, write_examples
from helpers import ROOT, execute


def test_links_lead_to_files() -> None:
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_pages_that_the_manual_names_exist() -> None:
    for page in PAGES:
        for name, section in re.findall(r"(\w*zoomline[\w-]*)\**\((\d)\)", page.read_text()):
            assert (ROOT / f"man/{name}.{section}.md").exists(), f"{page.name} names {name}"


def test_the_guide_is_short() -> None:
    assert len((ROOT / "man/zoomline-guide.7.md").read_text().split()) <= 2500


@pytest.mark.usefixtures("on_path")
def test_commands_in_the_guides_table_run_as_written() -> None:
    guide = (ROOT / "man/zoomline-guide.7.md").read_text()
    commands = re.findall(r"^\|.*\| `(zoomline .*)` \|$", guide, re.M)
    assert len(commands) >= 10
    write_examples(Path.cwd())
    for command in commands:
        execute("bash", "-c", f"{command} --overwrite")


@pytest.mark.usefixtures("on_path")
@pytest.mark.parametrize("page", [pytest.param(page, id=str(page.relative_to(ROOT)))
                                  for page in PAGES if code_blocks(page, "sh")])
def test_commands_run_as_written(page: Path, request: pytest.FixtureRequest) -> None:
    script = "".join(code_blocks(page, "sh"))
    if "PG:" in script:
        request.getfixturevalue("database")
    write_examples(Path.cwd())
    execute("bash", "-euxo", "pipefail", "-c", script, input="")
