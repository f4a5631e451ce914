"""Any allocation of the program's own may fail: then it says so and the earlier output stays."""
import os
import subprocess
from pathlib import Path

import pytest

from helpers import ZOOMLINE, line, polygon, read_layers, run, write_layer
from shapes import ORIGIN, walk

STARVED = ZOOMLINE.parents[1] / "tests/cli/zoomline-starved"
SIMPLIFY = "simplify in.gpkg out.gpkg --crs source --tolerance 9,30"
RANK = "rank in.gpkg out.gpkg --crs source --topology feature"


def write_sources() -> None:
    x, y = ORIGIN
    border = walk(1, 20)
    rows = [polygon([*border, (x, y + 500)]), polygon([*border, (x, y - 500)]),
            line(walk(2, 20, start=(x, y + 2000)))]
    write_layer("in.gpkg", [(row, {"name": "a", "detail": 1.5}) for row in rows], crs=None)
    write_layer("lock.geojson", [polygon([(8, 47), (9.001, 47), (9.001, 48)]), "POINT (9 47.87)"],
                crs="EPSG:4326")
    run("rank", "in.gpkg", "ranked.gpkg", "--crs", "source", "--store", "points")
    run("rank", "in.gpkg", "in.share", "--crs", "source", "--cell-size", 30, "--shard", "1/1")


@pytest.mark.parametrize("command, step", [
    (f"{SIMPLIFY} --threads 1", 11),
    *(pytest.param(command, 1, marks=pytest.mark.slow) for command in [
        f"{SIMPLIFY} --threads 1",
        f"{RANK} --threads 2 --report report.json",
        f"{RANK} --threads 1 --store points --if-newer",
        f"{SIMPLIFY} --cell-size 30 --threads 1",
        f"{RANK.replace('feature', 'layer')} --cell-size 30 --threads 2",
        "merge in.gpkg in.share out.gpkg --threads 1",
        "extract ranked.gpkg out.gpkg --points 5 --threads 1",
        "simplify in.gpkg out.gpkg --source-crs EPSG:32632 --to-crs EPSG:4326 --keep 50% --snap 1 "
        "--drop-small --lock lock.geojson --tolerance-field detail --threads 1",
    ]),
])
def test_each_allocation_can_fail(command: str, step: int) -> None:
    write_sources()
    words = [*command.split(), "--overwrite", "--quiet"]
    output = Path("out.gpkg")
    run(*words)
    expected = read_layers(output)
    output.unlink()
    earlier = write_layer(output, ["POINT (1 2)"], name="other").read_bytes()
    names = sorted(os.listdir())
    failures, nth = 0, 0
    with subprocess.Popen([STARVED, *words], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, bufsize=1) as program:
        assert program.stdin and program.stdout
        while True:
            nth += step
            print(nth, file=program.stdin)
            said = [program.stdout.readline()]
            while said[-1] and not said[-1].strip().replace(" ", "").lstrip("-").isdigit():
                said.append(program.stdout.readline())
            code, was_reached = map(int, said.pop().split())
            assert sorted(os.listdir()) == names, nth
            if code == 0:
                layers = read_layers(output)
                assert layers.pop("other") and layers == expected, nth
                output.write_bytes(earlier)
            else:
                assert code == 1 and len(said) == 1 and "memory" in said[0], (nth, code, said)
                assert output.read_bytes() == earlier, nth
                failures += 1
            if not was_reached:
                break
    assert code == 0 and failures * step > 50
