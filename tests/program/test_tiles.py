"""The tiles command: its formats, fields, options and refusals, as real clients see them."""
import gzip
import json
import os
import random
from pathlib import Path

import pytest
from osgeo import gdal, ogr

from examples import LONLAT, write_maps
from helpers import SAMPLE, Row, line, polygon, read_layer, report, run, write_layer
from tilesets import in_units, query, read_tileset

SQUARE = polygon([(8, 47), (12, 47), (12, 50), (8, 50)])


def write_points(count: int, spread: float = 1.0) -> Path:
    dice = random.Random(1)
    rows = [(f"POINT ({9 + dice.gauss(0, spread)} {48 + dice.gauss(0, spread)})", {"n": n})
            for n in range(count)]
    return write_layer("points.gpkg", rows, crs=LONLAT)


def test_three_formats_hold_the_same_tiles_and_metadata() -> None:
    options = ("--zoom", "2-5", "--name", "Europe", "--attribution", '<a href="x">"NE"</a>')
    said = report("tiles", SAMPLE, "a.pmtiles", *options)
    run("tiles", SAMPLE, "a.mbtiles", *options)
    run("tiles", SAMPLE, "folder", *options)
    archive, folder = read_tileset("a.pmtiles"), read_tileset("folder")
    rows = {(z, x, 2 ** z - 1 - y): data
            for z, x, y, data in query("a.mbtiles", "SELECT * FROM tiles")}
    assert archive.data == folder.data == {key: gzip.decompress(data) for key, data in rows.items()}
    for zoom in said["zooms"]:
        sizes = [len(data) for address, data in rows.items() if address[0] == zoom["zoom"]]
        assert (zoom["tiles"], zoom["bytes"], zoom["largest"]) == (
            len(sizes), sum(sizes), max(sizes))

    table = dict(query("a.mbtiles", "SELECT * FROM metadata"))
    for metadata in (archive.metadata, folder.metadata, table | json.loads(table["json"])):
        assert (metadata["name"], metadata["attribution"]) == options[3::2]
        assert metadata["vector_layers"] == [{"id": "europe", "minzoom": 2, "maxzoom": 5,
                                              "fields": {"name": "String", "iso_code": "Number"}}]
    lons, lats = zip(*(vertex for country in read_layer(SAMPLE) for vertex in country.vertices))
    bounds = pytest.approx([min(lons), min(lats), max(lons), max(lats)], abs=1e-6)
    assert [archive.header[key] for key in ("minLon", "minLat", "maxLon", "maxLat")] == bounds
    assert json.loads(f"[{table['bounds']}]") == bounds
    assert (archive.header["minZoom"], archive.header["maxZoom"], table["format"]) == (2, 5, "pbf")


@pytest.mark.parametrize("output, dataset", [("a.mbtiles", "a.mbtiles"), ("a/", "MVT:a/4"),
                                             ("a.pmtiles", "a.pmtiles")])
def test_gdal_reads_the_countries(output: str, dataset: str) -> None:
    if output == "a.pmtiles" and not gdal.GetDriverByName("PMTiles"):
        pytest.skip("this GDAL has no driver for PMTiles")
    run("tiles", SAMPLE, output, "--zoom", "0-4")
    tiles = gdal.OpenEx(dataset, gdal.OF_VECTOR)
    pieces = [(piece["name"], piece["iso_code"], piece.geometry().IsValid())
              for piece in tiles.GetLayerByName("europe")]
    assert set(pieces) == {(*country.fields.values(), True) for country in read_layer(SAMPLE)}


