"""Every ordinary kind of source, each from a synthetic file."""
import gzip
import json
import os
import re
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import gdal, ogr

from helpers import Feature, ZOOMLINE, execute, line, read_layer, read_layers, report, run
from helpers import write_layer
from shapes import ORIGIN, walk, write_walks

LONLAT = "EPSG:4326"
# The second vertex is 1 m from the chord.
ROAD = [(9.0, 48.0), (9.125, 48.00001), (9.25, 48.0), (9.25, 48.5)]
SIMPLE = [ROAD[0], *ROAD[2:]]
LEVEL = ("--tolerance", 100)


def simplified(source: str | Path, *options: object) -> list[Feature]:
    run("simplify", source, "out.gpkg", *LEVEL, "--overwrite", *options)
    return read_layer("out.gpkg")


def write_road(path: str, name: str = "Straße") -> Path:
    options = {".shp": ["ENCODING=UTF-8"], ".csv": ["GEOMETRY=AS_WKT", "CREATE_CSVT=YES"],
               ".sqlite": ["LAUNDER=NO"]}
    return write_layer(path, [(line(ROAD), {"Name": name})], crs=LONLAT,
                       options=options.get(Path(path).suffix, []))


def assert_is_the_road(rows: list[Feature], name: str = "Straße") -> None:
    [row] = rows
    assert [vertex[:2] for vertex in row.vertices] == [pytest.approx(p, abs=1e-9) for p in SIMPLE]
    assert row.fields["Name"] == name


@pytest.mark.parametrize("extension", "gdb gml kml tab mif fgb sqlite geojsonl csv".split())
def test_each_format_is_read_and_nothing_is_written_beside_it(extension: str) -> None:
    os.mkdir("in")
    source = write_road(f"in/a.{extension}")
    names = sorted(Path("in").rglob("*"))
    assert_is_the_road(simplified(source))
    assert sorted(Path("in").rglob("*")) == names


