"""The earth is not a plane: the antimeridian, the poles, epochs, heights and other planets."""
import math
import random
from pathlib import Path

import pytest
from osgeo import gdal, ogr, osr

from helpers import (SAMPLE, Feature, line, polygon, read_layer, report, run, spatial_reference,
                     vertex_count, write_layer)

FILES = Path(__file__).parent / "cases/files"
PACIFIC = "+proj=eqc +lon_0=180 +R=6378137 +units=m"  # x is linear in longitude
DEGREE = math.radians(6378137)


def longest_step(features: list[Feature]) -> float:
    return max(abs(b[0] - a[0]) for feature in features for path in feature.paths
               for a, b in zip(path, path[1:]))


@pytest.mark.parametrize("crs, edge", [("EPSG:4326", 180), ("EPSG:3857", 20037508.342789244)])
@pytest.mark.parametrize("name", ["fiji-road", "fiji-island"])
def test_reprojection_cuts_at_the_antimeridian(name: str, crs: str, edge: float) -> None:
    source = FILES / f"{name}.geojson"
    done = run("simplify", source, "out.gpkg", "--tolerance", 10, "--to-crs", crs)
    assert "warning" not in done.stderr
    [feature] = read_layer("out.gpkg")
    assert len(feature.paths) == 2 and feature.geometry and feature.geometry.IsValid()
    assert feature.geometry.GetEnvelope()[:2] == pytest.approx((-edge, edge), rel=1e-15)
    assert longest_step([feature]) < edge / 100
    dataset = ogr.Open("out.gpkg")
    assert dataset.GetLayer(0).GetGeomType() == feature.geometry.GetGeometryType()
    run("check", source, "out.gpkg")


@pytest.mark.parametrize("crs", ["+proj=merc +lon_0=-170", "+proj=eqc +lon_0=190",
                                 "+proj=longlat +pm=-170"])
def test_neighbours_are_cut_alike_on_any_meridian(crs: str) -> None:
    done = run("simplify", SAMPLE, "out.gpkg", "--tolerance", "5km",
               "--to-crs", crs + " +datum=WGS84")
    assert "crossings" not in done.stderr
    assert all(row.geometry and row.geometry.IsValid() for row in read_layer("out.gpkg"))
    run("check", SAMPLE, "out.gpkg")


def test_check_sees_a_line_drawn_round_the_globe() -> None:
    source = FILES / "fiji-road.geojson"
    move = osr.CoordinateTransformation(spatial_reference("EPSG:3460"),
                                        spatial_reference("EPSG:4326"))
    points = [move.TransformPoint(*point)[:2] for point in read_layer(source)[0].vertices]
    write_layer("out.gpkg", [(line(points), {"a": 1})], crs="EPSG:4326")
    run("check", source, "out.gpkg", "--tolerance", 10, code=1)


@pytest.mark.parametrize("name", ["fiji-road", "fiji-island"])
def test_ranks_fit_what_rfc_7946_cuts(name: str) -> None:
    run("rank", FILES / f"{name}.geojson", "ranked.geojson", "--lco", "RFC7946=YES")
    run("extract", "ranked.geojson", "out.geojson", "--tolerance", 500)
    [ranked], [level] = read_layer("ranked.geojson"), read_layer("out.geojson")
    assert len(ranked.fields["gls_error"]) == len(ranked.vertices) > len(level.vertices)
    assert len(level.paths) == 2 and level.geometry and level.geometry.IsValid()


def test_ranks_made_before_a_cut_are_refused() -> None:
    run("rank", FILES / "fiji-road.geojson", "ranked.gpkg")
    done = run("extract", "ranked.gpkg", "out.gpkg", "--tolerance", 10, "--to-crs", "EPSG:4326",
               code=1)
    assert "antimeridian" in done.stderr


def test_cut_polygons_equal_the_intersections_with_each_hemisphere() -> None:
    """Unions of squares have holes, corners and whole edges on the antimeridian."""
    chance, shapes = random.Random(14), []
    for index in range(60):
        shape, shift = ogr.Geometry(ogr.wkbPolygon), index % 2 / 2
        for x, y in ((x + shift, y) for x in range(-3, 3) for y in range(6)):
            if chance.random() < 0.65:
                square = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
                shape = shape.Union(ogr.CreateGeometryFromWkt(
                    polygon([(u * DEGREE, v * DEGREE) for u, v in square])))
        shapes.append(shape)
    write_layer("in.gpkg", [shape.ExportToWkt() for shape in shapes], crs=PACIFIC)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 0, "--topology", "none",
        "--to-crs", "+proj=longlat +R=6378137")
    for shape, feature in zip(shapes, read_layer("out.gpkg"), strict=True):
        assert feature.geometry and feature.geometry.IsValid()
        for side in (-1, 1):
            half = [(0, -9), (side * 9, -9), (side * 9, 9), (0, 9)]
            before = ogr.CreateGeometryFromWkt(polygon([(x * DEGREE, y * DEGREE) for x, y in half]))
            after = ogr.CreateGeometryFromWkt(polygon([(x - side * 180, y) for x, y in half]))
            assert feature.geometry.Intersection(after).GetArea() == pytest.approx(
                shape.Intersection(before).GetArea() / DEGREE ** 2)


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize("crs, pole", [("EPSG:3031", -90), ("EPSG:3995", 90)])
def test_a_ring_round_a_pole_encloses_it(crs: str, pole: int, turn: int) -> None:
    def circle(radius: float) -> list[tuple[float, float]]:
        return [(radius * math.cos(turn * k / 10 + 1), radius * math.sin(turn * k / 10 + 1))
                for k in range(62)]
    write_layer("in.gpkg", [polygon(circle(1e6)), polygon(circle(3e6), circle(2e6))], crs=crs)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 100, "--to-crs", "EPSG:4326")
    cap, band = (feature.geometry for feature in read_layer("out.gpkg"))
    assert cap and band and cap.IsValid() and band.IsValid()
    assert pole in cap.GetEnvelope() and pole not in band.GetEnvelope()
    assert [cap.GetArea(), band.GetArea()] == pytest.approx([360 * 9.2, 360 * 9], rel=0.03)
    run("check", "in.gpkg", "out.gpkg")


