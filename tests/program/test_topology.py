"""Imperfect data, --snap and --drop-small, judged by GEOS."""
import random
from typing import Any, Sequence

import pytest
from osgeo import ogr

from helpers import Vertex, line, polygon, read_layer, read_layers, report, run, write_layer
from shapes import walk


def simplify(rows: Sequence[Any], tolerance: object, *options: object) -> Any:
    """The report's entry for the layer, which is written to out.gpkg."""
    write_layer("in.gpkg", rows, crs=None)
    return report("simplify", "in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", tolerance,
                  *options)["layers"][0]


def geometries(layer: str | None = None, path: str = "out.gpkg") -> list[ogr.Geometry]:
    return [feature.geometry for feature in read_layer(path, layer)]


def square(x: float, y: float, side: float) -> list[Vertex]:
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def multi(*polygons: str) -> str:
    return "MULTIPOLYGON (" + ",".join(each.removeprefix("POLYGON ") for each in polygons) + ")"


def neighbours(south_border: list[Vertex], north_border: list[Vertex]) -> list[str]:
    return [polygon([*border, (border[-1][0], y), (border[0][0], y)])
            for border, y in ((south_border, -5000), (north_border, 5000))]


def assert_seamless(south: ogr.Geometry, north: ogr.Geometry) -> None:
    assert south.IsValid() and north.IsValid() and south.Touches(north)
    whole = south.Union(north)
    assert (whole.GetGeometryName(), whole.GetGeometryCount()) == ("POLYGON", 1)


@pytest.mark.parametrize("rows, finding, count", [
    (["LINESTRING (0 0,9 9)", "LINESTRING (0 9,9 0)"], "crossings", 1),
    (["POLYGON ((0 0,9 9,9 0,0 9,0 0))"], "invalid_features", 1),
    (["POLYGON ((0 0,9 9,0 0))"], "invalid_features", 1),
    (["LINESTRING (0 0,4 9,9 0)", "LINESTRING (9 0,4 9,0 0)"], "duplicate_paths", 1),
    (["LINESTRING (0 0,0 0,4 9,4 9,4 9,9 0)"], "repeated_vertices", 3),
    (["LINESTRING (0 0,8 0)", "LINESTRING (4 0,4 9)"], "touches", 1),
    ([polygon(square(0, 0, 9)), "POLYGON ((9 0,20 0,9 9,9 6,9 3,9 0))"], "one_sided_vertices", 2),
])
def test_a_fault_is_counted_and_its_features_arrive(rows: list[str], finding: str,
                                                    count: int) -> None:
    assert simplify(rows, 1)["findings"][finding] == count
    for result, source in zip(geometries(), geometries(path="in.gpkg"), strict=True):
        assert result.GetEnvelope() == source.GetEnvelope()


def test_duplicates_stay_equal_and_lines_that_cross_are_simplified() -> None:
    road = walk(1, start=(0, 0))
    bridge = [(y + 700, x - 900) for x, y in walk(2, 400, start=(0, 0))]
    simplify([line(road), line(road[::-1]), line(bridge)], 20)
    there, back, over = read_layer("out.gpkg")
    assert there.vertices == back.vertices[::-1] and geometries()[0].Crosses(geometries()[2])
    assert len(there.vertices) < 40 and len(over.vertices) < 80


def test_a_shared_border_takes_the_smaller_factor() -> None:
    border = walk(3, start=(0, 0))
    rows = [(wkt, {"f": f}) for wkt, f in zip(neighbours(border, border), (1.0, 10.0))]
    simplify(rows, 5, "--tolerance-field", "f")
    south, north = geometries()
    assert_seamless(south, north)
    outline = north.Boundary()
    assert 4 < max(outline.Distance(ogr.CreateGeometryFromWkt(line([p], "POINT")))
                   for p in border) <= 5


def redrawn(border: list[Vertex], seed: int) -> list[Vertex]:
    """The border as someone else would trace it: within 0.3, and with vertices of their own."""
    dice = random.Random(seed)
    points = [border[0]]
    for a, b in zip(border, border[1:]):
        points += [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2)] * dice.randrange(2) + [b]
    return [(x + dice.uniform(-0.2, 0.2), y + dice.uniform(-0.2, 0.2)) for x, y in points]


@pytest.mark.parametrize("seed", range(3))
def test_snapping_joins_borders_that_nearly_coincide(seed: int) -> None:
    border = walk(seed, 80, start=(0, 0))
    layer = simplify(neighbours(border, redrawn(border, seed)), "0.001,20", "--snap", 0.5)
    assert layer["findings"]["snapped_vertices"] >= 80 and layer["findings"]["crossings"] == 0
    for level in layer["levels"]:
        assert_seamless(*geometries(level["layer"]))
    for source, result in zip(geometries(path="in.gpkg"), geometries(layer["levels"][0]["layer"])):
        assert result.Boundary().Buffer(0.501).Contains(source.Boundary())
        assert source.Boundary().Buffer(0.501).Contains(result.Boundary())


