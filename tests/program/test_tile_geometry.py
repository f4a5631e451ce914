"""The geometry in tiles, judged by GEOS, and what check says of tiles that are damaged."""
import json
import math
import random
import shutil
from pathlib import Path

import pytest
from shapely.geometry import LineString, MultiPoint, Polygon, box
from shapely.ops import polygonize, unary_union

from examples import LONLAT
from helpers import SAMPLE, execute, line, polygon, read_layer, report, run, write_layer
from tilesets import EXTENT, in_metres, in_units, query, read_tileset, tile_box

MERCATOR = "EPSG:3857"


def random_coverage(seed: int) -> tuple[Polygon, list[Polygon]]:
    """Faces between random lines, in units of zoom 4, with many corners on or near tiles' edges."""
    dice = random.Random(seed)

    def ordinate() -> float:
        near = dice.choice([7, 8]) * EXTENT + dice.choice([-64, 0, 64])
        return dice.choice([near, near + dice.uniform(-3, 3), dice.uniform(6.1, 8.9) * EXTENT])

    frame = box(6 * EXTENT, 6 * EXTENT, 9 * EXTENT, 9 * EXTENT)
    lines = LineString([(ordinate(), ordinate()) for _ in range(25)])
    corners = [(ordinate(), ordinate()) for _ in range(6)]
    islands = [box(x, y, x + 3, y + 90).exterior for x, y in corners]
    return frame, list(polygonize(unary_union([frame.exterior, lines, *islands])))


@pytest.mark.parametrize("seed, buffer, min_size",
                         [(1, 4, 0), (2, 0, 0), (3, 4, 2), (4, 128, 2), (5, 4, 0)])
def test_a_coverage_stays_whole_and_tiles_agree(seed: int, buffer: int, min_size: int) -> None:
    frame, faces = random_coverage(seed)
    rows = [polygon(*(in_metres(ring.coords, 4) for ring in [face.exterior, *face.interiors]))
            for face in faces]
    write_layer("in.gpkg", rows, crs=MERCATOR)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", "2-4", "--buffer", buffer,
        "--min-size", min_size)
    tiles = read_tileset("a.pmtiles")
    for (zoom, x, y), features in tiles.tiles.items():
        shapes = [feature.shape for feature in features]
        whole = box(*(v / 2 ** (4 - zoom) for v in frame.bounds))
        covered = whole.intersection(tile_box(x, y, 16 * buffer))
        assert all(shape.is_valid for shape in shapes)
        assert sum(shape.area for shape in shapes) == covered.area
        assert unary_union(shapes).equals(covered)
        east = {feature.id: feature.shape for feature in tiles.tiles.get((zoom, x + 1, y), [])}
        both = tile_box(x, y, 16 * buffer).intersection(tile_box(x + 1, y, 16 * buffer))
        for feature in features if east and buffer else []:
            other = east.get(feature.id, Polygon()).intersection(both)
            assert feature.shape.intersection(both).area == other.area
    for fid, shape in tiles.shapes(4).items():
        assert fid is not None
        assert faces[fid - 1].buffer(2.01).contains(shape)
        assert faces[fid - 1].buffer(-2.01).difference(shape).is_empty
    run("check", "in.gpkg", "a.pmtiles")


def test_lines_keep_the_bound_at_every_zoom() -> None:
    dice = random.Random(1)
    points = [(-3 + k / 100, math.sin(k / 40) + dice.uniform(0, 0.02)) for k in range(600)]
    write_layer("in.gpkg", [line(points)], crs=LONLAT)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", "2-7", "--pixels", 1)
    tiles = read_tileset("a.pmtiles")
    for zoom in range(2, 8):
        source = LineString([in_units(*point, zoom) for point in points])
        tolerance = 2 if zoom == 7 else 16
        shape = unary_union([feature.shape for feature in tiles.features(zoom)])
        assert tolerance / 3 < source.hausdorff_distance(shape) <= tolerance