def test_a_cut_carries_heights_and_collections_along() -> None:
    road = line([(-DEGREE, 0, 10), (3 * DEGREE, 0, 50)], "LINESTRING Z")
    write_layer("in.gpkg", [f"GEOMETRYCOLLECTION Z (POINT Z (1 1 1),{road},POINT Z (2 2 2))"],
                crs=PACIFIC)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 0, "--to-crs", "+proj=longlat +R=6378137")
    [feature] = read_layer("out.gpkg")
    assert feature.geometry
    assert [part.GetGeometryName() for part in feature.geometry] == ["POINT", "MULTILINESTRING",
                                                                     "POINT"]
    assert [vertex[2] for vertex in feature.vertices] == pytest.approx([1, 10, 20, 20, 50, 2])


def test_a_map_with_curved_edges_warns() -> None:
    done = run("simplify", FILES / "fiji-road.geojson", "out.gpkg", "--tolerance", 10,
               "--to-crs", "ESRI:54030")
    assert "crosses the edge of the output's map" in done.stderr


@pytest.mark.parametrize("options", [[], ["--lco", "RFC7946=YES"]])
def test_no_new_step_spans_half_the_globe(options: list[object]) -> None:
    source = FILES / "round-the-world.geojson"
    run("simplify", source, "out.geojson", "--tolerance", "1km", *options)
    features = read_layer("out.geojson")
    assert longest_step(features) <= 180 and vertex_count(features) == 3
    run("check", source, "out.geojson", "--tolerance", "1km")
    write_layer("short.gpkg", [(line([(-178, 23.5), (178, 23.5)]), {"n": 0})], crs="EPSG:4326")
    assert "beyond" in run("check", source, "short.gpkg", "--tolerance", "1km", code=1).stdout


@pytest.mark.parametrize("name, below, above", [("mars-ocentric", 57000, 61000),
                                                ("mars-west", 290, 310)])
def test_the_bound_holds_on_mars(name: str, below: float, above: float) -> None:
    source = FILES / f"{name}.fgb"
    run("simplify", source, "fine.gpkg", "--tolerance", below / 4)
    assert vertex_count(read_layer("fine.gpkg")) > 10
    run("check", source, "fine.gpkg")
    run("simplify", source, "coarse.fgb", "--tolerance", above)
    assert vertex_count(read_layer("coarse.fgb")) == 2
    run("check", source, "coarse.fgb", "--tolerance", above)
    assert report("check", source, "coarse.fgb", "--tolerance", below, code=1)


def test_westward_longitudes_are_refused() -> None:
    write_layer("in.fgb", [line([(10, 20), (11, 21), (12, 20)])], crs="IAU_2015:49901")
    assert "westward" in run("simplify", "in.fgb", "out.fgb", "--tolerance", 1, code=1).stderr


def test_the_coordinate_epoch_is_kept_and_used() -> None:
    source = FILES / "epoch.gpkg"
    run("simplify", source, "same.gpkg", "--tolerance", 10)
    dataset = ogr.Open("same.gpkg")
    assert dataset.GetLayer(0).GetSpatialRef().GetCoordinateEpoch() == 2005
    run("simplify", source, "moved.gpkg", "--tolerance", 10, "--to-crs", "EPSG:7856")
    gdal.VectorTranslate("peer.gpkg", str(source), dstSRS="EPSG:7856")
    assert read_layer("moved.gpkg")[0].vertices == read_layer("peer.gpkg")[0].vertices
    run("check", source, "moved.gpkg")
    assert "epoch" in run("simplify", source, "out.shp", "--tolerance", 10).stderr


def test_heights_are_converted_or_the_run_warns() -> None:
    done = run("simplify", FILES / "ellipsoid-heights.gpkg", "out.gpkg", "--tolerance", 10,
               "--to-crs", "EPSG:4326+3855")
    height = read_layer("out.gpkg")[0].vertices[0][2]
    assert ("ballpark" in done.stderr) == (height == 100) and (height == 100 or 50 < height < 54)

    source = FILES / "heights-in-feet.gpkg"
    run("simplify", source, "out.gpx", "--tolerance", 10)
    metres = float(Path("out.gpx").read_text().split("<ele>")[1].split("<")[0])
    assert metres == pytest.approx(read_layer(source)[0].vertices[0][2] * 1200 / 3937)
    done = run("simplify", source, "flat.gpkg", "--tolerance", 10, "--to-crs", "EPSG:4326")
    assert "keep their unit" in done.stderr


@pytest.mark.parametrize("crs, place, ballpark", [
    ("+proj=longlat +ellps=bessel", (10, 50), True), ("EPSG:4230", (10, 50), False),
    ("EPSG:4230", (-100, -50), True), ("EPSG:25832", (500000, 5500000), False)])
def test_a_ballpark_transformation_warns(crs: str, place: tuple[int, int], ballpark: bool) -> None:
    write_layer("in.gpkg", [line([place, (place[0] + 1, place[1])])], crs=crs)
    done = run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--to-crs", "EPSG:4326")
    assert ("ballpark" in done.stderr) == ballpark
