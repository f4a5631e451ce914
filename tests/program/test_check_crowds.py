"""zoomline check where many lines lie on top of each other, and on datasets of many layers."""
import random
from itertools import combinations
from pathlib import Path
from typing import Callable

import pytest
from osgeo import ogr

from checks import faults, levels
from helpers import ZOOMLINE, execute, line, polygon, run, write_layer

BUMP = [(0, 0), (50, 8), (100, 0)]
FLAT = [(0, 0), (100, 0)]
CHECK = ["in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 1000]


def write_both(source: list[str], result: list[str]) -> None:
    write_layer("in.gpkg", source)
    write_layer("out.gpkg", result)


def pairs_that(predicate: Callable[..., bool], rows: list[str]) -> set[tuple[int, int]]:
    shapes = [ogr.CreateGeometryFromWkt(row) for row in rows]
    return {(a, b) for a, b in combinations(range(len(rows)), 2) if predicate(shapes[a], shapes[b])}


@pytest.mark.parametrize("seed", range(3))
def test_new_crossings_among_tangled_lines_are_those_of_all_pairs(seed: int) -> None:
    rng = random.Random(seed)
    lines = [[(x + rng.random(), x + i + rng.gauss(0, 2)) for x in range(0, 400, 10)]
             for i in range(50)]
    source = [line(points) for points in lines]
    result = [line([points[0], *(p for p in points[1:-1] if rng.random() < 0.4), points[-1]])
              for points in lines]
    write_both(source, result)
    before, after = (pairs_that(ogr.Geometry.Intersects, rows) for rows in (source, result))
    assert len(before) > 100 and after - before
    level, = levels(*CHECK, code=1)
    assert faults(level) == {"crossings": len(after - before), "collisions": len(after - before)}
    assert "at_least" not in level


def test_each_copy_of_a_line_counts() -> None:
    post, islet = line([(30, -5), (30, 2)]), polygon([(49, 3), (51, 3), (50, 5)])
    write_both([line(BUMP)] * 20 + [post] * 5 + [islet] * 4,
               [line(FLAT)] * 20 + [post] * 5 + [islet] * 4)
    level, = levels(*CHECK, code=1)
    assert faults(level) == {"crossings": 100, "collisions": 100, "sides": 80}


def test_too_many_crossings_are_counted_as_at_least() -> None:
    posts = [line([(x, -9), (x, 5)]) for x in range(10, 160)]
    arches = [[(-i, -i), (-i, 10 + i), (200 + i, 10 + i), (200 + i, -i)] for i in range(3)]
    write_both([line(arch) for arch in arches] + posts,
               [line(arch[::3]) for arch in arches] + posts)
    for threads in 1, 3:
        level, = levels(*CHECK, "--threads", threads, code=1)
        assert level["faults"]["crossings"] == 3 * 104
        assert level["at_least"] == ["crossings", "collisions"]
    assert "at least 312 crossings" in run("check", *CHECK, code=1).stdout
    level, = levels(*CHECK, "--skip", "crossings", code=1)
    assert level["faults"]["collisions"] == 3 * 150 and "at_least" not in level


@pytest.mark.unsanitized  # LeakSanitizer does not work under strace
def test_datasets_are_not_opened_again_for_each_layer() -> None:
    opened = []
    for count in 2, 8:
        source, output = f"in{count}.gpkg", f"out{count}.gpkg"
        for i in range(count):
            write_layer(source, [line(BUMP)] * (i + 1), name=f"roads{i}")
        run("simplify", source, output, "--tolerance", "1,10")
        assert [level["vertices"] for level in levels(source, output)] == [
            each * (i + 1) for i in range(count) for each in (3, 2)]
        execute("strace", "-f", "-o", "trace", "-e", "trace=open,openat", ZOOMLINE, "check",
                source, output)
        opened.append([Path("trace").read_text().count(f'{name}"') for name in (source, output)])
    assert opened[0] == opened[1] and min(opened[0]) > 0


def test_each_layer_is_read_under_the_options_that_made_it() -> None:
    rows = [(line([(x, y + 50 * n) for x, y in BUMP]), {"n": n}) for n in range(4)]
    wanted = {"a": 1, "b": 3, "c": 3, "d": 2}
    for name in wanted:
        write_layer("in.gpkg", rows, name=name)
    for name, count in wanted.items():
        run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--layer", name,
            "--where", f"n < {count}", "--overwrite")
    assert [level["vertices"] for level in levels("in.gpkg", "out.gpkg")] == [2, 6, 6, 4]
