"""Seeded synthetic coverages, and their gaps and overlaps by shapely."""
import math
import random
from pathlib import Path

import shapely.wkb
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from helpers import UTM, Vertex, polygon, read_layer, write_layer
from shapes import ORIGIN


def write_strips(path: str, seed: int = 0, count: int = 5, apart: float = 0.0,
                 crs: str = UTM) -> Path:
    """Strips of 2 km by 200 m with wavy borders. The two sides of a border differ by `apart`.

    Unless that is mere noise, they also have their vertices in different places.
    """
    dice = random.Random(seed)
    borders = [[(ORIGIN[0] + 10 * k,
                 ORIGIN[1] + 200 * row + 40 * math.sin(k / 9 + row) + dice.uniform(-8, 8))
                for k in range(201)] for row in range(count + 1)]

    def shaken(border: list[tuple[float, float]]) -> list[Vertex]:
        if apart > 1e-6:
            halves = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in zip(border, border[1:])]
            border = [point for pair in zip(border, halves) for point in pair] + border[-1:]
        return [(x + dice.uniform(-apart, apart), y + dice.uniform(-apart, apart))
                for x, y in border]

    return write_layer(path, [(polygon([*borders[row], *shaken(borders[row + 1])[::-1]]),
                               {"n": row}) for row in range(count)], crs=crs)


def geometries(path: str | Path, name: str | None = None) -> list[BaseGeometry]:
    return [shapely.wkb.loads(bytes(row.geometry.ExportToWkb())) if row.geometry else Polygon()
            for row in read_layer(path, name)]


def gaps_and_overlaps(shapes: list[BaseGeometry]) -> float:
    """The area of the holes in their union, and that which two of them cover."""
    union = unary_union(shapes)
    parts = getattr(union, "geoms", [union])
    holes = sum(Polygon(hole).area for part in parts for hole in part.interiors)
    return float(holes + sum(shape.area for shape in shapes) - union.area)
