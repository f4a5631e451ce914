"""What each output format holds arrives, and what it cannot hold is said once with a count."""
import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import pytest
from osgeo import ogr
from osgeo_utils.samples import validate_gpkg

from helpers import Row, UTM, line, polygon, read_layer, read_layers, report, run, write_layer
from shapes import ORIGIN, walk, write_walks

LEVEL = ("--tolerance", 10)
ROAD = line(walk(1, 5))


def warnings_of(output: str, *options: object, source: str = "a.gpkg") -> list[str]:
    return list(report("simplify", source, output, *(options or LEVEL))["warnings"])


@pytest.mark.parametrize("extension, dimensions, slack", [
    ("shp", 4, 0), ("fgb", 4, 0), ("sqlite", 4, 0), ("csv", 4, 0), ("geojson", 3, 0),
    ("gml", 3, 2e-9), ("gdb", 4, 1e-4), ("mif", 2, 1e-8), ("dxf", 3, 1e-8)])
def test_coordinates_arrive_as_far_as_the_format_stores_them(extension: str, dimensions: int,
                                                             slack: float) -> None:
    points = [(x, y + n % 2, x / 7, y / 9000) for n, (x, y) in enumerate(walk(1, 30))]
    write_layer("a.gpkg", [line(points, "LINESTRING ZM")])
    warnings = warnings_of(f"out.{extension}", "--tolerance", "1e-6")
    [row] = read_layer(f"out.{extension}")
    assert row.vertices == [pytest.approx(p[:dimensions], rel=0, abs=slack) for p in points]
    assert len([text for text in warnings if "values; they are left out" in text]) == 4 - dimensions


TYPES = {"flag": ogr.OFTInteger, "day": ogr.OFTDate, "moment": ogr.OFTDateTime}
VALUES = {"flag": -3, "big": 2**62 + 1, "real": 0.1 + 0.2, "text": "é \"x\", 'y'\n\\ 道",
          "day": "1969/07/20", "moment": "2024/05/01 08:00:01.250+0530"}


@pytest.mark.parametrize("extension", ["gpkg", "sqlite", "geojson", "fgb"])
def test_attributes_arrive(extension: str) -> None:
    write_layer("a.gpkg", [(ROAD, VALUES), (ROAD, dict.fromkeys(VALUES))], fields=TYPES)
    assert not [text for text in warnings_of(f"out.{extension}") if "Non-conformant" not in text]
    day = {"day": "1969/07/20 00:00:00"} if extension == "fgb" else {}  # it has one type for both
    assert [row.fields for row in read_layer(f"out.{extension}")] == [
        VALUES | day, dict.fromkeys(VALUES)]


@pytest.mark.parametrize("properties, options, expected", [
    ({"n": {"id": 1}}, [], "USA"), ({"id": "USA"}, [], "USA"), ({"id": "other"}, [], "USA"),
    ({"id": "other"}, ["--oo", "ARRAY_AS_STRING=NO"], 0),
    ({"n": 1}, ["--lco", "RFC7946=YES"], "USA")])
def test_geojson_keeps_ids_that_are_text(properties: dict[str, Any], options: list[str],
                                         expected: object) -> None:
    feature = {"type": "Feature", "id": "USA", "properties": properties,
               "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]})
    done = run("simplify", "-", "-", *LEVEL, *options, input=text)
    assert json.loads(done.stdout)["features"] == [feature | {"id": expected}]
    assert ("only the property is kept" in done.stderr) == (expected == 0)


def test_geojson_keeps_its_properties_to_the_letter() -> None:
    properties = {"time": "2020-01-01T10:00:00.123456+00:00", "yes": True, "one": 1.0, "none": None,
                  "list": [1, 2], "names": ["a", "b"], "nested": {"a": [1, {"b": "/"}]}}
    feature = {"type": "Feature", "id": 12, "properties": properties,
               "geometry": {"type": "LineString", "coordinates": [[0.1, 1e-20], [0.1 + 0.2, 5]]}}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]})
    [written] = json.loads(run("simplify", "-", "-", *LEVEL, input=text).stdout)["features"]
    assert json.dumps(written) == json.dumps(feature)