@pytest.mark.parametrize("extension", ["shp", "tab"])
def test_extensions_may_be_upper_case(extension: str) -> None:
    write_road(f"a.{extension}")
    for path in list(Path().iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    assert_is_the_road(simplified(f"a.{extension.upper()}"))


@pytest.mark.parametrize("name, stored, declared, options, warns", [
    ("Côte", "ISO-8859-1", "ISO-8859-1", [], False),
    ("Côte", "LDID/87", None, [], False),
    ("Côte €", "CP1252", None, [], True),
    ("Дорога", "CP1251", None, ["--encoding=CP1251"], False),
    ("道路", "CP932", "1252", ["--encoding=CP932"], False),
    ("道路", "UTF-8", None, [], False),
])
def test_code_pages(name: str, stored: str, declared: str | None, options: list[str],
                    warns: bool) -> None:
    write_layer("a.shp", [(line(ROAD), {"Name": name})], crs=LONLAT, options=[f"ENCODING={stored}"])
    Path("a.cpg").unlink(missing_ok=True)
    if declared:
        Path("a.cpg").write_text(declared)
    warnings = report("simplify", "a.shp", "out.gpkg", *LEVEL, *options)["warnings"]
    assert_is_the_road(read_layer("out.gpkg"), name)
    assert ["--encoding" in warning for warning in warnings] == [True] * warns


@pytest.mark.parametrize("extension, encoding, options", [
    ("geojson", "utf-16", []), ("geojson", "utf-8-sig", []), ("geojson", "cp1252", []),
    ("csv", "utf-16", []), ("csv", "cp850", ["--encoding=CP850"]), ("gml", "utf-16", []),
    ("gml", "cp850", ["--encoding=CP850"]), ("kml", "cp1252", []), ("kml", "utf-16", []),
    ("mif", "utf-16", [])])
def test_text_as_windows_saves_it(extension: str, encoding: str, options: list[str]) -> None:
    source = write_road(f"a.{extension}")
    text = source.read_text()
    if not options:
        text = re.sub('"utf-8"', f'"{encoding}"', text, flags=re.I)
    source.write_text(text, encoding=encoding, newline="\r\n")
    assert_is_the_road(simplified(source, "--source-crs", LONLAT, *options))


@pytest.mark.parametrize("extension, companion", [("mif", "mid"), ("csv", "csvt"), ("gml", "xsd")])
def test_the_companion_of_a_recoded_file_counts_as_input(extension: str, companion: str) -> None:
    source = write_road(f"a.{extension}")
    source.write_text(source.read_text(), "utf-16")
    command = ("simplify", source, "out.gpkg", *LEVEL, "--if-newer")
    assert [report(*command)["inputs"][0]["status"] for _ in range(2)] == ["done", "current"]
    os.utime(f"a.{companion}", (1e9, 1e9))
    assert report(*command)["inputs"][0]["status"] == "done"


@pytest.mark.parametrize("start, between", [("\ufeff", "\n"), ("", "\r"), ("", "\n  \n"), ("", "")])
def test_a_sequence_of_features_may_have_any_line_ends(start: str, between: str) -> None:
    names = ['}"\\', "{\n", "é"]
    Path("a.json").write_text(start + between.join(json.dumps(
        {"type": "Feature", "properties": {"Name": name},
         "geometry": {"type": "LineString", "coordinates": ROAD}}) for name in names))
    assert [(row.fields["Name"], row.vertices) for row in simplified("a.json")] == [
        (name, SIMPLE) for name in names]


def test_a_table_may_call_its_column_geometry() -> None:
    Path("a.csv").write_text(f'Name,geometry\nStraße,"{line(ROAD)}"\n')
    assert_is_the_road(simplified("a.csv", "--source-crs", LONLAT))
    assert list(read_layer("out.gpkg")[0].fields) == ["Name"]


def test_a_multitrack_of_kml_becomes_lines() -> None:
    track = "".join(f"<when>2024-05-01T08:00:0{n}Z</when><gx:coord>{x} {y} 7</gx:coord>"
                    for n, (x, y) in enumerate(ROAD))
    Path("a.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'
        "<Document><name>\n1/5/2024\n</name><Placemark><name>Straße</name><gx:MultiTrack>"
        f"<gx:Track>{track}</gx:Track></gx:MultiTrack></Placemark></Document></kml>")
    assert_is_the_road(simplified("a.kml"))


def test_surfaces_become_polygons() -> None:
    write_layer("a.csv", [("TIN Z (((0 0 1,0 90 2,90 0 3,0 0 1)))", {"n": 1})],
                options=["GEOMETRY=AS_WKT"])
    [row] = simplified("a.csv", "--crs=source")
    assert row.geometry and row.geometry.GetGeometryType() == ogr.wkbMultiPolygon25D
    assert set(row.vertices) == {(0, 0, 1), (0, 90, 2), (90, 0, 3)}


def test_heights_that_a_schema_hides_are_mentioned() -> None:
    write_walks("a.gpkg", name="flat")
    write_layer("a.gpkg", ["MULTILINESTRING Z ((500000 0 7,500900 0 8))"], name="high")
    run("simplify", "a.gpkg", "a.gml", "--tolerance", "1e-6")
    source = Path("a.gml")  # its envelope comes first and would give the heights away
    source.write_text(re.sub("<gml:boundedBy>.*</gml:boundedBy>", "", source.read_text()))
    [warning] = report("simplify", source, "flat.gpkg", *LEVEL)["warnings"]
    assert "--oo XSD=none" in warning
    assert simplified(source, "--oo=XSD=none", "--layer=high")[0].vertices[0] == (500000, 0, 7)


@pytest.mark.parametrize("crs, options", [
    ("urn:ogc:def:crs:EPSG::4326", []),
    ("urn:ogc:def:crs:EPSG::4326", ["--oo", "INVERT_AXIS_ORDER_IF_LAT_LONG=NO"]),
    ("EPSG:4326", [])])
def test_gml_in_either_order_of_axes(crs: str, options: list[str]) -> None:
    positions = " ".join(f"{y} {x}" if "urn" in crs else f"{x} {y}" for x, y in ROAD)
    Path("a.gml").write_text(
        '<c xmlns:gml="http://www.opengis.net/gml"><gml:featureMember><road><Name>A</Name><shape>'
        f'<gml:LineString srsName="{crs}"><gml:posList>{positions}</gml:posList></gml:LineString>'
        "</shape></road></gml:featureMember></c>")
    assert_is_the_road(simplified("a.gml", *options), "A")
    assert sorted(os.listdir()) == ["a.gml", "out.gpkg"]


def test_a_drawing_needs_its_crs_stated() -> None:
    write_layer("a.dxf", [line(ROAD)], driver="DXF")
    message = run("simplify", "a.dxf", "out.gpkg", *LEVEL, code=1).stderr
    assert "--source-crs" in message and "--crs source" in message
    assert simplified("a.dxf", "--source-crs", LONLAT)[0].vertices == SIMPLE


def test_every_layer_of_osm_is_read() -> None:
    nodes = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(ROAD, 1))
    way = "".join(f'<nd ref="{n}"/>' for n in range(1, 5))
    Path("a.osm").write_text(
        f'<?xml version="1.0"?><osm version="0.6">{nodes}'
        '<node id="9" lon="8" lat="47"><tag k="place" v="town"/></node>'
        f'<way id="1">{way}<tag k="highway" v="track"/></way>'
        f'<way id="2">{way}<nd ref="1"/><tag k="landuse" v="forest"/></way></osm>')
    run("simplify", "a.osm", "out.gpkg", *LEVEL)
    layers = {name: [row.vertices for row in rows]
              for name, rows in read_layers("out.gpkg").items()}
    assert layers["points"] == [[(8, 47)]] and layers["lines"] == [SIMPLE]
    # A ring keeps four corners.
    assert [set(ring) for ring in layers["multipolygons"]] == [set(ROAD)]
    assert sorted(os.listdir()) == ["a.osm", "out.gpkg"]


