"""check on levels whose features were merged, joined or moved: it passes ours, and finds faults."""
from pathlib import Path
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
    for name, geometries in ("in.gpkg", source), ("out.gpkg", level):
        Path(name).unlink(missing_ok=True)
        write_layer(name, named(**geometries), name="land", crs=None)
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


def test_long_lines_may_go_as_a_thin_loop() -> None:
    road = dict(road=line([(0, 50), (500, 50)]))
    thin = dict(road, up=line([(0, 0), (300, 0)]), down=line([(0, 0), (150, 1), (300, 0)]))
    wide = dict(thin, down=line([(0, 0), (150, -9), (300, 0)]))
    options = ["--min-size", 5, "--dissolve", ""]
    assert judge(thin, road, options, 0) == set()
    assert judge(thin, road, options[:2], 1) == {"parts"}
    assert judge(wide, road, options, 1) == {"beyond"}


@pytest.mark.parametrize("bulge, expected", [(0, {"leftovers"}), (2e-14, set()), (1, set())])
def test_polygons_that_overlap_without_crossing_stay_apart(bulge: float,
                                                           expected: set[str]) -> None:
    fields = dict(west=polygon(box(-200, 0, 0, 100)), middle=polygon(box(0, 0, 100, 100)),
                  east=polygon([(100, 0), (300, 0), (300, 100), (100, 100), (100 - bulge, 30)]))
    assert judge(fields, fields, ["--dissolve", "", "--skip", "unshared"],
                 int(bool(expected))) == expected


def test_a_crossing_may_slide_along_joined_lines() -> None:
    source = dict(road=line([(0, 0), (400, 0)]), ramp=line([(10, -1), (20, 3)]),
                  more=line([(20, 3), (390, 0.1)]))
    level = dict(road=source["road"], ramp=line([(10, -1), (390, 0.1)]))
    assert judge(source, level, ["--dissolve", ""], 0) == set()
    apart = {**source, "ramp": line([(10, 1), (20, 3)]), "stub": line([(10, -1), (10, -30)])}
    assert "crossings" in judge(apart, level, ["--dissolve", ""], 1)


def test_a_large_polygon_is_not_taken_for_the_small_one_beside_it() -> None:
    large = [(0, 0), (100, -90), (100, 0)]
    for small in [(-3, -2), (2, 3), (-3, 3)], [(-2, -3), (-3, 4), (3, 2)]:
        level = dict(large=polygon(large))
        assert judge({"small": polygon(small), **level}, level, ["--min-size", 5], 0) == set()


@pytest.mark.parametrize("options", [
    ["--dissolve", "", "--filter", "4:name <> 'east'"],
    ["--min-size", 20, "--filter", "4:name <> 'plot'"],
    ["--min-size", 20, "--filter", "4:name <> 'east'"],
    ["--min-size", 20, "--filter", "4:name <> 'west'"]])
def test_a_filter_follows_what_a_finer_level_has_merged(options: list[object]) -> None:
    write_layer("in.gpkg", named(**SOURCE), name="land", crs=None)
    run("simplify", "in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", "1,4", *options)
    assert [level["ok"] for level in levels("in.gpkg", "out.gpkg")] == [True, True]


def test_min_size_does_not_excuse_a_feature_that_fails_the_filter() -> None:
    assert judge(SOURCE, RIGHT, ["--min-size", 5, "--filter", "4:name <> 'island'"], 1) == {
        "attributes"}


def test_a_small_polygon_stays_beside_one_whose_factor_is_zero() -> None:
    write_layer("in.gpkg", [(polygon(box(0, 0, 5, 5)), {"factor": 9.0}),
                            (polygon(box(5, 0, 9, 5)), {"factor": 0.0})], crs=None)
    run("simplify", "in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 0.1, "--min-size", 20,
        "--tolerance-field", "factor")
    assert levels("in.gpkg", "out.gpkg")[0]["ok"]


def test_a_filter_may_name_its_scale_as_a_ratio() -> None:
    options = ["--scale", "1:50000000", "--filter", "1:50000000:name < 'G'"]
    run("simplify", SAMPLE, "out.shp", *options)
    assert levels(SAMPLE, "out.shp", *options)[0]["ok"]