@pytest.mark.unsanitized
@pytest.mark.parametrize("output, row, words", [
    ("out.geojson", "LINESTRING M (0 0 1,9 9 2)", "cannot hold M values"),
    ("out.geojson", (ROAD, {"x": float("inf")}), "cannot hold some numbers"),
    ("out.shp", (ROAD, {"x": "é" * 200}), "at most 254 bytes of text"),
    ("out.shp", (ROAD, {"moment": VALUES["moment"]}), "has no type DateTime"),
    ("out.shp", (ROAD, {"x": 1e-20}), "cannot hold some numbers"),
    ("out.shp", "LINESTRING EMPTY", "cannot hold empty geometries"),
    ("out.fgb", None, "null or empty geometry; they are left out"),
    ("out.mif", "MULTIPOINT (1 2,3 4)", "each part becomes a feature"),
    ("out.mif", (ROAD, {"flag": None}), "they become 0"),
    ("out.gdb", (ROAD, {"moment": VALUES["moment"]}), "cannot hold time zones"),
    ("out.gdb", (ROAD, {"moment": "2020/02/29 12:34:56.5"}), "fractions of a second"),
])
def test_a_loss_is_said_once_with_a_count(output: str, row: Row, words: str) -> None:
    fields = {key: TYPES[key] for key in row[1] if key in TYPES} if isinstance(row, tuple) else {}
    write_layer("a.gpkg", [row] * 3, fields=fields, kind=None if row else ogr.wkbLineString)
    [warning] = [text for text in warnings_of(output, "--tolerance", "10,20") if words in text]
    assert warning.endswith("(3 features)")


@pytest.mark.unsanitized
@pytest.mark.parametrize("output, crs, words", [
    ("out.csv", UTM, "cannot hold the CRS"),
    ("out.gml", "+proj=tmerc +lon_0=9.5 +x_0=500000", "cannot hold the CRS"),
    ("out.kml", UTM, "reprojected to WGS 84"),
    ("out.tab", UTM, "rounds coordinates to a grid"),
    ("out.shp", UTM, "does not keep FIDs"),
])
def test_a_loss_of_the_whole_layer_is_said(output: str, crs: str, words: str) -> None:
    write_layer("a.gpkg", [(ROAD, {"n": 1})], crs=crs, fids=[70])
    assert len([text for text in warnings_of(output) if words in text]) == 1


def test_what_an_unknown_driver_changes_is_said() -> None:
    write_layer("a.gpkg", [("LINESTRING Z (1.0000000001 2 3,4 5 6)", {"n": 1})], crs="EPSG:4326")
    said = "\n".join(warnings_of("out.xml", *LEVEL, "-f", "MapML"))
    assert "rounds the coordinates of layer 'a' by up to 1e-10" in said and "Z values" in said


# A road turns just short of another, and the format's rounding puts the corner across.
@pytest.mark.unsanitized
@pytest.mark.parametrize("output, options, unit", [
    ("out.geojson", ["--lco", "COORDINATE_PRECISION=3", "--memory", "1G"], 1e-3),
    ("out.geojson", ["--lco", "SIGNIFICANT_FIGURES=6"], 1e-4),
    ("out.csv", ["--config", "OGR_WKT_PRECISION=8"], 1e-6),
    ("out.kml", [], 1e-13), ("out.mif", [], 1e-13), ("out.dxf", [], 1e-13),
    ("out.geojson", [], 0), ("out.csv", [], 0), ("out.shp", [], 0)])
def test_rounding_makes_no_crossing_unnoticed(output: str, options: list[str], unit: float) -> None:
    step = unit or 1e-13
    write_layer("a.gpkg", [line([(1, 10), (2, 10 + step)]),
                           line([(1, 11), (1.05, 10 + 0.45 * step), (2, 11)])], crs="EPSG:4326")
    warnings = warnings_of(output, *LEVEL, *options)
    first, second = (row.geometry for row in read_layer(output))
    assert first and first.Intersects(second) == bool(unit)
    assert len([text for text in warnings if "rounding its coordinates" in text]) == bool(unit)


@pytest.mark.parametrize("output, options, step", [
    ("out.geojson", ["--lco", "COORDINATE_PRECISION=3"], 1e-3),
    ("out.geojson", ["--lco", "RFC7946=YES"], 1e-7), ("out.gdb", [], 1e-9)])
def test_rounding_to_a_grid_makes_no_crossing(output: str, options: list[str], step: float) -> None:
    write_layer("a.gpkg", [line([(1, 10), (2, 10 + step)]),
                           line([(1, 11), (1.05, 10 + 0.45 * step), (2, 11)])], crs="EPSG:4326")
    run("simplify", "a.gpkg", output, *LEVEL, *options)
    first, second = read_layer(output)
    assert len(first.vertices) == 3 and first.vertices[1] == second.vertices[1]
    assert min(y for _, y in second.vertices) == first.vertices[1][1]


def test_a_warning_of_gdal_names_the_output_and_not_its_hidden_copy() -> None:
    os.mkdir("v1.2")
    [warning] = warnings_of("v1.2/out.gpkg", *LEVEL, "--lco", "FOO=1", source=str(write_walks()))
    assert " v1.2/out.gpkg " in warning and "FOO" in warning