def test_a_border_that_one_side_has_no_vertices_on_stays_shut_when_projected() -> None:
    teeth = [(k, k) for k in range(1, 20)]
    rows = [polygon([(0, 0), (20, 20), (0, 20)]),
            polygon([(0, 0), (20, 0), (20, 20), *teeth[::-1]])]
    write_layer("in.gpkg", rows, crs=LONLAT)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", 5)
    first, second = read_tileset("a.pmtiles").shapes(5).values()
    assert first.intersection(second).area < 1e-3
    assert first.union(second).convex_hull.area == pytest.approx(first.area + second.area)
    run("check", "in.gpkg", "a.pmtiles")


def test_invalid_polygons_are_repaired_and_counted() -> None:
    bow_tie = polygon([(1, 1), (3, 3), (3, 1), (1, 3)])
    overlapping = "MULTIPOLYGON (((4 1,6 1,6 3,4 3,4 1)),((5 2,7 2,7 4,5 4,5 2)))"
    write_layer("in.gpkg", [bow_tie, overlapping, polygon([(8, 1), (9, 1), (9, 2)])], crs=LONLAT)
    [layer] = report("tiles", "in.gpkg", "a.pmtiles", "--zoom", "3-4")["layers"]
    assert layer["repaired_features"] == 2
    tiles = read_tileset("a.pmtiles")
    assert all(feature.shape.is_valid for zoom in (3, 4) for feature in tiles.features(zoom))
    degree = 16 * EXTENT / 360
    areas = [shape.area / degree ** 2 for shape in tiles.shapes(4).values()]
    assert areas == pytest.approx([2, 7, 0.5], 0.02)
    run("check", "in.gpkg", "a.pmtiles")


def test_check_allows_the_overlap_of_a_spike_that_is_inside_out() -> None:
    west = [(0, 0), (8, 0), (8, 5), (16, 5), (11, 4.8), (8, 10), (0, 10)]
    south = [(8, 0), (20, 0), (20, 5), (16, 5), (8, 5)]
    north = [(11, 4.8), (16, 5), (20, 5), (20, 10), (8, 10)]
    write_layer("in.gpkg", [polygon(west), polygon(south), polygon(north)], crs=LONLAT)
    [layer] = report("tiles", "in.gpkg", "a.pmtiles", "--zoom", "4-5")["layers"]
    assert layer["repaired_features"] == 1
    run("check", "in.gpkg", "a.pmtiles")


@pytest.mark.parametrize("wkt, crs, south, north, degrees", [
    (polygon([(178, -18), (-178, -18), (-178, -16), (178, -16)]), LONLAT, -18, -16, 4),
    (polygon([(178, -18), (182, -18), (182, -16), (178, -16)]), LONLAT, -18, -16, 4),
    ("MULTIPOLYGON (((178 1,180 1,180 9,178 9,178 1)),((-180 1,-178 1,-178 9,-180 9,-180 1)))",
     LONLAT, 1, 9, 4),
    (polygon([(-170, -20), (170, -20), (170, 20), (-170, 20)]), LONLAT, -20, 20, 340),
    (polygon([(-180, -90), (180, -90), (180, 90), (-180, 90)]), LONLAT, -85.05113, 85.05113, 360),
    (polygon([(0, 60), (360, 60), (360, 90), (0, 90)]), LONLAT, 60, 85.05113, 360),
    (polygon([(2e6, 0), (0, 2e6), (-2e6, 0), (0, -2e6)]), "EPSG:3031", -85.05113, -71.7437, 360),
    (polygon([(0, 0), (1414214, -1414214), (-1414214, -1414214)]),
     "EPSG:3031", -85.05113, -71.7437, 90),
])
def test_polygons_at_the_antimeridian_and_the_poles(wkt: str, crs: str, south: float, north: float,
                                                    degrees: int) -> None:
    write_layer("in.gpkg", [wkt], crs=crs)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", "0-3")
    tiles = read_tileset("a.pmtiles")
    (_, top), (_, bottom) = in_units(0, north, 3), in_units(0, south, 3)
    area = (bottom - top) * degrees / 360 * 8 * EXTENT
    assert tiles.shapes(3)[1].area == pytest.approx(area, 0.005)
    meridian = LineString([(0, top + 9), (0, bottom - 9)])
    across = unary_union([feature.shape for feature in tiles.features(3)])
    assert across.contains(meridian.buffer(5)) == (degrees != 340)
    assert all(len(feature.shape.geoms) == 1 for feature in tiles.features(3))
    run("check", "in.gpkg", "a.pmtiles")


