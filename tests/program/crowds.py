"""Seeded synthetic layers whose features are close together, with many vertices on cells' edges."""
import math
import random
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from helpers import UTM, Row, line, polygon, spatial_reference, write_layer
from shapes import ORIGIN

STEP = 10


def write_patches(path: str, seed: int = 1, size: int = 40) -> Path:
    """A polygonized raster: holes, corner touches and vertices that one side of a border lacks."""
    noise = np.random.default_rng(seed).random((3, size, size))
    for axis in (1, 2, 1, 2):
        noise += np.roll(noise, 1, axis)
    raster = gdal.GetDriverByName("MEM").Create("", size, size)
    raster.SetGeoTransform((ORIGIN[0], STEP, 0, ORIGIN[1], 0, STEP))
    raster.GetRasterBand(1).WriteArray(noise.argmax(axis=0))
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = dataset.CreateLayer(Path(path).stem, spatial_reference(UTM), ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("class", ogr.OFTInteger))
    layer.StartTransaction()
    gdal.Polygonize(raster.GetRasterBand(1), None, layer, 0)
    layer.CommitTransaction()
    return Path(path)


def strands(seed: int = 1, count: int = 16, length: int = 80) -> list[Row]:
    """Lines with z and m that wind side by side, and between them long segments and repeats."""
    dice = random.Random(seed)
    heights = [0] * length
    rows: list[Row] = []
    for number in range(count):
        if number % 4 == 3:
            heights = [max(heights) + 1] * length
            places = [0, length - 1]
        else:
            heights = [height + dice.randint(1, 4) for height in heights]
            places = sorted([*range(length), *dice.sample(range(length), 8)])
        points = [(ORIGIN[0] + STEP * x, ORIGIN[1] + STEP * heights[x], x, number) for x in places]
        rows.append((line(points, "LINESTRING ZM"), {"factor": 1 + number % 3 / 2}))
    return rows


def write_strands(path: str, seed: int = 1) -> Path:
    return write_layer(path, [*strands(seed), None, "LINESTRING ZM EMPTY"])


def scribble(dice: random.Random, west: int, south: int) -> str:
    """A line or a star on a small lattice."""
    x, y = west + dice.randrange(12), south + dice.randrange(12)
    places = []
    if is_line := dice.random() < 0.6:
        for _ in range(dice.randint(2, 14)):
            reach = dice.choice([1, 1, 2, 5])
            x, y = x + dice.randint(-reach, reach), y + dice.randint(-reach, reach)
            places.append((x, y))
    else:
        for angle in sorted(dice.uniform(0, math.tau) for _ in range(dice.randint(5, 12))):
            ray = dice.uniform(2, 7)
            places.append((round(x + ray * math.cos(angle)), round(y + ray * math.sin(angle))))
    points = [(ORIGIN[0] + STEP * x, ORIGIN[1] + STEP * y) for x, y in places]
    return line(points) if is_line else polygon(points)


def write_scribbles(path: str, seed: int = 1) -> Path:
    """Clusters of features that cross, touch and double back in every way."""
    dice = random.Random(seed)
    return write_layer(path, [scribble(dice, 50 * column, 50 * row)
                              for column in range(6) for row in range(6) for _ in range(4)])
