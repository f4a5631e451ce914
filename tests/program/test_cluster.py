"""The cluster recipes, with a real Slurm and GNU parallel."""
import os
import re
from collections.abc import Callable
from pathlib import Path

import pytest

from helpers import ROOT, SAMPLE, execute, read_layers, run

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("on_path")]

RECIPES = ROOT / "samples/recipes"
COMMAND = ("simplify", "--tolerance", "1km,10km", "--cell-size", 3000, "--where", "name <> 'Italy'")
OUTPUT = Path("small maps.gpkg")
SHARES = Path(f"{OUTPUT}.shares")


def with_slurm(fails: bool) -> None:
    log = Path("jobs.log")
    log.unlink(missing_ok=True)
    execute(ROOT / "tests/program/slurm.sh", log, RECIPES / "slurm.sh", SAMPLE, OUTPUT, 3, *COMMAND,
            timeout=400)
    ends = re.findall(r"Name=zoomline-(\w+) JobState=(\w+)", log.read_text())
    assert sorted(ends) == ([("merge", "CANCELLED"), ("share", "COMPLETED"), ("share", "COMPLETED"),
                             ("share", "FAILED")] if fails else
                            [("merge", "COMPLETED"), ("share", "COMPLETED")])


def with_parallel(fails: bool) -> None:
    execute(RECIPES / "parallel.sh", SAMPLE, OUTPUT, 3, *COMMAND, code=int(fails),
            env={"PATH": os.environ["PATH"], "HOME": os.getcwd()})


@pytest.mark.parametrize("submit", [with_slurm, with_parallel])
def test_a_failed_share_is_made_again_alone_and_then_merged(submit: Callable[[bool], None]) -> None:
    SHARES.mkdir()
    obstacle = SHARES / "2.share"
    obstacle.symlink_to("no such folder/2.share")
    submit(True)
    obstacle.unlink()
    made = {path: path.stat().st_mtime_ns for path in SHARES.glob("*.share")}
    assert len(made) == 2 and not OUTPUT.exists()

    submit(False)
    assert made == {path: path.stat().st_mtime_ns for path in made}
    run(*COMMAND, SAMPLE, "alone.gpkg", "--memory", "1G")
    assert read_layers(OUTPUT) == read_layers("alone.gpkg")
