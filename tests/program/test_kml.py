"""KML arrives with its styles, times and data, as a source and as an output."""
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from osgeo import ogr

from helpers import ROOT, line, read_layer, read_layers, report, run, write_layer

FILES = ROOT / "tests/program/cases/files"
LEVEL = ("--tolerance", 10)
LONLAT = "EPSG:4326"


def warnings_of(*arguments: object) -> list[str]:
    return list(report("simplify", *arguments, *LEVEL)["warnings"])


def texts(path: str, name: str) -> list[str]:
    return [element.text or "" for element in ElementTree.parse(path).iterfind(f".//{{*}}{name}")]


def write_kml(body: str) -> str:
    Path("a.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2" '
        f'xmlns:atom="http://www.w3.org/2005/Atom"><Document>{body}</Document></kml>')
    return "a.kml"


def test_the_end_of_a_cdata_section_is_only_text() -> None:
    assert warnings_of(FILES / "kml-cdata.geojson", "out.kml") == []
    assert texts("out.kml", "SimpleData") == ["a]]>b"]


@pytest.mark.parametrize("zipped", [False, True])
def test_styles_are_kept(zipped: bool) -> None:
    source = FILES / "styles.kml"
    if zipped:
        with zipfile.ZipFile("a.kmz", "w") as archive:
            archive.write(source, "doc.kml")
        source = Path("a.kmz")
    assert warnings_of(source, "out.kml", "--select", "Name") == []
    assert texts("out.kml", "color") == ["ff0000ff", "7f0000ff"]
    assert texts("out.kml", "styleUrl") == ["#red"]
    assert ElementTree.parse("out.kml").find("./*/{*}Style[@id='red']") is not None
    assert len(read_layer("out.kml")[0].vertices) == 5
    run("check", source, "out.kml", *LEVEL, "--select", "Name")
    [warning] = warnings_of(source, "out.gpkg")
    assert "styles" in warning and warning.endswith("(1 feature)")


def test_each_placemark_keeps_its_own_markup() -> None:
    def placemark(n: int) -> str:
        return (f'<Placemark><name>{n}</name><atom:link href="{n}"/><TimeStamp><when>202{n}</when>'
                f"</TimeStamp><Style><LineStyle><width>{n}</width></LineStyle></Style><LineString>"
                "<tessellate>1</tessellate><altitudeMode>absolute</altitudeMode>"
                f"<coordinates>{n},0,5 {n},1,5</coordinates></LineString></Placemark>")

    source = write_kml(f"<name>top</name><Folder><name>a</name><Folder><name>b</name>{placemark(1)}"
                       f"{placemark(2)}</Folder>{placemark(3)}{placemark(4)}</Folder>"
                       f"{placemark(5)}{placemark(6)}")
    assert warnings_of(source, "out.kml") == []
    assert read_layers("out.kml") == read_layers(source)
    marks = ElementTree.parse("out.kml").findall(".//{*}Placemark")
    assert sorted((mark.findtext("{*}name"), mark.findtext(".//{*}width"),
                   mark.findtext(".//{*}when")) for mark in marks) == [
        (str(n), str(n), f"202{n}") for n in range(1, 7)]


def test_a_track_keeps_the_times_of_its_vertices() -> None:
    assert warnings_of(FILES / "timed-track.kml", "out.kml") == []
    assert [text[14:16] for text in texts("out.kml", "when")] == ["00", "10", "15", "20", "25"]
    assert texts("out.kml", "coord") == [
        "7 46 500", "7.002 46 500", "7.003 46.002 500", "7.004 46 500", "7.005 46 500"]
    run("check", FILES / "timed-track.kml", "out.kml", *LEVEL)
    [warning] = warnings_of(FILES / "timed-track.kml", "out.geojson")
    assert "first and last times" in warning