def test_a_flood_of_warnings_from_gdal_buries_no_loss() -> None:
    write_layer("a.gpkg", ["LINESTRING M (0 0 1,9 9 2)"])
    warnings = warnings_of("out.gml", *LEVEL, *(f"--lco=FOO{n}=1" for n in range(600)))
    assert len(warnings) == 22 and "cannot hold M" in warnings[-1]


def test_a_spreadsheet_takes_no_lines() -> None:
    assert "no geometry" in run("simplify", write_walks(), "out.xlsx", *LEVEL, code=2).stderr
    write_layer("a.gpkg", [("POINT (1 2)", {"name": "town", "n": 4})])
    assert "only its fields" in warnings_of("out.xlsx")[0]
    assert read_layer("out.xlsx")[0].fields == {"name": "town", "n": 4}


@pytest.mark.parametrize("output", ["out.shp.zip", "out.kmz"])
def test_an_output_may_be_an_archive(output: str) -> None:
    run("simplify", write_walks(), output, *LEVEL)
    assert len(read_layer(output)) == 3 and sorted(os.listdir()) == [output, "roads.gpkg"]


def test_a_shapefile_gets_short_names_and_no_wrong_number() -> None:
    values = {"population_2020": 1397715000.0, "population_2021": 1e30, "höhenmeßäö": "道" * 90}
    write_layer("a.gpkg", [(ROAD, values)])
    assert len(warnings_of("out.shp")) == 5
    assert read_layer("out.shp")[0].fields == {
        "population": 1397715000, "populati_2": None, "höhenmeß": "道" * 84}


def test_a_shapefile_gets_rings_its_way_round() -> None:
    write_layer("a.gpkg", ["MULTIPOLYGON (((0 0,90 0,90 90,0 0),(50 10,80 40,80 10,50 10)),"
                           "((0 200,0 300,90 300,0 200)))"])
    run("simplify", "a.gpkg", "out.shp", "--tolerance", 1, "--crs", "source")
    assert read_layer("out.shp")[0].paths == [
        [(0, 0), (90, 90), (90, 0), (0, 0)], [(50, 10), (80, 10), (80, 40), (50, 10)],
        [(0, 200), (0, 300), (90, 300), (0, 200)]]


def test_a_shapefile_is_read_with_m_and_parts_that_its_first_shape_lacks() -> None:
    write_layer("a.shp", ["LINESTRING M (0 0 -1e39,9 9 -1e39)",
                          "MULTILINESTRING M ((0 5 1,0 9 2),(1 5 3,1 9 4))"],
                kind=ogr.wkbLineStringM)
    run("simplify", "a.shp", "out.gpkg", "--tolerance", 1, "--crs", "source")
    rows = read_layer("out.gpkg")
    assert [row.geometry and row.geometry.GetGeometryType() for row in rows] == [
        ogr.wkbMultiLineStringM] * 2
    assert [vertex[2] for vertex in rows[1].vertices] == [1, 2, 3, 4]


@pytest.mark.parametrize("source, output", [
    ("a.shp", "out.gml"), ("a.shp", "out.fgb"), ("a.shp", "out.sqlite"), ("a.vrt", "out.gml")])
def test_the_islands_of_a_shapefile_stay_islands(source: str, output: str) -> None:
    write_layer("a.shp", ["POLYGON ((0 0,0 9,9 9,0 0))",
                          "MULTIPOLYGON (((20 0,20 9,29 9,20 0)),((40 0,40 9,49 9,40 0)))"])
    Path("a.vrt").write_text('<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>a.shp'
                             "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>")
    run("simplify", source, output, "--tolerance", 1, "--crs", "source")
    assert [row.geometry and row.geometry.Area() for row in read_layer(output)] == [40.5, 81]


@pytest.mark.parametrize("source, output", [("a.geojson", "out.shp"), ("a.gpkg", "out.gdb")])
def test_a_mix_of_kinds_needs_a_choice(source: str, output: str) -> None:
    write_layer(source, [ROAD, "POLYGON ((500000 0,500000 900,500900 0,500000 0))"])
    advice = run("simplify", source, output, *LEVEL, code=1).stderr
    run("simplify", source, output, *LEVEL, "--where", advice.split('"')[1])
    assert [len(row.vertices) for row in read_layer(output)] == [4]


def test_gml_gets_names_that_xml_allows() -> None:
    write_layer("a.gpkg", [(ROAD, {"area m²": 1, "1st — Straße": 2})], name="roads — 道")
    warnings_of("out.gml")
    assert read_layer("out.gml", "roads___道")[0].fields == {
        "gml_id": "roads___道.1", "area_m_": 1, "_1st___Straße": 2}


