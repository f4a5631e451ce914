"""What travels with the features arrives, or a warning names it."""
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from shutil import copy
from typing import Any
from xml.etree import ElementTree

import pytest
from osgeo import gdal

from helpers import ROOT, line, read_layer, report, run, write_layer
from postgis import sql
from shapes import walk, write_walks

FILES = ROOT / "tests/program/cases/files"
LEVEL = ("--tolerance", 10)


def warnings_of(*arguments: object) -> list[str]:
    return list(report("simplify", *arguments, *LEVEL)["warnings"])


def query(path: str, statement: str) -> list[Any]:
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def test_a_geopackage_keeps_its_metadata_and_names_a_lost_relationship() -> None:
    copy(FILES / "related.gpkg", "a.gpkg")
    os.chmod("a.gpkg", 0o644)
    query("a.gpkg", "INSERT INTO gpkg_metadata VALUES (7, 'dataset', 'iso', 'text/xml', '<a/>')")
    query("a.gpkg", "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "
          "VALUES ('geopackage', NULL, 7), ('table', 'zones', 7)")
    for _ in range(2):
        [warning] = warnings_of("a.gpkg", "out.gpkg", "--overwrite")
        assert "relationship between 'zones' and 'notes'" in warning
        assert gdal.OpenEx("out.gpkg").GetMetadataItem("LICENSE") == "CC-BY"
        assert query("out.gpkg", "SELECT identifier FROM gpkg_contents WHERE table_name = 'zones'"
                     ) == [("City zones",)]
        assert query("out.gpkg", "SELECT table_name FROM gpkg_metadata JOIN gpkg_metadata_reference"
                     " ON id = md_file_id WHERE metadata = '<a/>' ORDER BY 1") == [
            (None,), ("zones",)]
    run("simplify", "a.gpkg", "two.gpkg", "--tolerance", "1,2", "--layer", "zones")
    assert query("two.gpkg", "SELECT identifier FROM gpkg_contents ORDER BY 1") == [
        ("City zones_1m",), ("City zones_2m",)]


@pytest.mark.parametrize("given", [None, "Mine"])
def test_a_layer_keeps_its_items_and_description(given: str | None) -> None:
    note = "a < b & \"c\" 'd' 100%\nstraße"
    source = gdal.OpenEx(str(write_walks("a.gpkg")), gdal.OF_UPDATE)
    source.GetLayer(0).SetMetadata({"NOTE": note, "DESCRIPTION": "It's 5%"})
    source = None
    options = ["--lco", f"DESCRIPTION={given}"] if given else []
    for _ in range(2):
        run("simplify", "a.gpkg", "out.gpkg", "--tolerance", "1,2", "--overwrite", "--lco",
            "SPATIAL_INDEX=NO", *options)
        output = gdal.OpenEx("out.gpkg")
        levels = [output.GetLayer(i).GetMetadata() for i in range(2)]
        output = None
        assert [(items["NOTE"], items["DESCRIPTION"], items["ZOOMLINE_TOLERANCE"])
                for items in levels] == [(note, given or "It's 5%", level) for level in "12"]
        assert query("out.gpkg", "SELECT count(*) FROM gpkg_metadata") == [(2,)]
        assert query("out.gpkg", "SELECT table_name FROM gpkg_extensions ORDER BY 1") == [
            ("gpkg_metadata",), ("gpkg_metadata_reference",)]


def test_a_table_may_have_a_name_that_is_not_ascii() -> None:
    assert warnings_of(write_walks("a.gpkg", name="straße"), "out.gpkg") == []
    assert query("out.gpkg", "SELECT count(*) FROM straße") == [(3,)]


def test_a_field_name_that_fits_stays() -> None:
    [warning] = warnings_of(FILES / "fields.geojson", "out.shp")
    assert "'population_2020'" in warning
    assert read_layer("out.shp")[0].fields == {"populati_2": 200, "population": 100}
    run("check", FILES / "fields.geojson", "out.shp", *LEVEL)