def test_fields_ids_and_collections() -> None:
    values = {"text": "Zürich", "big": 2 ** 53 - 1, "low": -7, "real": 0.1, "half": 0.5,
              "day": "2024-05-01", "none": None}
    rows: list[Row] = [
        (f"GEOMETRYCOLLECTION (POINT Z (9 48 5),LINESTRING Z (9 48 1,10 49 2),{SQUARE})", values),
        (None, {}), ("POINT (9 89)", {}), ("POINT (10 48)", {"low": 0})]
    write_layer("in.gpkg", rows, crs=LONLAT, fids=[5, 6, 7, 2 ** 40],
                fields={"day": ogr.OFTDate, "none": ogr.OFTString})
    Path("flag.geojson").write_text(json.dumps({
        "type": "Feature", "properties": {"flag": True, "list": [1, 2]},
        "geometry": {"type": "Point", "coordinates": [9, 48]}}))
    said = run("tiles", "in.gpkg", "flag.geojson", "a.pmtiles", "--zoom", 2).stderr
    assert "no geometry" in said and "85.05" in said
    del values["none"]
    features = read_tileset("a.pmtiles").features(2)
    assert [(f.layer, f.id, f.shape.geom_type, f.fields) for f in features] == [
        ("in", 5, "MultiPolygon", values), ("in", 5, "MultiLineString", values),
        ("in", 5, "MultiPoint", values), ("in", 2 ** 40, "MultiPoint", {"low": 0}),
        ("flag", 0, "MultiPoint", {"flag": True, "list": "[1,2]"})]
    run("check", "in.gpkg", "flag.geojson", "a.pmtiles")


@pytest.mark.parametrize("topology", ["dataset", "layer", "none"])
def test_layers_of_several_inputs_with_a_filter(topology: str) -> None:
    write_maps(Path.cwd())
    inputs = ("roads.gpkg", "parks.gpkg", "towns.gpkg", "roads.shp")
    run("tiles", *inputs, "a.pmtiles", "--zoom", "10-12", "--topology", topology,
        "--filter", "11:name NOT LIKE '% 2'")
    tiles = read_tileset("a.pmtiles")
    names = [{(f.layer, f.fields["name"]) for f in tiles.features(zoom)} for zoom in (10, 11, 12)]
    assert len(names[2]) == 13
    assert {layer for layer, _ in names[2]} == {"roads", "parks", "towns", "roads_2"}
    assert names[0] == names[1] == {name for name in names[2] if not name[1].endswith("2")}
    run("check", *inputs, "a.pmtiles")


