"""A damaged source fails and says where; --skip-failures takes the rest."""
import json
import os
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import pytest

from helpers import line, read_layer, report, run, write_layer
from shapes import walk, write_walks

PLANAR = ("out.gpkg", "--tolerance", 10, "--crs", "source")


def refusal(source: str | Path) -> str:
    [message] = run("simplify", source, *PLANAR, code=1).stderr.splitlines()
    assert not list(Path().glob("*out?gpkg*"))
    return message


@pytest.mark.parametrize("source, part", [
    ("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.fgb", "a.fgb"), ("a.gml", "a.gml"),
    ("a.csv", "a.csv"), ("a.geojsonl", "a.geojsonl"), ("a.gdb", "a.gdb/a00000009.gdbtable")])
def test_a_source_cut_short_names_the_layer_and_feature(source: str, part: str) -> None:
    options = {"a.csv": ["GEOMETRY=AS_WKT"], "a.fgb": ["SPATIAL_INDEX=NO"]}.get(source, [])
    write_layer(source, [(line(walk(n, 40)), {"n": n}) for n in range(10)], options=options)
    os.truncate(part, os.path.getsize(part) * 24 // 25)
    message = refusal(source)
    assert f"layer 'a' of '{source}'" in message and "feature" in message
    assert "--skip-failures" in message
    result = report("simplify", source, *PLANAR, "--skip-failures", code=3)
    assert result["skipped"][0] in message or "features are lost" in result["skipped"][0]
    assert [int(row.fields["n"]) for row in read_layer("out.gpkg") if row.geometry] == [*range(9)]


@pytest.mark.parametrize("source, share, words", [
    ("a.gpkg", 0.9, "whole and undamaged"), ("a.geojson", 0.9, "whole and undamaged"),
    ("a.kml", 0.9, "whole and undamaged"), ("a.gpkg", 0, "is empty"),
    ("a.sqlite", 0.9999, "is cut short")])
def test_a_source_that_cannot_be_opened_says_why(source: str, share: float, words: str) -> None:
    os.truncate(write_walks(source), int(os.path.getsize(source) * share))
    assert words in refusal(source)


def test_a_shapefile_that_lacks_a_part() -> None:
    write_walks("a.shp")
    os.remove("a.dbf")
    assert ".dbf is missing" in run("simplify", "a.shp", "b.gpkg", "--tolerance", 10).stderr
    os.remove("a.shx")
    assert "a.shx" in refusal("a.shp") and not os.path.exists("a.shx")


def test_a_mif_file_that_lacks_its_attributes() -> None:
    write_layer("a.mif", [(line(walk(1)), {"name": "road"})])
    os.remove("a.mid")
    assert ".mid file" in refusal("a.mif")


def write_mif(rows: str, delimiter: str = ",", names: str = "a.mif a.mid") -> None:
    os.makedirs("in", exist_ok=True)
    mif, mid = (Path("in", name) for name in names.split())
    mif.write_text(f'Version 900\nDelimiter "{delimiter}"\nColumns 4\n Day Date\n Name Char(9)\n'
                   " Hour Time\n Seen DateTime\nData\n" + "Line 0 0 9 9\n" * 2)
    mid.write_text(rows)


@pytest.mark.parametrize("source, row", [
    ("in/a.mif", '20240229 ,"b",,'), ("in/a.mid", ',"b",,20240229123456000 '),
    ("in", ',"b", 123456000,'), ("in/a.mif", '"2024-02-29","b",,'),
    ("in/a.mif", ' 20240229,"b",,')])
def test_a_date_that_a_mid_file_would_lose(source: str, row: str) -> None:
    write_mif(f'20240228,"a, b",,\n{row}\n')
    message = refusal(source)
    assert "1 date or time value " in message and "line 2" in message
    run("simplify", source, *PLANAR, "--skip-failures", code=3)
    kept, spoiled = ([value for value in row.fields.values() if value]
                     for row in read_layer("out.gpkg"))
    assert (kept, spoiled) == (["2024/02/28", "a, b"], ["b"])


@pytest.mark.parametrize("rows, delimiter, names", [
    ('20240229,"1,""2",123456000,\r\n0,"b", ,\r\n', ",", "a.mif a.mid"),
    ('20240229;"a";;\n"20240301";"b";;', ";", "A.Mif A.Mid"),
    ('20240229 "a" 123456000 \n20240301 "b" 123456000 \n', " ", "Roads.mif ROADS.MID")])
def test_sound_dates_in_a_mid_file(rows: str, delimiter: str, names: str) -> None:
    write_mif(rows, delimiter, names)
    run("simplify", f"in/{names.split()[0]}", *PLANAR)
    first, _ = read_layer("out.gpkg")
    assert first.fields["Day"] == "2024/02/29"


def test_a_crs_that_cannot_be_read_is_named() -> None:
    source = write_walks("a.geojson")
    source.write_text(source.read_text().replace("32632", "999999"))
    assert "--source-crs" in refusal(source)
    run("simplify", source, *PLANAR, "--source-crs", "EPSG:32632")
    write_walks("a.shp")
    Path("a.prj").write_text(Path("a.prj").read_text(), "utf-16")
    assert ".prj file" in run("simplify", "a.shp", *PLANAR, "--overwrite").stderr


def test_a_table_without_its_header_or_the_end_of_a_row() -> None:
    Path("a.csv").write_text('Roads of 2024,,\n"LINESTRING (0 0,1 1)",1,\n')
    assert "first line must be a header" in refusal("a.csv")
    Path("a.csv").write_text('WKT,a,b\n"LINESTRING (0 0,1 1)",1,\n"LINESTRING (5 0,6 1)",2')
    assert "may be cut short (1 feature)" in run("simplify", "a.csv", *PLANAR).stderr


def write_geojson(*geometries: object) -> str:
    decoy = {"type": "x", "geometry": {"coordinates": [1]}, "text": '"coordinates": ]}\\'}
    features = [json.dumps({"properties": decoy, "geometry": geometry, "type": "Feature"})
                for geometry in geometries]
    Path("a.geojson").write_text(
        '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "]}")
    return "a.geojson"


SOUND = [None, {"coordinates": [[0, 0], [-1e-7, 1, 5]], "type": "LineString", "bbox": [0, 0, 1, 1]},
         {"type": "Polygon", "coordinates": [[]]}, {"type": "MultiPolygon", "coordinates": []},
         {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2]}]}]