def test_kml_takes_a_polygon_that_was_invalid_already() -> None:
    write_layer("a.gpkg", ["POLYGON ((0 0,1 1,1 0,0 1,0 0))"], crs="EPSG:4326")
    run("simplify", "a.gpkg", "out/", *LEVEL, "-f", "LIBKML")
    assert len(read_layer("out/a.kml")[0].vertices) == 5


@pytest.mark.parametrize("extension", ["fgb", "shp", "geojson", "gpkg"])
def test_a_layer_without_features_can_be_read_back(extension: str) -> None:
    run("simplify", write_walks(), f"out.{extension}", *LEVEL, "--where", "n < 0")
    assert read_layer(f"out.{extension}") == []


def test_files_are_named_for_layer_and_level() -> None:
    write_walks()
    write_walks(name="rails/main")
    run("simplify", "roads.gpkg", "out.fgb", "--tolerance", "10,0.5")
    assert sorted(os.listdir()) == ["out_rails_main_0p5m.fgb", "out_rails_main_10m.fgb",
                                    "out_roads_0p5m.fgb", "out_roads_10m.fgb", "roads.gpkg"]


def write_scattered() -> Path:
    """Enough short lines for an index of three levels, with gaps in the FIDs."""
    x, y = ORIGIN
    starts = [(x + 40 * (n * 37 % 61), y + 40 * (n // 61)) for n in range(2700)]
    rows: list[Row] = [(line(walk(n, 3, start=start)), {"n": n}) for n, start in enumerate(starts)]
    rows[5:7] = [None, "LINESTRING EMPTY"]
    write_layer("a.gpkg", rows, fids=range(0, 3 * 2700, 3))
    write_layer("a.gpkg", [("POINT Z (1 2 3)", {"day": "2024/01/31"})], name="towns",
                fields={"day": ogr.OFTDate})
    return write_layer("a.gpkg", [(None, {"n": 1})], name="plain", kind=ogr.wkbNone)


def query(statement: str) -> list[Any]:
    with closing(sqlite3.connect("out.gpkg")) as database:
        return database.execute(statement).fetchall()


def test_a_geopackage_is_valid_and_the_same_as_gdal_writes() -> None:
    options = ("--tolerance", "1,10", "--overwrite")
    run("simplify", write_scattered(), "out.gpkg", *options)
    run("simplify", "a.gpkg", "gdal.gpkg", *options, "--config", "ZOOMLINE_DIRECT=NO")
    assert read_layers("out.gpkg") == read_layers("gdal.gpkg")
    # The validator of GDAL 3.6 looks for the flag of an empty geometry in the wrong bit.
    flaws = validate_gpkg.check("out.gpkg", abort_at_first_error=False, extra_checks=True)
    assert flaws in ([], [(152, "Inconsistent empty_flag vs geometry content")] * 2)
    assert query("SELECT hex(substr(geom, 4, 1)) FROM a_10m WHERE n IS NULL AND geom NOTNULL") == [
        ("11",)]
    assert query("PRAGMA integrity_check") == query("SELECT rtreecheck('rtree_a_10m_geom')")


def test_a_geopackage_can_be_searched_and_edited() -> None:
    def found(*box: float) -> list[int]:
        layer.SetSpatialFilterRect(*box)
        return sorted(feature.GetFID() for feature in layer)

    run("simplify", write_scattered(), "out.gpkg", *LEVEL)
    x, y = ORIGIN
    box = (x + 495, y + 300, x + 995, y + 900)
    area = ogr.CreateGeometryFromWkt(polygon([box[:2], box[2:0:-1], box[2:], box[::3]]))
    inside = [row.fid for row in read_layer("out.gpkg", "a")
              if row.geometry and row.geometry.Intersects(area)]
    dataset = ogr.Open("out.gpkg", update=1)
    layer = dataset.GetLayerByName("a")
    assert layer.GetFeatureCount() == 2700 and layer.GetExtent()[0] == x
    assert found(*box) == inside and len(inside) > 100

    moved = layer.GetFeature(inside[1])
    moved.SetGeometry(ogr.CreateGeometryFromWkt("LINESTRING (1 1,2 2)"))
    layer.SetFeature(moved)
    layer.DeleteFeature(inside[0])
    moved.SetFID(ogr.NullFID)
    layer.CreateFeature(moved)
    assert found(*box) == inside[2:] and found(0, 0, 3, 3) == [inside[1], 3 * 2699 + 1]
    dataset = layer = None
    assert query("SELECT rtreecheck('rtree_a_geom')") == [("ok",)]
