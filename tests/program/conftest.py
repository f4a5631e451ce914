"""Every test runs in an empty folder of its own. Tests marked `slow` run only with --slow."""
import os
import signal
from pathlib import Path

import pytest

from helpers import ZOOMLINE
from postgis import database, server

__all__ = ["database", "server"]


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--slow", action="store_true", help="run the tests marked slow, and no others")
    parser.addoption("--one-case", action="store_true",
                     help="run each test with only the first set of its parameters")


def pytest_configure(config: pytest.Config) -> None:
    # A run in the background starts with Ctrl-C ignored, and the program would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "slow: needs minutes or large packages; run with --slow")
    config.addinivalue_line("markers", "threads: also run under ThreadSanitizer")
    config.addinivalue_line("markers", "unsanitized: not repeated with a sanitized program")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    slow = config.getoption("--slow")
    items[:] = [item for item in items if bool(item.get_closest_marker("slow")) == slow]
    if config.getoption("--one-case"):
        first: dict[str, pytest.Item] = {}
        for item in items:
            first.setdefault(item.nodeid.partition("[")[0], item)
        items[:] = first.values()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def on_path(monkeypatch: pytest.MonkeyPatch) -> None:
    """Lets scripts find the program under test by its name."""
    monkeypatch.setenv("PATH", str(ZOOMLINE.parent), prepend=os.pathsep)