def test_snapping_leaves_what_is_farther_apart() -> None:
    border = walk(1, 80, start=(0, 0))
    layer = simplify(neighbours(border, [(x, y + 9) for x, y in border]), 20, "--snap", 0.5)
    south, north = geometries()
    assert layer["findings"]["snapped_vertices"] == 0 and south.Disjoint(north)


def test_snapping_holds_back_only_where_it_would_spoil_a_feature() -> None:
    # The hole touches its shell in the west. Snapped to the wedge, it would cut the field in two.
    wedge, strip = [(10, 5), (20, 0), (20, 9)], [(0, 10.2), (10, 10.2), (5, 20)]
    field = polygon(square(0, 0, 10), [(0, 5), (5, 4), (9.8, 5)])
    layer = simplify([polygon(wedge), polygon(strip), field], 0.001, "--snap", 0.5)
    _, north, south = geometries()
    assert south.IsValid() and south.Intersection(north).Length() == 10
    assert layer["findings"]["unsnapped_features"] == 1


@pytest.mark.parametrize("others, warned", [([], False), (["LINESTRING (2 -1,2 1)"], True)])
def test_crossings_after_snapping_give_a_warning(others: list[str], warned: bool) -> None:
    write_layer("in.gpkg", ["LINESTRING (0 0,9 0)", "LINESTRING (9.2 0,20 0)", *others], crs=None)
    done = run("simplify", "in.gpkg", "out.gpkg", "--crs=source", "--tolerance=1", "--snap=0.5")
    assert ("1 crossing after --snap" in done.stderr) == warned
    assert "already in the source" not in done.stderr


def test_snapping_keeps_a_line_simple() -> None:
    simplify(["LINESTRING (5 0,5 -9)", "LINESTRING (0 0,9 0,9 9,5 0.2)"], 0.001, "--snap", 0.5)
    assert geometries()[1].IsSimple()


def test_small_parts_go_with_the_holes_that_they_fill() -> None:
    exclave, enclave, lake = square(100, 100, 20), square(200, 100, 20), square(300, 100, 5)
    rows = [polygon(square(0, 0, 1000), exclave, enclave, lake),
            multi(polygon(square(2000, 0, 1000)), polygon(exclave), polygon(square(4000, 0, 60))),
            polygon(enclave)]
    layer = simplify(rows, "1,10,50,100", "--drop-small")
    rings = [[len(feature.paths) for feature in read_layer("out.gpkg", level["layer"])]
             for level in layer["levels"]]
    assert rings == [[4, 3, 1], [3, 3, 1], [2, 2, 1], [2, 1, 1]]
    assert [level["dropped_parts"] for level in layer["levels"]] == [0, 1, 3, 4]


# Levels are snap-rounded to the grid of a FileGDB, but significant figures make no grid.
@pytest.mark.parametrize("output, warned", [("out.geojson --lco SIGNIFICANT_FIGURES=8", True),
                                            ("out.gdb", False), ("out.gpkg", False)])
def test_new_vertices_that_the_format_rounds_give_a_warning(output: str, warned: bool) -> None:
    write_layer("in.gpkg", [line(walk(1))])
    result = report("simplify", "in.gpkg", *output.split(), "--tolerance", 10, "--engine", "curve")
    assert any("round the new vertices" in warning for warning in result["warnings"]) == warned


@pytest.mark.parametrize("options", [[], ["--snap", "1"]])
def test_reprojection_that_makes_a_crossing_is_reported(options: list[str]) -> None:
    # The parallel is bent in UTM, and the short line just north of it ends up across its chord.
    write_layer("in.gpkg", ["LINESTRING (6 50,12 50)", "LINESTRING (9 50.001,9 51)"],
                crs="EPSG:4326")
    result = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--to-crs", "EPSG:32632",
                    *options)
    assert result["layers"][0]["findings"]["moved_crossings"] == 1
    assert any("1 crossing" in warning for warning in result["warnings"])


@pytest.mark.threads
def test_threads_that_share_a_crowded_guard_give_the_same_levels() -> None:
    road, dice = walk(1, 1000, start=(0, 0)), random.Random(1)
    write_layer("in.gpkg", [line([(x, y + 5 * n + dice.uniform(-2, 2)) for x, y in road])
                            for n in range(40)], crs=None)
    for threads in (1, 4):
        result = report("simplify", "in.gpkg", f"{threads}.gpkg", "--crs", "source",
                        "--tolerance", "15,60", "--threads", threads)
        assert result["layers"][0]["findings"]["guarded_vertices"] > 1000
    assert read_layers("1.gpkg") == read_layers("4.gpkg")
