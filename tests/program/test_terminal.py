"""What a person at a terminal sees and can do: the progress bar and Ctrl-C."""
import os
import pty
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

import pytest

from helpers import ZOOMLINE, run
from shapes import write_walks


@contextmanager
def on_terminal(*arguments: str) -> Iterator[tuple[subprocess.Popen[bytes], int]]:
    screen, stream = pty.openpty()
    with subprocess.Popen([ZOOMLINE, *arguments], stderr=stream,
                          env={**os.environ, "TERM": "xterm"}) as process:
        os.close(stream)
        try:
            yield process, screen
        finally:
            process.kill()
            os.close(screen)


def read_screen(screen: int, until: str | None = None) -> str:
    """Reads until a text appears, or else to the end."""
    shown = ""
    try:
        while not (until and until in shown):
            shown += os.read(screen, 4096).decode()
    except OSError:
        assert until is None, shown
    return shown


@pytest.mark.threads
@pytest.mark.parametrize("topology", ["layer", "none"])
def test_the_bar_is_drawn_and_then_taken_away(topology: str) -> None:
    write_walks(name="ro\033[1mads")
    words = ("simplify", "roads.gpkg", "out.gpkg", "--tolerance=10", "--topology", topology)
    with on_terminal(*words) as (process, screen):
        bars, _, summary = read_screen(screen).rpartition("\r\033[K")
        assert process.wait() == 0
    assert re.search(r"\[#+\] 100% ", bars) and "\n" not in bars and "\033[1m" not in bars
    assert summary.startswith("ro [1mads: 3 features, 600 vertices")
    with on_terminal(*words, "--overwrite", "--quiet") as (process, screen):
        assert read_screen(screen) == "" and process.wait() == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_long_arc_leaves_the_earlier_output(stop: signal.Signals) -> None:
    write_walks(features=1, count=5000)
    run("simplify", "roads.gpkg", "out.gpkg", "--tolerance=100", "--engine=dp")
    earlier = Path("out.gpkg").read_bytes()
    with on_terminal("rank", "roads.gpkg", "out.gpkg", "--engine=min-sum", "--overwrite",
                     "--threads=2") as (process, screen):
        read_screen(screen, until="ranking")
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.send_signal(stop)
        assert "interrupted" in read_screen(screen) and process.wait() == 1
    assert Path("out.gpkg").read_bytes() == earlier
    assert sorted(os.listdir()) == ["out.gpkg", "roads.gpkg"]
