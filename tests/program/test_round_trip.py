"""Each format that GDAL writes and reads gives the GeoPackage's result, a warning or a refusal."""
import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any

import pytest
from osgeo import gdal

from helpers import Feature, Vertex, ZOOMLINE, line, polygon, read_layer, read_layers, report, run
from helpers import SAMPLE, UTM, write_layer
from shapes import ORIGIN, walk

LEVEL = ("--tolerance", 10)

# These must not be refused.
KNOWN = {"GPKG", "SQLite", "ESRI Shapefile", "FlatGeobuf", "GeoJSON", "GeoJSONSeq", "CSV", "GML",
         "LIBKML", "KML", "OpenFileGDB", "Parquet", "Arrow", "JSONFG", "OGR_GMT"}
# These cut and round features by design.
TILED = {"MVT", "MBTiles", "PMTiles"}


def file_drivers() -> list[str]:
    drivers = (gdal.GetDriver(index) for index in range(gdal.GetDriverCount()))
    names = [driver.ShortName for driver in drivers
             if all(driver.GetMetadataItem(f"DCAP_{key}") for key in ("VECTOR", "CREATE", "OPEN"))
             and not driver.GetMetadataItem("DMD_CONNECTION_PREFIX")]
    return sorted(names, key=lambda name: (name != "OGR_GMT", name))  # for --one-case


def needs(driver: str, *values: object) -> Any:
    return pytest.param(driver, *values, marks=pytest.mark.skipif(
        not gdal.GetDriverByName(driver), reason=f"this GDAL has no {driver}"))


def write_source(kind: str, crs: str = "EPSG:4326") -> Path:
    """Single and multiple geometries side by side, and rings that run either way round."""
    x, y = ORIGIN
    border = walk(1, 40)
    if kind == "lines":
        rows = [line(border), "MULTILINESTRING (%s,%s)" % tuple(
            line(walk(n, 20, start=(x, y + 2000 * n)), "") for n in (2, 3))]
    else:
        hole = [(x + 20, y + 400), (x + 60, y + 401), (x + 100, y + 400), (x + 40, y + 500)]
        island = polygon([*walk(2, 20, start=(x, y + 3000)), (x, y + 3900)])
        rows = [polygon([*border, (x, y + 900)], hole),
                f"MULTIPOLYGON ({polygon([*border, (x, y - 900)])[8:]},{island[8:]})"]
    write_layer("utm.gpkg", [(row, {"label": f"row {n}", "n": n}) for n, row in enumerate(rows, 1)],
                name="land")
    gdal.VectorTranslate("land.gpkg", "utm.gpkg", dstSRS=crs)
    return Path("land.gpkg")


def attempt(*arguments: object) -> Any:
    """The report, or None after a refusal, which must have a message and leave nothing."""
    done = subprocess.run([ZOOMLINE, *map(str, arguments), "--report", "-"], capture_output=True,
                          text=True, errors="replace", timeout=300)
    assert done.returncode in (0, 1, 2), done.stderr
    if done.returncode == 0:
        return json.loads(done.stdout)
    assert "zoomline: " in done.stderr and os.listdir("out") == []
    return None


def outlines(rows: list[Feature]) -> list[list[Vertex]]:
    """The paths in two dimensions, whichever way they run and wherever a ring starts."""
    paths = [[vertex[:2] for vertex in path] for row in rows for path in row.paths]
    return [sorted(path[:-1] if path[0] == path[-1] else path) for path in paths]


def assert_like(rows: list[Feature], expected: list[Feature], warnings: list[str]) -> None:
    said = "\n".join(warnings)
    slack = 1e-6 if re.search("rounds (the )?coordinates", said) else 1e-9
    assert outlines(rows) == [[pytest.approx(vertex, rel=0, abs=slack) for vertex in path]
                              for path in outlines(expected)]
    assert len(rows) == len(expected) or "each part becomes a feature" in said
    for name in "label", "n":
        if f"field '{name}'" not in said:
            values = [str(row.fields[name]).removesuffix(".0") for row in rows]
            assert values == [str(row.fields[name]) for row in expected]


def output_for(driver: str) -> str:
    os.mkdir("out")
    extensions = gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSIONS") or "xml"
    return f"out/land.{extensions.split()[0]}"