@pytest.mark.parametrize("extension", ["gpkg", "csv"])
def test_curves_become_lines_on_the_curve(extension: str) -> None:
    circle = "CURVEPOLYGON (CIRCULARSTRING (-900 0,900 0,-900 0))"
    write_layer(f"a.{extension}", [(circle, {"n": 1})],
                options=["GEOMETRY=AS_WKT"] if extension == "csv" else [])
    done = run("simplify", f"a.{extension}", "out.gpkg", "--tolerance=10", "--crs=source")
    [row] = read_layer("out.gpkg")
    assert "curves" in done.stderr and row.geometry and row.geometry.GetGeometryName() == "POLYGON"
    assert 20 < len(row.vertices) < 50
    assert all(abs(complex(*vertex)) == pytest.approx(900) for vertex in row.vertices)


@pytest.mark.parametrize("direct", ["YES", "NO"])
def test_all_kinds_of_geometry_arrive(direct: str) -> None:
    def kinds(road: str) -> list[str | None]:
        return [None, "LINESTRING EMPTY", "POINT EMPTY", "GEOMETRYCOLLECTION EMPTY",
                "MULTIPOINT Z ((1 2 3),(4 5 6))", "LINESTRING ZM (1 1 2 3,1 2 4 5)",
                f"GEOMETRYCOLLECTION (POINT (7 7),GEOMETRYCOLLECTION ({road}),POLYGON EMPTY)"]

    write_layer("a.gpkg", kinds(line(ROAD)), crs=LONLAT)
    rows = simplified("a.gpkg", "--config", f"ZOOMLINE_DIRECT={direct}")
    assert [row.geometry and row.geometry.ExportToIsoWkb() for row in rows] == [
        wkt and ogr.CreateGeometryFromWkt(wkt).ExportToIsoWkb() for wkt in kinds(line(SIMPLE))]


def test_each_geometry_column_and_plain_table_becomes_a_layer() -> None:
    write_road("a.sqlite")
    write_layer("a.sqlite", [(None, {"n": 4})], name="plain", kind=ogr.wkbNone)
    dataset = ogr.Open("a.sqlite", update=1)
    layer = dataset.GetLayerByName("a")
    column = ogr.GeomFieldDefn("centre", ogr.wkbPoint)
    column.SetSpatialRef(layer.GetSpatialRef())
    layer.CreateGeomField(column)
    feature = layer.GetNextFeature()
    feature.SetGeomField("centre", ogr.CreateGeometryFromWkt("POINT (9 48)"))
    layer.SetFeature(feature)
    del dataset
    for _ in range(2):
        run("simplify", "a.sqlite", "out.sqlite", *LEVEL, "--overwrite")
    run("simplify", "out.sqlite", "out.gpkg", *LEVEL, "--source-crs", LONLAT)
    layers = read_layers("out.gpkg")
    assert {name: (row.vertices, row.fields) for name, [row] in layers.items()} == {
        "a": (SIMPLE, {"Name": "Straße"}), "a_centre": ([(9, 48)], {"Name": "Straße"}),
        "plain": ([], {"n": 4})}


