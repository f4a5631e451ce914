"""zoomline check, on outputs with one known fault each and on those of real runs."""
import math
from pathlib import Path
from typing import Any, Sequence

import pytest
from osgeo import gdal

from checks import faults, levels
from helpers import SAMPLE, Row, line, polygon, read_layer, run, write_layer

BUMP = [(0, 0), (50, 8), (100, 0)]
FLAT = [(0, 0), (100, 0)]
BELOW = [(0, -50), *BUMP, (100, -50)]
ABOVE = [(0, 50), *BUMP, (100, 50)]
ISLET = [(49, 3), (51, 3), (50, 5)]
SQUARE = [(0, 0), (50, 1), (100, 0), (100, 100), (0, 100)]


def without(points: Sequence[tuple[int, int]], gone: tuple[int, int]) -> list[tuple[int, int]]:
    return [point for point in points if point != gone]


def judge(source: list[Row], result: list[Row], *options: object, code: int = 0) -> Any:
    write_layer("in.gpkg", source)
    write_layer("out.gpkg", result)
    level, = levels("in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 10, *options,
                    code=code)
    return level


CASES: dict[str, tuple[list[Row], list[Row], dict[str, int]]] = {
    "within the tolerance": ([line(BUMP)], [line(FLAT)], {}),
    "within the slack": ([line([(0, 0), (50, 10.09), (100, 0)])], [line(FLAT)], {}),
    "beyond": ([line([(0, 0), (40, 10.2), (60, 30), (100, 0)])], [line(FLAT)], {"beyond": 2}),
    "near only to another segment": (
        [line([(0, 0), (90, 40), (100, 0), (100, 50)])],
        [line([(0, 0), (100, 0), (100, 50)])], {"beyond": 1}),
    "a point that comes twice": (
        [line([(0, 0), (100, 0), (100, 100), (100, 0), (200, 0)])],
        [line([(0, 0), (100, 0), (100, 100), (100, 0), (200, 0)])], {}),
    "turned and reversed": (
        [polygon(SQUARE)], [polygon([(100, 100), (100, 0), (0, 0), (0, 100)])], {}),
    "holes in another order": (
        [polygon(SQUARE, [(10, 10), (20, 10), (10, 20)], [(60, 60), (70, 60), (60, 70)])],
        [polygon(SQUARE, [(70, 60), (60, 70), (60, 60)], [(10, 10), (20, 10), (10, 20)])], {}),
    "a lost hole": ([polygon(SQUARE, ISLET)], [polygon(SQUARE)], {"parts": 1}),
    "a gained hole": ([polygon(SQUARE)], [polygon(SQUARE, ISLET)], {"parts": 1}),
    "a lost feature": ([line([(0, 90), (9, 90)]), line(BUMP)], [line(FLAT)], {"features": 1}),
    "a gained feature": ([line(BUMP)], [line([(0, 90), (9, 90)]), line(FLAT)], {"features": 1}),
    "another value": ([(line(BUMP), {"a": 1})], [(line(FLAT), {"a": 2})], {"attributes": 1}),
    "a lost field": ([(line(BUMP), {"a": "x"})], [line(FLAT)], {"attributes": 1}),
    "a new vertex": ([line(BUMP)], [line([(0, 0), (50, 4), (100, 0)])], {"moved": 1}),
    "a new vertex too far": (
        [line(BUMP)], [line([(0, 0), (50, -4), (100, 0)])], {"moved": 1, "beyond": 1}),
    "a lost z": (["LINESTRING Z (0 0 1,50 8 2,100 0 3)"], [line(FLAT)], {"moved": 1}),
    "a hole cut open": (
        [polygon(BELOW, [(49, -3), (51, -3), (50, 5)])],
        [polygon(without(BELOW, (50, 8)), [(49, -3), (51, -3), (50, 5)])],
        {"invalid": 1, "crossings": 1}),
    "a hole left outside": (
        [polygon(BELOW, ISLET)], [polygon(without(BELOW, (50, 8)), ISLET)],
        {"invalid": 1, "sides": 1}),
    "a line that crosses itself": (
        [line([*BUMP, (100, -30), (50, -30), (50, 4)])],
        [line([*FLAT, (100, -30), (50, -30), (50, 4)])], {"invalid": 1, "crossings": 1}),
    "a gap": ([polygon(BELOW), polygon(ABOVE)],
              [polygon(without(BELOW, (50, 8))), polygon(ABOVE)], {"unshared": 3}),
    "an overlap": ([polygon(BELOW), polygon(ABOVE)],
                   [polygon(BELOW), polygon(without(ABOVE, (50, 8)))],
                   {"unshared": 3, "collisions": 1}),
    "a border that stays shared": (
        [polygon(BELOW), polygon(ABOVE)],
        [polygon(without(BELOW, (50, 8))), polygon(without(ABOVE, (50, 8)))], {}),
    "a bend that goes from both sides": (
        [line(BUMP), line([(0, 0), (25, 4), *BUMP[1:]])], [line(FLAT), line(FLAT)], {}),
    "a later shortcut through the place of such a bend": (
        [line([*BUMP, (100, 8), (50, 12), (0, 8)]), line([(0, 0), (25, 4), *BUMP[1:]])],
        [line([*FLAT, (100, 8), (0, 8)]), line(FLAT)], {}),
    "a bend that goes from one side": (
        [line(BUMP), line([(0, 0), (25, 4), *BUMP[1:]])], [line(BUMP), line(FLAT)],
        {"detached": 1, "unshared": 1}),
    "a side road cut off": ([line(BUMP), line([(50, 8), (50, 40)])],
                            [line(FLAT), line([(50, 8), (50, 40)])], {"detached": 1}),
    "a new crossing": ([line(BUMP), line([(50, 4), (50, -40)])],
                       [line(FLAT), line([(50, 4), (50, -40)])], {"crossings": 1, "collisions": 1}),
    "a new touch": ([line(BUMP), line([(50, 0), (50, -40)])],
                    [line(FLAT), line([(50, 0), (50, -40)])], {"crossings": 1, "collisions": 1}),
    "an old crossing": ([line(BUMP), line([(40, 40), (40, -40)])],
                        [line(FLAT), line([(40, 40), (40, -40)])], {}),
    "a town across the river": (
        [line(BUMP), "POINT (50 4)"], [line(FLAT), "POINT (50 4)"], {"sides": 1}),
    "an island swallowed": (
        [polygon(ABOVE), polygon(ISLET)], [polygon(without(ABOVE, (50, 8))), polygon(ISLET)],
        {"sides": 1, "collisions": 1}),
    "no geometry": ([None, line(BUMP), "LINESTRING EMPTY"], [None, line(FLAT), None], {}),
}


