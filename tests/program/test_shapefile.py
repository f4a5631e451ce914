"""The geometries of shapefiles, against GDAL's reader."""
import random
import struct
from pathlib import Path

import pytest
from osgeo import ogr

from helpers import Vertex, coordinates, read_layer, run, write_layer

WHOLE = ("--tolerance", "1e-9", "--topology", "none")
Ring = list[Vertex]


def nested_rings(rng: random.Random, x: float, y: float, size: float, depth: int) -> list[Ring]:
    """An octagon with lakes, which have islands. Some touch its side with their first vertex."""
    corners = [(-8, 0), (-7, 7), (7, 8), (8, 7), (8, -7), (7, -8), (-7, -8), (-8, -7), (-8, 0)]
    ring: Ring = [(x + dx * size / 8, y + dy * size / 8) for dx, dy in corners]
    ring[-2] = (x - size * (1 if depth == 0 else 0.9), ring[-2][1])
    rings = [ring[::-1] if depth % 2 else ring]
    places = [(-7 if depth == 0 else -4, -3), (5, 0), (0, 4), (0, -4), (0, 0)]
    for dx, dy in rng.sample(places, rng.randint(0, 4 - depth)):
        rings += nested_rings(rng, x + dx * size / 8, y + dy * size / 8, size / 8, depth + 1)
    return rings


def write_rings(features: list[list[Ring]]) -> None:
    """Writes the rings as lines and then calls them polygons, so that they stay as they are."""
    write_layer("a.shp", [("MULTILINESTRING (" + ",".join(map(coordinates, rings)) + ")", {"n": n})
                          for n, rings in enumerate(features)])
    shapes, index = (bytearray(Path(name).read_bytes()) for name in ("a.shp", "a.shx"))
    for at in range(100, len(index), 8):
        shapes[2 * struct.unpack_from(">I", index, at)[0] + 8] = 5
    for name, data in (("a.shp", shapes), ("a.shx", index)):
        data[32] = 5
        Path(name).write_bytes(data)


def polygons(geometry: ogr.Geometry | None) -> list[tuple[Ring, list[Ring]]]:
    assert geometry
    parts = [[ring.GetPoints() for ring in part]
             for part in ogr.ForceToMultiPolygon(geometry.Clone())]
    return [(shell, sorted(holes)) for shell, *holes in parts]


@pytest.mark.parametrize("options", [[], ["--where", "n >= 0"]])
def test_holes_find_their_shells(options: list[str]) -> None:
    rng = random.Random(1)
    features = [[ring for k in range(rng.randint(1, 4))
                 for ring in nested_rings(rng, 5e5 + 9000 * k, 5e6 + 9000 * n, 4096, 0)]
                for n in range(60)]
    for rings in features:
        rng.shuffle(rings)
    write_rings(features)
    run("simplify", "a.shp", "out.gpkg", *WHOLE, *options)
    rows = read_layer("out.gpkg")
    assert all(row.geometry and row.geometry.IsValid() for row in rows)
    assert [polygons(row.geometry) for row in rows] == [
        polygons(row.geometry) for row in read_layer("a.shp")]


def test_rings_that_run_the_wrong_way_are_read_as_gdal_reads_them() -> None:
    first, second, third = (nested_rings(random.Random(0), 5e5 + x, 5e6, size, 4)[0]
                            for x, size in ((0, 64), (200, 32), (400, 16)))
    write_rings([[first[::-1]], [first[::-1], second[::-1]], [first, second, third[::-1]]])
    run("simplify", "a.shp", "out.gpkg", *WHOLE)
    assert [polygons(row.geometry) for row in read_layer("out.gpkg")] == [
        polygons(row.geometry) for row in read_layer("a.shp")]


@pytest.mark.parametrize("extra, values", [("", ""), ("Z", " 7"), ("M", " 8"), ("ZM", " 7 8")])
@pytest.mark.parametrize("shape", ["MULTILINESTRING {} ((0 0,9 9),(5 0,7 0,7 3))",
                                   "POLYGON {} ((0 0,0 9,9 9,0 0),(1 5,2 5,2 7,1 5))"])
def test_heights_and_measures_arrive(shape: str, extra: str, values: str) -> None:
    text = shape.format(extra).replace(",", values + ",").replace(")" + values, ")")
    text = text.replace("),", values + "),").replace("))", values + "))")
    write_layer("a.shp", [text, None])
    run("simplify", "a.shp", "out.gpkg", *WHOLE)
    assert [row.paths for row in read_layer("out.gpkg")] == [
        row.paths for row in read_layer("a.shp")]