def test_the_tables_that_serve_spatialite_are_no_layers() -> None:
    run("simplify", write_walks(), "a.sqlite", *LEVEL, "--dsco", "SPATIALITE=YES")
    write_layer("a.sqlite", [(None, {"n": 4})], name="idx_prices", kind=ogr.wkbNone)
    run("simplify", "a.sqlite", "out.gpkg", *LEVEL)
    assert set(read_layers("out.gpkg")) == {"roads", "idx_prices"}


def test_each_layer_keeps_its_crs() -> None:
    write_road("a.gpkg")
    write_layer("a.gpkg", ["LINESTRING (900000 900000,901000 900300,902000 900000)"], name="feet",
                crs="EPSG:2269")
    run("simplify", "a.gpkg", "out.gpkg", *LEVEL)
    dataset = ogr.Open("out.gpkg")
    assert [layer.GetSpatialRef().GetAuthorityCode(None) for layer in dataset] == ["4326", "2269"]
    assert [len(row.vertices) for [row] in read_layers("out.gpkg").values()] == [3, 2]


def test_the_pole_and_the_antimeridian_stay_put() -> None:
    coast = [(x / 4, -70 + 1e-5 * (x % 2)) for x in range(-720, 721)]
    source = write_layer("a.geojson", [
        line([*coast, (180, -90), (-180, -90), coast[0]]).replace("LINESTRING ", "POLYGON (") + ")",
        "MULTILINESTRING ((179 -17,179.5 -17.00001,180 -17),(-180 -17,-179 -17))"], crs=LONLAT)
    land, island = simplified(source)
    assert set(land.vertices) >= {(180, -70), (180, -90), (-180, -90), (-180, -70)}
    assert len(land.vertices) < 100 and land.geometry and land.geometry.IsValid()
    assert island.paths == [[(179, -17), (180, -17)], [(-180, -17), (-179, -17)]]


def test_fields_may_be_called_fid_and_geom() -> None:
    values = [{"fid": "x", "geom": 1, "Name": "a", "NAME": "b"}] * 2
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "id": 7 + n, "properties": row,
         "geometry": {"type": "LineString", "coordinates": ROAD}}
        for n, row in enumerate(values)]}))
    expected = {"fid": "x", "geom": 1, "Name": "a", "NAME_2": "b"}
    assert [(row.fid, row.fields) for row in simplified("a.geojson")] == [
        (7, expected), (8, expected)]


@pytest.mark.parametrize("output", ["out.gpkg", "out.sqlite", "out.geojson"])
def test_names_stay_text(output: str) -> None:
    names = ["a\"; DROP TABLE b; --", "b", "../L'ÉTÉ %s — 1\n2"]
    for name in names:
        write_layer("a.gpkg", [(line(ROAD), {name: name})], name=name.lstrip("./"), crs=LONLAT)
    os.mkdir("out")
    layers = report("simplify", "a.gpkg", f"out/{output}", "--tolerance", "100,200")["layers"]
    for name, layer in zip(names, layers, strict=True):
        for level in layer["levels"]:
            assert Path(level["path"]).parent == Path("out")
            assert read_layer(level["path"], level["layer"])[0].fields == {name: name}