def test_several_tracks_keep_what_goes_with_each_vertex() -> None:
    def track(start: int, points: list[tuple[int, int]]) -> str:
        numbers = range(start, start + len(points))
        return ("<gx:Track>" + "".join(f"<when>2024-05-01T10:00:{n}Z</when>" for n in numbers)
                + "".join(f"<gx:coord>{x} {y} 0</gx:coord>" for x, y in points)
                + '<ExtendedData><SchemaData><gx:SimpleArrayData name="pulse">'
                + "".join(f"<gx:value>{n}</gx:value>" for n in numbers)
                + "</gx:SimpleArrayData></SchemaData></ExtendedData></gx:Track>")

    loop = [(0, 0), (1, 0), (2, 0), (2, 2), (0, 2), (0, 1), (0, 0)]
    source = write_kml(f"<Placemark><gx:MultiTrack>{track(10, loop)}"
                       f"{track(20, [(5, 0), (6, 0), (7, 0)])}</gx:MultiTrack></Placemark>")
    run("simplify", source, "out.kml", *LEVEL)
    kept = ["10", "12", "13", "14", "16", "20", "22"]
    assert texts("out.kml", "value") == [text[17:19] for text in texts("out.kml", "when")] == kept
    assert read_layer("out.kml")[0].paths == [
        [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 0)], [(5, 0, 0), (7, 0, 0)]]


def test_a_ring_outside_a_polygon_is_a_closed_line() -> None:
    run("simplify", FILES / "ring.kml", "out.gpkg", *LEVEL)
    [row] = read_layer("out.gpkg")
    assert [vertex[:2] for vertex in row.vertices] == [
        (10, 50), (11, 50), (11, 51), (10, 51), (10, 50)]
    ring = "<LinearRing><coordinates>0,0 1,0 1,1 0,0</coordinates></LinearRing>"
    source = write_kml(f"<Placemark><MultiGeometry>{ring}{ring}</MultiGeometry></Placemark>")
    run("simplify", source, "two.gpkg", *LEVEL)
    assert [len(path) for path in read_layer("two.gpkg")[0].paths] == [4, 4]


@pytest.mark.parametrize("output", ["out.geojson", "out.kml"])
def test_data_that_no_schema_declares_is_kept(output: str) -> None:
    run("simplify", FILES / "undeclared-field.kml", output, *LEVEL)
    assert [(row.fields["ref"], row.fields["code"], row.fields["surveyed"])
            for row in read_layer(output)] == [
        (1, "007", "2024/03/05"), (2, "012", "2024/03/14"), (3, "103", "2024/11/02")]


@pytest.mark.parametrize("output", ["out.kml", "out.kmz"])
def test_every_kind_of_geometry_and_value_arrives(output: str) -> None:
    rows = ["POINT Z (1 2 3)", "POLYGON ((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1))", None,
            "GEOMETRYCOLLECTION (POINT (1 1),MULTILINESTRING ((0 20,1 21),(0 22,1 23)))"]
    values = {"name": "<b> & \"c\"", "n <1>": 7, "real": 0.1 + 0.2, "visibility": "poor",
              "timestamp": "2024/05/01 08:00:01+00", "big": 2**62 + 1}
    write_layer("a.gpkg", [(row, values) for row in rows], crs=LONLAT, name="a & b",
                fields={"timestamp": ogr.OFTDateTime})
    write_layer("a.gpkg", [line([(0, 0), (1, 1)])], crs=LONLAT, name="plain")
    assert report("simplify", "a.gpkg", output, "--tolerance", "1,2")["warnings"] == []
    layers = read_layers(output)
    assert list(layers) == ["a & b_1m", "a & b_2m", "plain_1m", "plain_2m"]
    for row, original in zip(layers["a & b_2m"], read_layer("a.gpkg", "a & b"), strict=True):
        assert row.paths == original.paths
        assert [row.fields[key] for key in ("Name", "n <1>", "real", "timestamp", "big")] == [
            values["name"], 7, 0.1 + 0.2, values["timestamp"], str(2**62 + 1)]
    assert output == "out.kmz" or "poor" in texts(output, "SimpleData")


def test_a_latitude_past_the_pole_is_refused() -> None:
    write_layer("a.gpkg", [line([(0, 0), (500, 500)])], crs=None)
    assert "latitude" in run("simplify", "a.gpkg", "out.kml", *LEVEL, "--crs=source", code=1).stderr


def test_with_options_the_driver_writes_and_is_read_back() -> None:
    write_layer("a.gpkg", [(line([(0, 0), (1, 1)]), {"note": "a"})], crs=LONLAT)
    assert warnings_of("a.gpkg", "out.kml", "--dsco", "NAME=Roads") == []
    assert "Roads" in texts("out.kml", "name")
