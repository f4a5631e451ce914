"""TopoJSON, read by topojson-client and by GDAL."""
import json
from pathlib import Path
from typing import Any

import pytest
from shapely.geometry import shape

from clients import run_javascript
from coverages import geometries, write_strips
from helpers import SAMPLE, polygon, read_layer, report, run, write_layer

DECODE = """
import {readFileSync} from "fs";
import {feature, neighbors} from "topojson-client";
const topology = JSON.parse(readFileSync(process.argv[1], "utf8"));
const layers = {};
for (const [name, object] of Object.entries(topology.objects))
  layers[name] = {...feature(topology, object), neighbors: neighbors(object.geometries)};
console.log(JSON.stringify(layers));
"""


def decoded(path: str) -> Any:
    return run_javascript(DECODE, Path(path))


@pytest.mark.parametrize("precision", ["auto", "0"])
def test_clients_get_the_level_that_a_geopackage_has(precision: str) -> None:
    options = [] if precision == "auto" else ["--precision", precision]
    run("simplify", SAMPLE, "out.topojson", "--tolerance", "2km,20km", *options)
    run("simplify", SAMPLE, "out.gpkg", "--tolerance", "2km,20km", "--precision", precision)
    for suffix in "2000m", "20000m":
        path, name = f"out_{suffix}.topojson", f"europe_{suffix}"
        assert ("transform" in json.loads(Path(path).read_text())) == (precision == "auto")
        features = decoded(path)["europe"]["features"]
        rows = read_layer("out.gpkg", name)
        assert [(f["id"], f["properties"]) for f in features] == [(r.fid, r.fields) for r in rows]
        for expected, feature, by_gdal in zip(geometries("out.gpkg", name), features,
                                              geometries(path)):
            for found in shape(feature["geometry"]), by_gdal:
                assert found.is_valid and found.symmetric_difference(expected).area < 1e-9
                assert not any(part.exterior.is_ccw for part in getattr(found, "geoms", [found]))


def test_all_layers_share_one_file_and_each_arc_is_there_once() -> None:
    write_strips("in.gpkg", count=3)
    borders = [polygon(*row.paths) for row in read_layer("in.gpkg")]
    write_layer("in.gpkg", borders, name="again")
    write_layer("in.gpkg", [("POINT (500100.26 5300100)", {"name": 'a "b"'}), None], name="towns")
    result = report("simplify", "in.gpkg", "out.topojson", "--tolerance", 20,
                    "--topology", "dataset")
    assert [(layer["levels"][0]["path"], layer["levels"][0]["layer"])
            for layer in result["layers"]] == [("out.topojson", name)
                                               for name in ("in", "again", "towns")]
    topology, layers = json.loads(Path("out.topojson").read_text()), decoded("out.topojson")
    assert len(topology["arcs"]) == 6 and "32632" in topology["crs"]["properties"]["name"]
    assert layers["in"]["neighbors"] == [[1], [0, 2], [1]]
    town, nowhere = layers["towns"]["features"]
    assert town["geometry"]["coordinates"] == [500100, 5300100]
    assert town["properties"] == {"name": 'a "b"'} and nowhere["geometry"] is None


def test_collections_lines_and_heights() -> None:
    rows = ["GEOMETRYCOLLECTION (POINT (1 2),MULTILINESTRING ((0 0,9 9),(9 9,9 0)))",
            "LINESTRING Z (9 0 5,9 9 6)", "POLYGON EMPTY"]
    write_layer("in.gpkg", rows, crs=None)
    result = report("simplify", "in.gpkg", "out.json", "-f", "TopoJSON", "--crs", "source",
                    "--tolerance", 8)
    assert ["loses its Z" in warning for warning in result["warnings"]] == [True]
    assert [feature["geometry"] for feature in decoded("out.json")["in"]["features"]] == [
        {"type": "GeometryCollection", "geometries": [
            {"type": "Point", "coordinates": [1, 2]},
            {"type": "MultiLineString", "coordinates": [[[0, 0], [9, 9]], [[9, 9], [9, 0]]]}]},
        {"type": "LineString", "coordinates": [[9, 0], [9, 9]]}, None]
    assert len(json.loads(Path("out.json").read_text())["arcs"]) == 2


@pytest.mark.parametrize("arguments, words", [
    (["rank"], "no place for ranks"),
    (["simplify", "--tolerance", 5, "--cell-size", 100], "all arcs in memory"),
    (["simplify", "--tolerance", 5, "--lco", "A=B"], "--precision")])
def test_what_topojson_cannot_do_is_refused(arguments: list[object], words: str) -> None:
    assert words in run(arguments[0], SAMPLE, "out.topojson", *arguments[1:], code=2).stderr
    assert not Path("out.topojson").exists()


def test_collections_and_features_without_geometry_are_read_back() -> None:
    nested = "GEOMETRYCOLLECTION (POINT (1 2),GEOMETRYCOLLECTION (LINESTRING (0 0,90 90)))"
    shapes = [None, nested, "POLYGON ((0 0,0 90,90 90,0 0))", None]
    write_layer("in.gpkg", [(wkt, {"n": k}) for k, wkt in enumerate(shapes)])
    run("simplify", "in.gpkg", "a.topojson", "--tolerance", 1, "--precision", 0)
    run("check", "in.gpkg", "a.topojson", "--tolerance", 1, "--precision", 0)
    run("simplify", "a.topojson", "back.gpkg", "--tolerance", 1, "--crs", "source")
    rows = read_layer("back.gpkg")
    assert [row.fields["n"] for row in rows] == [0, 1, 2, 3]
    assert [row.geometry and row.geometry.ExportToWkt() for row in rows] == shapes
