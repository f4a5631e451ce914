"""--precision and the grids of formats keep the bound, validity and shared borders."""
import pytest
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from coverages import gaps_and_overlaps, geometries, write_strips
from helpers import ROOT, SAMPLE, line, polygon, read_layer, report, run, write_layer

ROUNDING = ROOT / "tests/program/cases/shapes/rounding.geojson"
# A neck of 0.2 m between two squares.
HOURGLASS = [(0, 0), (40, 0), (40, 20), (60, 20), (60, 0), (100, 0), (100, 40), (60, 40),
             (60, 20.2), (40, 20.2), (40, 40), (0, 40)]


def farthest(one: BaseGeometry, other: BaseGeometry) -> float:
    """From points all along one outline to the other."""
    outline, target = one.boundary, other.boundary
    return float(max(target.distance(Point(outline.interpolate(k / 400, normalized=True)))
                     for k in range(400)))


@pytest.mark.parametrize("precision, steps", [("auto", [0.1, 1]), ("10", [1, 10]),
                                              ("2cm", [0.01, 0.01])])
def test_levels_lie_on_their_grids_within_the_bound(precision: str, steps: list[float]) -> None:
    write_strips("in.gpkg")
    [layer] = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", "3,30",
                     "--precision", precision)["layers"]
    assert [level["grid"] for level in layer["levels"]] == steps
    for level, step in zip(layer["levels"], steps):
        rows = read_layer("out.gpkg", level["layer"])
        shapes = geometries("out.gpkg", level["layer"])
        assert level["vertices"] == sum(len(row.vertices) for row in rows)
        assert all(value == round(value, {0.01: 2, 0.1: 1, 1: 0, 10: -1}[step])
                   for row in rows for vertex in row.vertices for value in vertex)
        assert all(shape.is_valid for shape in shapes) and gaps_and_overlaps(shapes) < 1e-3
        error = max(max(farthest(a, b), farthest(b, a))
                    for a, b in zip(geometries("in.gpkg"), shapes))
        assert error <= 1.01 * level["max_error"] and level["max_error"] <= level["tolerance"]


@pytest.mark.parametrize("command, output, options", [
    ("simplify", "out.gpkg", ["--tolerance", 2, "--precision", 1]),
    ("simplify", "out.geojson", ["--tolerance", 2, "--lco", "COORDINATE_PRECISION=0"]),
    ("simplify", "out.gdb", ["--tolerance", 2, "--lco", "XYSCALE=1"]),
    ("rank", "out.geojson", ["--lco", "COORDINATE_PRECISION=0"])])
def test_a_polygon_that_the_grid_cuts_in_two_stays_valid(command: str, output: str,
                                                         options: list[object]) -> None:
    write_layer("in.gpkg", [(polygon([(5e5 + x, 53e5 + y) for x, y in HOURGLASS]), {"n": 7})])
    assert "1 polygon lost a spike or strip" in run(command, "in.gpkg", output, *options).stderr
    [shape], [row] = geometries(output), read_layer(output)
    assert shape.is_valid and [part.area for part in shape.geoms] == [1600, 1600]
    assert row.fields["n"] == 7
    if command == "rank":
        run("extract", output, "cut.gpkg", "--tolerance", 2)
        assert geometries("cut.gpkg")[0].equals(shape)


def test_what_the_grid_cannot_hold_goes_and_the_source_is_not_blamed() -> None:
    done = run("simplify", ROUNDING, "out.geojson", "--tolerance", "10km",
               "--lco", "COORDINATE_PRECISION=2")
    [shape] = geometries("out.geojson")
    assert shape.is_empty and read_layer("out.geojson")[0].fields == {"n": 0}
    assert "already in the source" not in done.stderr and "1 feature empty" in done.stderr


def test_a_grid_coarser_than_the_tolerance_is_reported() -> None:
    result = report("simplify", SAMPLE, "out.geojson", "--tolerance", 100,
                    "--lco", "COORDINATE_PRECISION=2")
    assert any("more than the tolerance" in warning for warning in result["warnings"])
    assert result["layers"][0]["levels"][0]["max_error"] > 500
    assert all(shape.is_valid for shape in geometries("out.geojson"))


def test_a_new_vertex_gets_its_height_from_the_segment() -> None:
    write_layer("in.gpkg", [line([(0, 0, 0), (100, 0, 50)], "LINESTRING Z"),
                            line([(20, 0.3, 9), (20, 30, 9)], "LINESTRING Z")], crs=None)
    run("simplify", "in.gpkg", "out.gpkg", "--crs", "source", "--tolerance", 2, "--precision", 1)
    assert [row.vertices for row in read_layer("out.gpkg")] == [
        [(0, 0, 0), (20, 0, 10), (100, 0, 50)], [(20, 0, 9), (20, 30, 9)]]


def test_extract_rounds_as_simplify_does() -> None:
    write_strips("in.gpkg")
    level = ["--tolerance", 20, "--precision", "auto"]
    run("rank", "in.gpkg", "ranked.gpkg")
    run("extract", "ranked.gpkg", "cut.gpkg", *level)
    run("simplify", "in.gpkg", "out.gpkg", "--engine", "greedy", *level)
    assert all(a.equals(b) for a, b in zip(geometries("cut.gpkg"), geometries("out.gpkg")))


@pytest.mark.parametrize("options, words", [
    (["--tolerance", 0, "--precision", 1], "--tolerance 0 forbids"),
    (["--tolerance", 5, "--precision", "fine"], "auto or a length"),
    (["--tolerance", 5, "--precision", 1, "--memory", "1G"], "cannot go with --memory")])
def test_wrong_usage(options: list[object], words: str) -> None:
    assert words in run("simplify", SAMPLE, "out.gpkg", *options, code=2).stderr