def test_dissolve_and_sum() -> None:
    rows = [(polygon([(x, 47), (x + 1, 47), (x + 1, 48), (x, 48)]),
             {"kind": "ab"[x // 3], "n": x, "x": 1})
            for x in range(1, 6)]
    write_layer("in.gpkg", rows, crs=LONLAT)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", "3-4", "--dissolve", "kind", "--sum", "n")
    tiles = read_tileset("a.pmtiles")
    assert [(f.fields, len(f.shape.geoms)) for f in tiles.features(3)] == [
        ({"kind": "a", "n": 3}, 1), ({"kind": "b", "n": 12}, 1)]
    assert list(tiles.metadata["vector_layers"][0]["fields"]) == ["kind", "n"]
    run("check", "in.gpkg", "a.pmtiles")


@pytest.mark.parametrize("option", ["--smooth", "--keep-area", "--engine=dp", "--snap=auto"])
def test_methods_change_the_tiles_and_keep_the_promises(option: str) -> None:
    run("tiles", SAMPLE, "plain.pmtiles", "--zoom", "3-4")
    run("tiles", SAMPLE, "a.pmtiles", "--zoom", "3-4", option)
    run("check", SAMPLE, "a.pmtiles")
    same = read_tileset("a.pmtiles").data == read_tileset("plain.pmtiles").data
    assert same == (option == "--snap=auto")


def test_points_are_thinned_evenly_and_nested_but_for_locks() -> None:
    source = read_layer(write_points(9000))
    run("tiles", "points.gpkg", "a.pmtiles", "--zoom", "2-9", "--lock", "9,48,9.2,48.2")
    tiles = read_tileset("a.pmtiles")
    ids = {zoom: {point.id for point in tiles.features(zoom)} for zoom in range(2, 10)}
    assert len(ids[9]) == len(ids[8]) == 9000 and len(ids[2]) < 400
    assert all(ids[zoom] <= ids[zoom + 1] for zoom in range(2, 9))
    locked = {p.fid for p in source
              if 9 <= p.vertices[0][0] <= 9.2 and 48 <= p.vertices[0][1] <= 48.2}
    firsts: dict[tuple[int, ...], int] = {}
    for point in source:
        [(lon, lat)] = point.vertices
        firsts.setdefault(tuple(int(v // 64) for v in in_units(lon, lat, 4)), point.fid)
    assert locked and ids[4] == set(firsts.values()) | locked
    run("check", "points.gpkg", "a.pmtiles")
    said = report("tiles", "points.gpkg", "b.pmtiles", "--zoom", "2-3", "--min-size", 0)
    assert [level["features"] for level in said["layers"][0]["levels"]] == [9000, 9000]


def test_points_with_times_stay_points() -> None:
    rows = [(f"POINT (9 {48 + n / 100})", {"time": f"2024-05-01T08:00:0{n}Z"}) for n in range(9)]
    write_layer("in.gpkg", rows, crs=LONLAT, fields={"time": ogr.OFTDateTime})
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", 5)
    assert [f.fields for f in read_tileset("a.pmtiles").features(5)] == [row[1] for row in rows]


@pytest.mark.parametrize("points", [False, True])
def test_a_zoom_with_too_large_a_tile_is_generalized_further(points: bool) -> None:
    source = write_points(3000) if points else SAMPLE
    said = report("tiles", source, "a.mbtiles", "--zoom", "0-4", "--max-tile-size", "2K")
    assert any("zoom 4 had a tile of" in warning for warning in said["warnings"])
    assert query("a.mbtiles", "SELECT max(length(tile_data)) FROM tiles")[0][0] <= 2048
    assert said["zooms"][4]["pixels"] > 0.125
    run("check", source, "a.mbtiles")
    refusal = run("tiles", source, "b.mbtiles", "--zoom", 4, "--max-tile-size", 40, code=1)
    assert "--max-tile-size" in refusal.stderr


def test_filled_tiles_are_stored_once_and_many_entries_get_leaves() -> None:
    rows = [polygon([(0, 0), (40, 1), (41, 30)])]
    write_layer("in.gpkg", rows, crs=LONLAT)
    run("tiles", "in.gpkg", "a.mbtiles", "--zoom", 11)
    (tiles, images), = query("a.mbtiles", "SELECT count(*), count(DISTINCT tile_id) FROM map")
    assert tiles > 20 * images
    write_layer("lines.gpkg", [line([(0, y / 3), (24, y / 3 + 0.1)]) for y in range(40)],
                crs=LONLAT)
    run("tiles", "lines.gpkg", "a.pmtiles", "--zoom", 11)
    archive = read_tileset("a.pmtiles")
    assert archive.header["leafDirectoryLength"] > 0 and len(archive.tiles) > 5000
    run("check", "lines.gpkg", "a.pmtiles")


def test_default_zooms_follow_the_detail() -> None:
    write_maps(Path.cwd())
    zooms = [[zoom["zoom"] for zoom in report("tiles", source, "a.pmtiles", "--overwrite")["zooms"]]
             for source in (SAMPLE, "roads.gpkg")]
    assert zooms == [list(range(8)), list(range(14))]


@pytest.mark.threads
def test_threads_do_not_change_the_bytes() -> None:
    for threads in (1, 4):
        run("tiles", SAMPLE, f"{threads}.pmtiles", "--zoom", "5-7", "--name=a",
            "--threads", threads)
    assert Path("1.pmtiles").read_bytes() == Path("4.pmtiles").read_bytes()


@pytest.mark.parametrize("output", ["folder", "a.pmtiles", "a.mbtiles"])
def test_overwrite_and_if_newer(output: str) -> None:
    write_layer("in.gpkg", [SQUARE], crs=LONLAT)
    words = ("tiles", "in.gpkg", output, "--zoom")
    run(*words, "0-4")
    assert "--overwrite" in run(*words, "0-4", code=1).stderr
    assert "up to date" in run(*words, "0-4", "--if-newer").stderr
    assert "up to date" not in run(*words, "0-3", "--if-newer").stderr
    assert not Path("folder/4").exists()
    os.utime("in.gpkg")
    assert "up to date" not in run(*words, "0-3", "--if-newer").stderr
    run(*words, 5, "--overwrite", "--max-tile-size", 9, code=1)
    assert "up to date" in run(*words, "0-3", "--if-newer").stderr
    assert sorted(os.listdir()) == sorted(["in.gpkg", output])


@pytest.mark.parametrize("words, code, message", [
    ("a.pmtiles --zoom 0-22", 2, "tiles, and the limit is 20,000,000"),
    ("a.pmtiles --zoom 8 --max-tiles 5", 2, "about 1"),
    ("a.pmtiles --zoom 2,4", 2, "--zoom 2-4"),
    ("a.pmtiles --zoom 25", 2, "zoom 24"),
    ("a.pmtiles --buffer 200", 2, "128"),
    ("a.pmtiles --tolerance 5", 2, "does not apply"),
    ("a.gpkg", 2, ".pmtiles"),
    ("a.pmtiles --where fid<0", 1, "no tiles"),
    ("a.pmtiles --source-crs +proj=longlat+ --zoom 1", 2, "--source-crs"),
    ("mine --overwrite", 1, "other things than tiles"),
    ("in.gpkg -f MBTiles --overwrite", 1, "is the input"),
])
def test_refusals_leave_nothing(words: str, code: int, message: str) -> None:
    write_layer("in.gpkg", [SQUARE], crs=LONLAT)
    Path("mine/2").mkdir(parents=True)
    Path("mine/2/notes.txt").touch()
    assert message in run("tiles", "in.gpkg", *words.split(), code=code).stderr
    assert sorted(os.listdir()) == ["in.gpkg", "mine"] and Path("mine/2/notes.txt").exists()


def test_a_feature_off_the_globe_is_named_or_skipped() -> None:
    write_layer("in.gpkg", [SQUARE, polygon([(0, 0), (5e5, 0), (0, 5e6)])], crs=LONLAT)
    assert "feature 2 of layer in" in run("tiles", "in.gpkg", "a.pmtiles", code=1).stderr
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", 2, "--skip-failures", code=3)
    assert list(read_tileset("a.pmtiles").shapes(2)) == [1]


def test_simplify_to_a_tile_driver_hints_at_tiles() -> None:
    assert "'zoomline tiles'" in run("simplify", SAMPLE, "a.mbtiles", "--zoom", 0).stderr


@pytest.mark.parametrize("option, value", [("--filter", "3:n < 2"), ("--dissolve", "crop")])
def test_an_option_need_fit_only_one_of_the_inputs(option: str, value: str) -> None:
    fields = write_layer("fields.gpkg", [(SQUARE, {"crop": "rye", "n": 5})], crs=LONLAT)
    said = report("tiles", SAMPLE, fields, "a.pmtiles", "--zoom", "3-4", option, value)
    assert sum("europe" in warning and "passes it by" in warning
               for warning in said["warnings"]) == 1
    layers = {layer["id"]: set(layer["fields"])
              for layer in read_tileset("a.pmtiles").metadata["vector_layers"]}
    assert layers.pop("europe") == {"name", "iso_code"}
    assert list(layers.values()) == [{"crop", "n"} if option == "--filter" else {"crop"}]
    run("check", SAMPLE, "a.pmtiles")
    run("check", fields, "a.pmtiles")