@pytest.mark.parametrize("kind", ["polygons", "lines"])
@pytest.mark.parametrize("driver", file_drivers())
def test_simplify(driver: str, kind: str) -> None:
    source, output = write_source(kind), output_for(driver)
    result = attempt("simplify", source, output, "-f", driver, *LEVEL)
    if result is None:
        assert driver not in KNOWN
        return
    if driver in TILED:
        assert any("rounds each feature by itself" in text for text in result["warnings"])
        return
    run("simplify", source, "direct.gpkg", *LEVEL)
    rows = next(rows for rows in read_layers(output).values() if rows)
    assert_like(rows, read_layer("direct.gpkg"), result["warnings"])


@pytest.mark.parametrize("store", ["fields", "points"])
@pytest.mark.parametrize("driver", file_drivers())
def test_rank_then_extract(driver: str, store: str) -> None:
    source, output = write_source("polygons"), output_for(driver)
    result = attempt("rank", source, output, "-f", driver, "--store", store)
    if result is None:
        assert driver not in KNOWN or (driver, store) == ("OGR_GMT", "points")
        return
    run("extract", output, "cut.gpkg", *LEVEL)
    run("simplify", source, "direct.gpkg", *LEVEL, "--engine", "greedy")
    assert_like(read_layer("cut.gpkg"), read_layer("direct.gpkg"), result["warnings"])


@pytest.mark.parametrize("driver, options", [
    needs("Parquet", []), needs("Arrow", ["--store=m"]), needs("Arrow", []), needs("JSONFG", []),
    needs("Parquet", ["--lco=POLYGON_ORIENTATION=COUNTERCLOCKWISE"]),
    needs("Parquet", ["--lco=GEOMETRY_ENCODING=GEOARROW"]), needs("JSONFG", [f"--to-crs={UTM}"])])
def test_ranks_stay_with_their_vertices(driver: str, options: list[str]) -> None:
    gdal.VectorTranslate("europe.shp", str(SAMPLE))
    output = output_for(driver)
    warnings = report("rank", "europe.shp", output, "-f", driver, *options)["warnings"]
    assert all("round" in text and driver == "JSONFG" for text in warnings)
    run("rank", "europe.shp", "ranked.gpkg", *(word for word in options if "--lco" not in word))
    run("extract", output, "cut.gpkg", "--tolerance", "10km")
    run("extract", "ranked.gpkg", "direct.gpkg", "--tolerance", "10km")
    assert outlines(read_layer("cut.gpkg")) == [
        [pytest.approx(vertex, rel=1e-12) for vertex in path]
        for path in outlines(read_layer("direct.gpkg"))]
    run("check", "europe.shp", "cut.gpkg")


@pytest.mark.parametrize("driver", [needs("Arrow"), needs("Parquet")])
def test_every_geometry_of_a_shapefile_arrives(driver: str) -> None:
    gdal.VectorTranslate("europe.shp", str(SAMPLE))
    output = output_for(driver)
    run("simplify", "europe.shp", output, "--tolerance", "10km")
    assert [bool(row.vertices) for row in read_layer(output)] == [True] * 19
    run("check", "europe.shp", output, "--tolerance", "10km")


@pytest.mark.parametrize("driver", [needs("Arrow"), needs("Parquet")])
def test_a_field_may_be_called_geometry(driver: str) -> None:
    write_layer("a.gpkg", [("LINESTRING Z (500000 0 1,500009 9 2)", {"geometry": "round"})])
    output = output_for(driver)
    assert report("simplify", "a.gpkg", output, *LEVEL)["warnings"] == []
    assert report("simplify", output, "back.gpkg", *LEVEL)["warnings"] == []
    assert read_layer("back.gpkg")[0].fields == {"geometry": "round"}
    assert read_layer("back.gpkg")[0].paths == read_layer("a.gpkg")[0].paths


def test_a_driver_that_changes_geometry_fails_the_run() -> None:
    source = write_layer("a.gpkg", [line(walk(1)), "POINT (500000 5300000)"])
    command = ("simplify", source, output_for("OGR_GMT"), "-f", "OGR_GMT", *LEVEL)
    assert "does not keep layer 'a'" in run(*command, code=1).stderr
    assert os.listdir("out") == []