def test_each_fault_is_counted() -> None:
    for case, (source, result, _) in CASES.items():
        write_layer("in.gpkg", source, name=case)
        write_layer("out.gpkg", result, name=case)
    found = levels("in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 10, code=1)
    assert {level["layer"]: (faults(level), level["ok"]) for level in found} == {
        case: (expected, not expected) for case, (_, _, expected) in CASES.items()}


def test_largest_and_mean_error() -> None:
    level = judge([line([(0, 0), (30, 2), (60, -6), (100, 0)])], [line(FLAT)])
    assert (level["vertices"], level["max_error"], level["mean_error"]) == (2, 6, 2)


def test_errors_are_metres_on_the_ground() -> None:
    north = 6378137 * math.asinh(math.tan(math.radians(60)))
    write_layer("in.gpkg", [line([(0, north), (500, north + 100), (1000, north)])], crs="EPSG:3857")
    write_layer("out.gpkg", [line([(0, north), (1000, north)])], crs="EPSG:3857")
    assert levels("in.gpkg", "out.gpkg")[0]["max_error"] == pytest.approx(50, rel=0.002)
    zoomed, = levels("in.gpkg", "out.gpkg", "--zoom", 10, code=1)
    assert (zoomed["max_error"], faults(zoomed)) == (pytest.approx(100), {"beyond": 1})


@pytest.mark.unsanitized
@pytest.mark.parametrize("case, option, code", [
    ("a new crossing", "--topology=none", 0), ("a new crossing", "--topology=feature", 0),
    ("a hole left outside", "--topology=feature", 1), ("a lost hole", "--drop-small", 0),
    ("beyond", "--measure=area", 0), ("beyond", "--topology=none", 1)])
def test_a_promise_that_was_given_up_is_counted_but_passes(case: str, option: str,
                                                           code: int) -> None:
    source, result, expected = CASES[case]
    level = judge(source, result, option, code=code)
    assert faults(level) == expected
    assert (set(expected) <= set(level["given_up"])) == (code == 0)


def test_skipped_checks_have_no_count() -> None:
    level = judge(*CASES["an overlap"][:2], "--skip", "sound,attributes")
    assert list(level["faults"]) == ["features", "parts", "moved", "beyond", "unnested"]
    assert "nested" in run("check", "in.gpkg", "out.gpkg", "--skip", "nest", code=2).stderr


def test_levels_are_known_by_their_suffixes_and_must_nest() -> None:
    path = [(500000 + x, 5300000 + y) for x, y in [(0, 0), (30, 2), (60, 2), (100, 0)]]
    write_layer("in.gpkg", [line(path)], name="roads")
    write_layer("out.gpkg", [line([path[0], *path[2:]])], name="roads_100m")
    write_layer("out.gpkg", [line([*path[:2], path[3]])], name="roads_2p5m")
    write_layer("out.gpkg", [line(FLAT)], name="rivers_5m")
    fine, coarse = levels("in.gpkg", "out.gpkg", code=1)
    assert (fine["layer"], fine["tolerance"], faults(fine)) == ("roads_2p5m", 2.5, {})
    assert (coarse["tolerance"], faults(coarse)) == (100, {"unnested": 1})
    assert [level["layer"] for level in levels("in.gpkg", "out.gpkg", "--tolerance", 100)] == [
        "roads_100m"]
    assert "no level _7m" in run("check", "in.gpkg", "out.gpkg", "--tolerance", 7, code=1).stderr


def test_features_are_paired_by_fid() -> None:
    rows = [line([(0, y), (100, y)]) for y in (0, 100, 200)]
    write_layer("in.gpkg", rows, fids=[5, 7, 9])
    write_layer("out.gpkg", rows[::2], fids=[5, 9])
    level, = levels("in.gpkg", "out.gpkg", "--faults", "faults.gpkg", code=1)
    assert faults(level) == {"features": 1}
    assert [place.fields["feature"] for place in read_layer("faults.gpkg")] == [7]


def test_places_are_written_as_a_layer() -> None:
    judge([line([(0, 0), (50, 30), (100, 0)]), line([(50, 4), (50, -40)])],
          [line(FLAT), line([(50, 4), (50, -40)])], "--faults", "faults.gpkg", code=1)
    places = {place.fields["fault"]: place for place in read_layer("faults.gpkg")}
    assert (places["beyond"].vertices, places["beyond"].fields["error"]) == ([(50, 30)], 30)
    crossing = places["crossings"]
    assert crossing.vertices == [(50, 0)]
    assert (crossing.fields["feature"], crossing.fields["other"]) == (1, 2)
    again = ["check", "in.gpkg", "out.gpkg", "--faults"]
    assert "--overwrite" in run(*again, "faults.gpkg", code=1).stderr
    assert "of its own" in run(*again, "out.gpkg", "--overwrite", code=2).stderr


def test_the_table_names_the_faults() -> None:
    judge(*CASES["an overlap"][:2], code=1)
    done = run("check", "in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 10, code=1)
    assert done.stdout.splitlines() == [
        "Level  Tolerance  Vertices  Largest error  Mean error  RMS error  Displaced     Area  "
        "Faults",
        "out           10        11              8      0.6667      2.309     4.00 %  +4.00 %  "
        "3 unshared, 1 collisions"]
    assert "a promise is broken" in done.stderr


@pytest.fixture
def benelux() -> Path:
    gdal.VectorTranslate("in.gpkg", str(SAMPLE), where="name IN ('Belgium', 'Netherlands')")
    return Path("in.gpkg")


@pytest.mark.threads
def test_threads_do_not_change_the_verdict(benelux: Path) -> None:
    gdal.VectorTranslate("ogr.gpkg", str(benelux), options="-simplify 0.05 -nlt GEOMETRY")
    one, three = (levels(benelux, "ogr.gpkg", "--tolerance", "2km", "--threads", count, code=1)[0]
                  for count in (1, 3))
    assert faults(one) == faults(three) and {"beyond", "collisions"} <= set(faults(one))


@pytest.mark.unsanitized
@pytest.mark.parametrize("output, options, count", [
    ("out.gpkg", "--tolerance 2km,10km", 2),
    ("out.shp", "--scale 10M,50M", 2), ("out.geojson", "--zoom 3-4", 2),
    ("out.tab", "--tolerance 2km,5km", 2), ("out.tab", "--scale 9M,20M --to-crs EPSG:32631", 2),
    ("out.geojsonl", "--tolerance 2km,5km", 2), ("out.gpkg", "--keep 50%,20%", 2),
    ("out.gpkg", "--tolerance 5km --to-crs EPSG:3035", 1),
    ("out.gpkg", "--tolerance 0.02,0.1 --crs source", 2),
    ("out.gpkg", "--tolerance 2km,3km --engine optimal", 2),
    ("out.gpkg", "--tolerance 5km --engine curve", 1),
    ("out.gpkg", "--tolerance 20km --drop-small", 1),
    ("out.gpkg", "--tolerance 5km --where name='Belgium' --select name", 1)])
def test_own_output_passes_without_options(benelux: Path, output: str, options: str,
                                           count: int) -> None:
    run("simplify", benelux, output, *options.split())
    found = levels(benelux, output)
    assert len(found) == count
    assert all(0.3 < level["max_error"] / level["tolerance"] <= 1.01 for level in found)


@pytest.mark.unsanitized
def test_levels_in_postgis_record_their_terms(benelux: Path, database: str) -> None:
    run("simplify", benelux, database, "--keep", "50%,20%", "--topology", "feature")
    fine, coarse = levels(benelux, database)
    assert fine["tolerance"] < coarse["tolerance"] == pytest.approx(coarse["max_error"], rel=0.01)
    assert "unshared" in coarse["given_up"]


def test_a_stricter_tolerance_overrides_the_recorded_one(benelux: Path) -> None:
    run("simplify", benelux, "out.gpkg", "--tolerance", "5km")
    level, = levels(benelux, "out.gpkg", "--tolerance", "2km", code=1)
    assert list(faults(level)) == ["beyond"]


def test_a_recorded_query_is_asked_for_and_not_run(benelux: Path) -> None:
    query = ["--sql", "SELECT * FROM europe WHERE name = 'Belgium'"]
    run("simplify", benelux, "out.gpkg", "--tolerance", "5km", *query)
    assert "made with --sql" in run("check", benelux, "out.gpkg", code=1).stderr
    assert "--sql" not in run("check", benelux, "out.gpkg", *query).stderr


def test_the_gaps_and_overlaps_of_ogr2ogr_are_found() -> None:
    gdal.VectorTranslate("ogr.shp", str(SAMPLE), options="-simplify 0.1 -lco ENCODING=UTF-8")
    level, = levels(SAMPLE, "ogr.shp", "--tolerance", "12km", code=1)
    assert {"unshared", "collisions", "crossings"} <= set(faults(level))
    assert not {"beyond", "attributes", "moved", "features"} & set(faults(level))


def test_what_cannot_be_paired_is_refused() -> None:
    for name in ("a", "b"):
        write_layer("in.gpkg", [line(BUMP)], name=name)
    write_layer("out.gpkg", [line(FLAT)], name="c")
    assert "--layer" in run("check", "in.gpkg", "out.gpkg", code=1).stderr
    assert levels("in.gpkg", "out.gpkg", "--layer", "b")[0]["layer"] == "c"
    assert "missing.gpkg" in run("check", "in.gpkg", "missing.gpkg", code=1).stderr