def test_domains_defaults_and_styles_reach_each_level() -> None:
    write_walks("a.gpkg", name="roads")
    style = {"f_table_name": "roads", "styleName": "red", "styleQML": "<qgis/>", "useAsDefault": 1}
    write_layer("a.gpkg", [(None, style)], name="layer_styles", kind=ogr.wkbNone)
    dataset = gdal.OpenEx("a.gpkg", gdal.OF_UPDATE)
    dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("kinds", "", ogr.OFTInteger, 0, {1: "lane"}))
    field = ogr.FieldDefn("kind", ogr.OFTInteger)
    field.SetDomainName("kinds")
    field.SetDefault("1")
    dataset.GetLayerByName("roads").CreateField(field)
    del dataset
    for _ in range(2):
        run("simplify", "a.gpkg", "out.gpkg", "--tolerance", "10,50", "--overwrite")
    dataset = gdal.OpenEx("out.gpkg")
    assert dataset.GetFieldDomain("kinds").GetEnumeration() == {"1": "lane"}
    for name in ("roads_10m", "roads_50m"):
        field = dataset.GetLayerByName(name).GetLayerDefn().GetFieldDefn(1)
        assert (field.GetDomainName(), field.GetDefault()) == ("kinds", "1")
    styles = read_layer("out.gpkg", "layer_styles")
    assert [{key: row.fields[key] for key in style} for row in styles] == [
        dict(style, f_table_name=name) for name in ("roads_10m", "roads_50m")]


@pytest.mark.parametrize("extension", ["shp", "gdb"])
def test_a_zipped_source_may_be_in_a_folder(extension: str) -> None:
    os.makedirs("in/data")
    write_road(f"in/data/a.{extension}")
    assert_is_the_road(simplified(shutil.make_archive("a", "zip", "in")))


def test_an_archive_of_several_datasets_says_how_to_choose() -> None:
    with zipfile.ZipFile("two.zip", "w") as archive:
        for name in ("a.geojson", "b.fgb"):
            archive.write(write_road(name))
    message = run("simplify", "two.zip", "out.gpkg", *LEVEL, code=1).stderr
    assert_is_the_road(simplified(message.split("'")[-2]))


@pytest.mark.parametrize("extension, driver", [("fgb", "FlatGeobuf"), ("geojsonl", "GeoJSONSeq"),
                                               ("gpkg", "GPKG")])
def test_pipes_take_other_formats_and_leave_nothing(extension: str, driver: str) -> None:
    Path("a.gz").write_bytes(gzip.compress(write_road(f"a.{extension}").read_bytes()))
    os.mkdir("tmp")
    source = "a.gz" if extension == "geojsonl" else f"a.{extension}"
    execute("sh", "-c", f'cat {source} | TMPDIR=tmp "$0" simplify - - --tolerance 100 -f {driver} '
            f"> out.{extension}", ZOOMLINE)
    assert_is_the_road(read_layer(f"out.{extension}"))
    assert not os.listdir("tmp")


@pytest.mark.parametrize("options, expected", [
    (["--layer=roads", "--where=n > 0"], [{"n": 1}, {"n": 2}]),
    (["--layer=roads", f"--bbox=0,0,{ORIGIN[0] + 50},{ORIGIN[1] + 500}"], [{"n": 0}]),
    (["--sql=SELECT geom, 2 * n AS twice FROM roads WHERE n = 2"], [{"twice": 4}]),
    (["--dialect=ogrsql", "--sql=SELECT OGR_GEOMETRY AS g FROM rails"], [{"g": "LINESTRING"}]),
    (["--layer=rails", "--select=b,a"], [{"b": 2, "a": 1}]),
])
def test_features_and_fields_can_be_chosen(options: list[str], expected: list[object]) -> None:
    write_walks()
    write_layer("roads.gpkg", [(line(walk(9)), {"a": 1, "b": 2, "c": 3})], name="rails")
    assert [row.fields for row in simplified("roads.gpkg", *options)] == expected


@pytest.mark.parametrize("source", ["a.gpkg", "a.sqlite"])
def test_a_wrong_condition_is_not_taken_for_damage(source: str) -> None:
    write_layer(source, [(line(walk(9)), {"n": 1})])
    said = run("simplify", source, "out.gpkg", "--tolerance=1", "--where=m = 1", "--skip-failures",
               code=2).stderr
    assert "--where does not fit" in said and not Path("out.gpkg").exists()


def test_a_geopackage_is_read_with_what_its_log_holds() -> None:
    write_walks()
    with closing(sqlite3.connect("roads.gpkg")) as editor:
        for gone, left in (1, [0, 2]), (2, [0]):
            editor.executescript(f"PRAGMA journal_mode = WAL; DELETE FROM roads WHERE n = {gone}")
            assert [row.fields["n"] for row in simplified("roads.gpkg", "--if-newer")] == left