@pytest.mark.parametrize("kind, coordinates", [
    ("Linestrin", [[0, 0], [1, 1]]),
    ("LineString", [[0, 0], [1]]),
    ("LineString", [[0, 0], ["1", "1"]]),
    ("Polygon", [[0, 0], [1, 1], [1, 0], [0, 0]]),
    ("MultiLineString", [[[0, 0], [1, 1]], [[1, None], [2, 2]]]),
    ("MultiLineString", [[[0, 0], [1, 1]], [[], [2, 2]]]),
])
def test_malformed_geojson_is_not_taken_for_null(kind: str, coordinates: object) -> None:
    source = write_geojson(*SOUND, {"type": kind, "coordinates": coordinates})
    assert "feature number 6, in line 7, has " in refusal(source)


def test_no_feature_of_geojson_is_passed_over() -> None:
    source = Path(write_geojson(*SOUND))
    text = source.read_text()
    source.write_text(text.replace(', "type": "Feature"', ""))
    assert 'feature number 1, in line 2, lacks "type"' in refusal(source)
    source.write_text(text + "\n" + text)
    assert "a.geojson" in refusal(source)
    collection = json.loads(text)
    source.write_text("\n".join(map(json.dumps, [*collection["features"] * 20, collection])))
    assert "of the 105 features of 'a.geojson' can be read" in refusal(source)


def test_a_fourth_number_in_a_position_is_mentioned() -> None:
    source = write_geojson(*SOUND, {"type": "LineString", "coordinates": [[0, 0, 0, 9]] * 2})
    [warning] = report("simplify", source, *PLANAR)["warnings"]
    assert "more than three numbers" in warning and warning.endswith("(1 feature)")


def line_bytes(count: int, *numbers: float) -> bytes:
    return struct.pack(f"<BII{len(numbers)}d", 1, 2, count, *numbers)


FLAWS = {
    "has a NaN coordinate at vertex 2": line_bytes(2, 0, 0, float("nan"), 1),
    "has an infinite coordinate at vertex 1": line_bytes(2, 0, float("inf"), 1, 1),
    "has a coordinate past the limit of 1e24 at vertex 2": line_bytes(2, 0, 0, 1, -1e300),
    "has more than the limit of 50000000 vertices": line_bytes(50_000_001, 0, 0),
    "has collections nested deeper than the limit of 30":
        struct.pack("<BII", 1, 7, 1) * 31 + line_bytes(0),
    "has a damaged geometry": line_bytes(3, 0, 0, 1, 1),
}


def test_bad_coordinates_and_limits_are_named() -> None:
    write_layer("a.gpkg", [line(walk(1))], options=["SPATIAL_INDEX=NO"])
    with closing(sqlite3.connect("a.gpkg")) as database, database:
        database.executemany("INSERT INTO a (geom) VALUES (?)",
                             [(b"GP\0\1\0\0\0\0" + wkb,) for wkb in FLAWS.values()])
    expected = [f"layer 'a' of 'a.gpkg': feature {fid} {text}" for fid, text in enumerate(FLAWS, 2)]
    assert expected[0] in refusal("a.gpkg")
    assert report("simplify", "a.gpkg", *PLANAR, "--skip-failures", code=3)["skipped"] == expected
    assert [row.fid for row in read_layer("out.gpkg")] == [1]
