"""check on levels whose features were merged, joined or moved: it passes ours, and finds faults."""
from typing import Any, Sequence

import pytest

from checks import faults, levels
from coverages import write_strips
from helpers import SAMPLE, Row, line, polygon, run, write_layer


def box(west: float, south: float, east: float, north: float) -> list[tuple[float, float]]:
    return [(west, south), (east, south), (east, north), (west, north)]


def named(**geometries: str) -> list[Row]:
    return [(wkt, {"name": name}) for name, wkt in geometries.items()]


# Two fields, a small plot between them, a pond in the western one and two islands.
WEST = [(0, 0), (100, 0), (100, 45), (100, 55), (100, 100), (0, 100)]
EAST = [(100, 0), (200, 0), (200, 100), (100, 100), (100, 55), (110, 55), (110, 45), (100, 45)]
POND, LAKE = box(10, 10, 20, 20), box(30, 30, 70, 70)
SOURCE = dict(west=polygon(WEST, POND, LAKE), east=polygon(EAST),
              plot=polygon(box(100, 45, 110, 55)), rock=polygon(box(300, 0, 305, 5)),
              island=polygon(box(300, 50, 350, 100)))
RIGHT = dict(west=polygon(box(0, 0, 100, 100), LAKE), east=polygon(box(100, 0, 200, 100)),
             island=SOURCE["island"])
ROADS = dict(first=line([(0, 0), (100, 0)]), link=line([(100, 0), (110, 0)]),
             second=line([(110, 0), (160, 30), (210, 0)]), stub=line([(100, 0), (100, 10)]))


def without(geometries: dict[str, str], *names: str) -> dict[str, str]:
    return {name: wkt for name, wkt in geometries.items() if name not in names}


def judge(source: dict[str, str], level: dict[str, str], options: Sequence[object],
          code: int) -> Any:
    write_layer("in.gpkg", named(**source), name="land", crs=None)
    write_layer("out.gpkg", named(**level), name="land", crs=None)
    [found] = levels("in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 4, *options,
                     code=code)
    return {name for name in faults(found) if name not in found["given_up"]}


@pytest.mark.parametrize("source, level, expected", [
    (SOURCE, RIGHT, set()),
    (SOURCE, without(RIGHT, "island"), {"parts"}),
    (SOURCE, {**RIGHT, "rock": SOURCE["rock"]}, {"leftovers"}),
    (SOURCE, {**RIGHT, "west": polygon(box(0, 0, 100, 100), POND, LAKE)}, {"leftovers"}),
    (SOURCE, {**RIGHT, "west": polygon(box(0, 0, 100, 100))}, {"beyond"}),
    (SOURCE, {**RIGHT, "west": polygon(WEST, LAKE), "east": SOURCE["east"]}, {"unshared"}),
    (SOURCE, {**RIGHT, "island": polygon(box(300, 50, 350, 100)[:3])}, {"beyond"}),
    (SOURCE, {**RIGHT, "island": polygon(box(300, 50, 351, 100))}, {"moved", "unshared"}),
    (SOURCE, {**without(RIGHT, "island"), "other": SOURCE["island"]}, {"attributes", "parts"}),
    (ROADS, without(ROADS, "stub"), set()),
    (ROADS, without(ROADS, "stub", "link"), {"detached"}),
    (ROADS, without(ROADS, "stub", "second"), {"parts"}),
    (ROADS, {**without(ROADS, "stub"), "second": line([(110, 0), (210, 0)])}, {"beyond"}),
    ({**ROADS, "path": line([(0, 50), (5, 50)])},
     {**without(ROADS, "stub"), "path": line([(0, 50), (5, 50)])}, {"leftovers"})])
def test_faults_under_min_size(source: dict[str, str], level: dict[str, str],
                               expected: set[str]) -> None:
    assert judge(source, level, ["--min-size", 5], int(bool(expected))) == expected


def test_a_border_that_should_have_been_dissolved_is_a_leftover() -> None:
    both = without(RIGHT, "island")
    assert judge(both, both, ["--dissolve", ""], 1) == {"leftovers"}


NEAR = dict(one=polygon(box(0, 0, 100, 100)), other=polygon(box(102, 0, 200, 100)))


@pytest.mark.parametrize("one, expected", [
    ([(0, 0), (100, 0), (101, 50), (100, 100), (0, 100)], set()),
    ([(0, 0), (100, 0), (103, 50), (100, 100), (0, 100)], {"crossings"}),
    # Every vertex of the source is on the result, but not the other way round.
    ([(0, 0), (100, 0), (100, 100), (0, 100), (-9, 50)], {"beyond"}),
    ([(0, 0), (100, 0), (100, 100), (50, 100), (51, 102), (51, 98), (0, 100)],
     {"crossings", "invalid"})])
def test_faults_of_moved_vertices(one: list[tuple[float, float]], expected: set[str]) -> None:
    level = {**NEAR, "one": polygon(one)}
    assert judge(NEAR, level, ["--smooth"], int(bool(expected))) == expected


@pytest.mark.parametrize("output, options", [
    ("out.gpkg", ["--min-size", 4]), ("out.shp", ["--min-size", 4]),
    ("out.gpkg", ["--dissolve", "", "--min-size", 3, "--smooth"]),
    ("out.gpkg", ["--filter", "40km:name < 'G'", "--keep-area"]),
    ("out.gpkg", ["--min-size", 4, "--precision", "auto"]), ("out.topojson", [])])
def test_our_own_levels_pass(output: str, options: list[object]) -> None:
    run("simplify", SAMPLE, output, "--tolerance", "10km,40km", *options)
    found = levels(SAMPLE, output, *([] if output == "out.gpkg" else options))
    assert [0.9 < level["max_error"] / level["tolerance"] < 1.01 for level in found] == [True] * 2


def test_a_level_that_lacks_its_filter_fails() -> None:
    write_strips("in.gpkg")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "5,20", "--filter", "20:n < 3")
    levels("in.gpkg", "out.gpkg")
    fine, coarse = levels("in.gpkg", "out.gpkg", "--filter", "5:n < 3", code=1)
    assert faults(fine)["features"] == 2 and coarse["ok"]
