"""The commands in the README and the manual run as written.

A page's ```sh blocks run in order in a folder of example files. Its ```bash blocks need the
checkout; test_install.py runs the README's.
"""
from pathlib import Path

import pytest

from examples import PAGES, code_blocks, write_examples
from helpers import execute


@pytest.mark.usefixtures("on_path")
@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page, "sh")],
                         ids=lambda page: page.name)
def test_commands_run_as_written(page: Path, request: pytest.FixtureRequest) -> None:
    script = "".join(code_blocks(page, "sh"))
    if "PG:" in script:
        request.getfixturevalue("database")
    write_examples(Path.cwd())
    execute("bash", "-euxo", "pipefail", "-c", script, input="")