@pytest.mark.parametrize("output", ["out.gpkg", "out.sqlite", "out.gdb"])
def test_a_new_order_of_the_features_is_said(output: str) -> None:
    [warning] = [text for text in warnings_of(FILES / "order.geojson", output) if "sorts" in text]
    assert warning.endswith("(1 feature)")
    assert [row.fields["n"] for row in read_layer(output)] == ["second", "first"]


def test_text_that_a_spreadsheet_would_run() -> None:
    run_texts, plain_texts = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1"], ["-1.5", "+7", "-", "a=b"]
    write_layer("a.gpkg", [(line(walk(1, 3)), {"note": text}) for text in run_texts + plain_texts])
    [warning] = [text for text in warnings_of("a.gpkg", "out.csv") if "formula" in text]
    assert "field 'note'" in warning and warning.endswith("(5 features)")
    assert [row.fields["note"] for row in read_layer("out.csv")] == run_texts + plain_texts
    [warning] = warnings_of("a.gpkg", "safe.csv", "--lco", "ESCAPE_FORMULAS=YES")
    assert "CRS" in warning
    assert [row.fields["note"] for row in read_layer("safe.csv")] == [
        "'" + text for text in run_texts] + plain_texts
    run("check", "a.gpkg", "safe.csv", *LEVEL)


def test_check_allows_for_the_null_geometry_that_flatgeobuf_leaves_out() -> None:
    [warning] = warnings_of(FILES / "nullgeom.geojson", "out.fgb")
    assert "left out" in warning and warning.endswith("(1 feature)")
    run("check", FILES / "nullgeom.geojson", "out.fgb", *LEVEL)
    run("simplify", FILES / "nullgeom.geojson", "out.geojson", *LEVEL, "--where", "n = 1")
    run("check", FILES / "nullgeom.geojson", "out.geojson", *LEVEL, code=1)


@pytest.mark.parametrize("output", ["out.kml", "out.gml"])
def test_xml_is_well_formed_without_the_characters_that_it_cannot_hold(output: str) -> None:
    [warning] = warnings_of(copy(FILES / "kml-control.geojson", "a.geojson"), output)
    assert "control characters" in warning and warning.endswith("(1 feature)")
    ElementTree.parse(output)
    assert read_layer(output)[0].fields["note"] == "firstsecond"
    run("check", "a.geojson", output, *LEVEL)


def test_postgis_keeps_column_types_and_names_the_values_that_change(database: str) -> None:
    sql((FILES / "column-types.sql").read_text())
    sql("CREATE SCHEMA small; CREATE TYPE mood AS ENUM ('calm'); ALTER TABLE r ADD mood mood, "
        "ADD code varchar(3), ADD key uuid, ADD tags text[], ADD cost numeric DEFAULT 0.1")
    environment = os.environ | {"PGTZ": "Europe/Berlin"}  # where the row's local time never was
    said = run("simplify", database, f"{database} active_schema=small", *LEVEL,
               env=environment).stderr
    for words in ["'changed' of layer 'r' has times with microseconds", "'money' of layer 'r' has",
                  "'arr' of layer 'r' has arrays with nulls", "'mood' of layer 'r' may lose",
                  "'geog' of layer 'r' changes from geography"]:
        assert words in said
    assert said.count("warning") == 5
    types = ("SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attnum > 0 "
             "AND attname NOT IN ('id', 'geog', 'mood') AND attrelid = '{}'::regclass ORDER BY 1")
    assert sql(types.format("small.r")) == sql(types.format("public.r"))
    assert sql("SELECT local, cost FROM small.r") == ["2024-03-31 02:30:00|0.1"]


def test_a_url_may_start_with_postgres(database: str) -> None:
    url = f"postgres://{os.environ['PGHOST']}:{os.environ['PGPORT']}/gis"
    run("simplify", write_walks(), url, *LEVEL)
    run("simplify", url, "back.gpkg", *LEVEL)
    assert len(read_layer(Path("back.gpkg"))) == 3
