"""--lock, --tolerance-field and --topology dataset, as far as they concern files and CRSs."""
from typing import Sequence

import pyproj
import pytest

from helpers import UTM, Vertex, line, polygon, read_layer, run, write_layer
from shapes import ORIGIN, plane_error, walk

X, Y = ORIGIN
PEAK = [(X, Y), (X + 500, Y + 50), (X + 1000, Y)]
TO_DEGREES = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)


def in_degrees(points: Sequence[Vertex]) -> list[Vertex]:
    return [tuple(point) for point in TO_DEGREES.itransform(points)]


def simplified(*options: object) -> list[Vertex]:
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "1km", "--overwrite", *options)
    return read_layer("out.gpkg", "in")[0].vertices


def strip(west: float, east: float, reach: float = 3000) -> list[Vertex]:
    return [(west, Y - reach), (east, Y - reach), (east, Y + reach), (west, Y + reach)]


@pytest.mark.parametrize("topology", ["layer", "none"])
def test_a_box_keeps_the_vertices_inside_it(topology: str) -> None:
    source = walk(1)
    write_layer("in.gpkg", [line(source)])
    box = f"{source[40][0]!r},0,{source[140][0]!r},9e6"
    expected = [source[0], *source[40:141], source[-1]]
    assert simplified("--lock", box, "--topology", topology) == expected
    assert len(simplified("--lock", box, "--to-crs", "EPSG:4326")) == len(expected)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", None])
def test_polygons_keep_the_vertices_inside_them_but_not_in_their_holes(crs: str | None) -> None:
    source = walk(1)
    write_layer("in.gpkg", [line(source)])
    x = [(source[n][0] + source[n - 1][0]) / 2 for n in (20, 50, 70, 100, 150, 160)]
    shapes = [[strip(x[0], x[3]), strip(x[1], x[2], 2500)], [strip(x[4], x[5])]]
    if crs == "EPSG:4326":
        shapes = [[in_degrees(ring) for ring in rings] for rings in shapes]
    write_layer("lock.shp", [polygon(*rings) for rings in shapes], crs=crs)
    inside = [*source[20:50], *source[70:100], *source[150:160]]
    result = simplified("--lock", "lock.shp", "--topology", "none")
    assert result == [source[0], *inside, source[-1]]


@pytest.mark.parametrize("kind", ["POINT", "LINESTRING"])
def test_points_and_lines_in_another_crs_are_obstacles(kind: str) -> None:
    write_layer("in.gpkg", [line(PEAK)])
    places = [(X + 500, Y + 20)] if kind == "POINT" else [(X + 500, Y + 20), (X + 500, Y - 90)]
    write_layer("lock.gpkg", [line(in_degrees(places), kind)], crs="EPSG:4326")
    assert len(simplified()) == 2
    assert simplified("--lock", "lock.gpkg") == PEAK


def test_layers_are_sound_together_only_in_one_crs() -> None:
    write_layer("in.gpkg", [line(PEAK)])
    write_layer("in.gpkg", [line([TO_DEGREES.transform(X + 500, Y + 20)], "POINT")], name="towns",
                crs="EPSG:4326")
    assert len(simplified()) == 2
    assert simplified("--topology", "dataset", "--to-crs", UTM) == PEAK
    done = run("rank", "in.gpkg", "no.gpkg", "--topology", "dataset", code=1)
    assert "--to-crs" in done.stderr


@pytest.mark.parametrize("factors", [[0.5, None, 4.0], ["0.5", "", "4"]])
def test_a_field_multiplies_the_tolerance(factors: list[object]) -> None:
    lines = [walk(1, 600, start=(X, Y + 9000 * n)) for n in range(3)]
    write_layer("in.gpkg", [(line(points), {"Detail": f}) for points, f in zip(lines, factors)])
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--tolerance-field", "detail",
        "--crs", "source")
    for points, feature, limit in zip(lines, read_layer("out.gpkg"), (5, 10, 40)):
        assert 0.8 * limit < plane_error(points, feature.vertices) <= limit


@pytest.mark.parametrize("factor", [-1, "fine"])
def test_a_factor_that_is_not_one_names_its_feature(factor: object) -> None:
    write_layer("in.gpkg", [(line(PEAK), {"detail": factor})], fids=[12])
    done = run("rank", "in.gpkg", "out.gpkg", "--tolerance-field", "detail", code=1)
    assert "feature 12 of layer in has a detail" in done.stderr