def test_a_line_and_a_point_at_the_antimeridian_are_on_both_sides() -> None:
    write_layer("in.gpkg", [line([(170, 10), (-170, 10)]), "POINT (179.9 20)"], crs=LONLAT)
    run("tiles", "in.gpkg", "a.pmtiles", "--zoom", 2)
    tiles = read_tileset("a.pmtiles")
    assert set(tiles.tiles) == {(2, 0, 1), (2, 3, 1)} and abs(tiles.header["centerLon"]) > 170
    assert tiles.shapes(2)[1].length == pytest.approx(4 * EXTENT / 18, abs=1)
    x, y = (round(value) for value in in_units(179.9, 20, 2))
    assert tiles.tiles[2, 0, 1][1].shape.equals(MultiPoint([(x - 4 * EXTENT, y)]))
    run("check", "in.gpkg", "a.pmtiles")


def faults(source: str | Path, tileset: str, *options: object) -> set[str]:
    said = json.loads(run("check", source, tileset, "--json", *options, code=1).stdout)
    return {name for layer in said["layers"] for level in layer["levels"]
            for name, count in level["faults"].items() if count}


def test_check_finds_tiles_that_are_missing_damaged_or_misplaced() -> None:
    write_layer("in.gpkg", [(polygon([(1, 1), (30, 2), (29, 30), (2, 28)]), {"a": "one"})],
                crs=LONLAT)
    run("tiles", "in.gpkg", "tiles", "--zoom", 6)
    run("check", "in.gpkg", "tiles")
    middle, corner = Path("tiles/6/34/29.pbf"), Path("tiles/6/32/31.pbf")
    filled, edge = middle.read_bytes(), corner.read_bytes()
    middle.unlink()
    assert faults("in.gpkg", "tiles", "--faults", "faults.gpkg") == {"parts"}
    assert [fault.fields["level"] for fault in read_layer("faults.gpkg")] == ["in_z6"]
    middle.write_bytes(filled[:-3])
    assert faults("in.gpkg", "tiles") == {"invalid", "parts"}
    middle.write_bytes(filled.replace(b"one", b"two"))
    assert faults("in.gpkg", "tiles") == {"attributes"}
    middle.write_bytes(edge)
    assert faults("in.gpkg", "tiles") == {"beyond", "unshared"}
    middle.write_bytes(filled)
    corner.write_bytes(filled)
    assert faults("in.gpkg", "tiles") == {"beyond"}


def test_check_finds_gaps_lost_points_and_a_broken_bound() -> None:
    run("tiles", SAMPLE, "a.mbtiles", "--zoom", 4)
    assert faults(SAMPLE, "a.mbtiles", "--zoom", 4, "--pixels", 0.06) >= {"beyond"}
    execute("ogr2ogr", "-f", "MBTiles", "other.mbtiles", SAMPLE, "-dsco", "MINZOOM=3",
            "-dsco", "MAXZOOM=3", "-dsco", "SIMPLIFICATION=8")
    assert "unshared" in faults(SAMPLE, "other.mbtiles")
    write_layer("in.gpkg", ["POINT (9 48)", "POINT (-60 -20)"], crs=LONLAT)
    run("tiles", "in.gpkg", "b.mbtiles", "--zoom", 3)
    query("b.mbtiles", "DELETE FROM map WHERE tile_column = 4")
    assert faults("in.gpkg", "b.mbtiles") == {"features"}


def test_check_refuses_a_truncated_archive() -> None:
    run("tiles", SAMPLE, "a.pmtiles", "--zoom", 2)
    for size in (100, 200, Path("a.pmtiles").stat().st_size - 1):
        with open(shutil.copy("a.pmtiles", "cut.pmtiles"), "r+b") as file:
            file.truncate(size)
        assert "damaged" in run("check", SAMPLE, "cut.pmtiles", code=1).stderr
