"""Seeded synthetic lines, and an error measure that shares no code with the program."""
import math
import random
from pathlib import Path
from typing import Sequence

import numpy as np

from helpers import Vertex, line, write_layer

ORIGIN = (500_000.0, 5_300_000.0)


def walk(seed: int, count: int = 200, step: float = 10.0,
         start: Sequence[float] = ORIGIN) -> list[Vertex]:
    """A line that wanders but always moves east, so it never crosses itself."""
    dice = random.Random(seed)
    x, y, heading = start[0], start[1], 0.0
    points: list[Vertex] = []
    for _ in range(count):
        points.append((x, y))
        heading = max(-1.4, min(1.4, heading + dice.gauss(0, 0.5)))
        x, y = x + step * math.cos(heading), y + step * math.sin(heading)
    return points


def write_walks(path: str | Path = "roads.gpkg", features: int = 3, count: int = 200,
                name: str | None = None) -> Path:
    """Lines in UTM, far enough apart not to meet, with a field `n` that counts them."""
    starts = [(ORIGIN[0], ORIGIN[1] + 20 * count * n) for n in range(features)]
    rows = [(line(walk(n, count, start=start)), {"n": n}) for n, start in enumerate(starts)]
    return write_layer(path, rows, name=name)


def spans(source: Sequence[Vertex], result: Sequence[Vertex]) -> list[tuple[int, int]]:
    """For each segment of the result, the places of its ends in the source."""
    places = [list(source).index(vertex) for vertex in result]
    assert places == sorted(places) and (places[0], places[-1]) == (0, len(source) - 1)
    return list(zip(places, places[1:]))


def plane_error(source: Sequence[Vertex], result: Sequence[Vertex],
                plane: Sequence[Vertex] | None = None) -> float:
    """The farthest vertex from its segment. `plane` has the source's vertices in another CRS."""
    points = np.array(plane or source)[:, :2]
    worst = 0.0
    for first, last in spans(source, result):
        offsets, chord = points[first:last] - points[first], points[last] - points[first]
        along = np.clip(offsets @ chord / (chord @ chord), 0, 1)
        worst = max(worst, np.hypot(*(offsets - np.outer(along, chord)).T).max())
    return worst
