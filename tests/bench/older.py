"""The default job beside that of an earlier zoomline, from GeoPackage to GeoPackage."""
from dataclasses import replace
from statistics import median

from harness import Bench, time_once
from peers import CASES

ROUNDS = 3


def measure(bench: Bench) -> None:
    """The programs take turns, so a machine that drifts slows both alike."""
    assert bench.older
    output = bench.scratch / "older/out.gpkg"
    output.parent.mkdir()
    rows = []
    for case in CASES:
        commands = [each.command("simplify", bench.layer(case.name), "--tolerance", case.metres)
                    for each in (bench, replace(bench, program=bench.older))]
        new, old = zip(*([time_once(command, output) for command in commands]
                         for _ in range(ROUNDS)))
        now, before = (median(run.seconds for run in runs) for runs in (new, old))
        rows.append([case, now, before, now / before,
                     median(run.cpu for run in new) / median(run.cpu for run in old),
                     new[0].megabytes / old[0].megabytes, new[0].vertices[0] / old[0].vertices[0]])
    bench.table(["Layer", "Median seconds", "Older", "Time ratio", "CPU ratio", "Memory ratio",
                 "Vertex ratio"], rows)
