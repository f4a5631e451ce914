"""How time and memory grow on synthetic layers whose features crowd or cross each other."""
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

import layers
from harness import Bench, Run
from layers import Array


def waves(along: Array, dice: np.random.Generator, count: int) -> Array:
    """A smooth curve about zero that repeats after one unit, with ever smaller ripples."""
    order = np.arange(2, count + 2)[:, None]
    ripples: Array = np.sin(2 * np.pi * (order * along + dice.random((count, 1)))) / order
    return np.asarray(ripples.sum(axis=0))


def outline(dice: np.random.Generator, count: int) -> Array:
    """A closed ring with a radius of about 1."""
    turn = np.arange(count + 1) % count / count
    ray = 1 + waves(turn, dice, 32) / 8
    return np.column_stack([ray * np.cos(2 * np.pi * turn), ray * np.sin(2 * np.pi * turn)])


def hills(count: int) -> Iterator[Array]:
    """Contours at `count` heights of a sum of plane waves, on a grid of 10 m."""
    dice = np.random.default_rng(1)
    x, y = np.meshgrid(*[np.arange(360) / 360] * 2)
    height = np.zeros_like(x)
    for frequency in np.geomspace(0.6, 60, 90):
        heading, phase = dice.uniform(0, 2 * np.pi, 2)
        along = x * np.cos(heading) + y * np.sin(heading)
        height += np.sin(2 * np.pi * frequency * along + phase) / frequency**1.3
    raster = layers.grid(height, gdal.GDT_Float64)
    dataset = ogr.GetDriverByName("Memory").CreateDataSource("")
    contours = dataset.CreateLayer("contours")
    gdal.ContourGenerate(raster.GetRasterBand(1), np.ptp(height) / count, 0, [], 0, 0, contours,
                         -1, -1)
    for feature in contours:
        yield np.array(feature.geometry().GetPoints())[:, :2] - layers.ORIGIN


def parallels(count: int) -> Iterator[Array]:
    """Winding lines 2 m apart, whose bends drift from one to the next."""
    along = np.arange(500) / 500
    for number in range(count):
        bends = waves(along + number / 20_000, np.random.default_rng(2), 20)
        yield np.column_stack([5000 * along, 2 * number + 120 * bends])


def isochrones(count: int) -> Iterator[Array]:
    ring = outline(np.random.default_rng(3), 400)
    return (ring * radius for radius in np.linspace(600, 10_000, count))


def traces(count: int) -> Iterator[Array]:
    """Drives along one road of 3 km, each with its own drift of a few metres."""
    dice = np.random.default_rng(4)
    for _ in range(count):
        along = (np.arange(300) + dice.random()) / 300
        road = 120 * waves(along, np.random.default_rng(5), 10)
        yield np.column_stack([3000 * along, road + 4 * waves(along, dice, 100)])


def habitats(count: int) -> Iterator[Array]:
    dice = np.random.default_rng(6)
    for _ in range(count):
        yield outline(dice, 300) * dice.uniform(6_000, 36_000) + dice.uniform(0, 100_000, 2)


def write(path: Path, paths: Iterable[Array], filled: bool) -> None:
    placed = (vertices + layers.ORIGIN for vertices in paths)
    if not filled:
        layers.write_lines(path, enumerate(placed))
        return
    with layers.new_layer(path, layers.UTM, ogr.wkbPolygon) as layer:
        for vertices in placed:
            feature = ogr.Feature(layer.GetLayerDefn())
            ring = ",".join(f"{x} {y}" for x, y in vertices)
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkt(f"POLYGON (({ring}))"))
            layer.CreateFeature(feature)


# The maker, whether it makes polygons, N and the tolerance.
KINDS: list[tuple[Callable[[int], Iterable[Array]], bool, int, int]] = [
    (hills, False, 150, 50),
    (parallels, False, 100, 60),
    (isochrones, True, 100, 200),
    (traces, False, 100, 10),
    (habitats, True, 100, 500),
]


def jobs(bench: Bench, source: Path, tolerance: int, once: bool) -> list[Run]:
    simplified = bench.zoomline("simplify", source, "--tolerance", tolerance, once=once)
    return [simplified, bench.zoomline("rank", source, once=once),
            bench.zoomline("simplify", source, "--keep", "10%", once=once),
            bench.time(lambda _: [bench.program, "check", source, simplified.output,
                                  "--threads", 2], once=once)]


def measure(bench: Bench) -> None:
    rows = []
    for maker, filled, count, tolerance in KINDS:
        small, large = (
            jobs(bench, bench.kept(f"{maker.__name__}{size}.gpkg",
                                   partial(write, paths=maker(size), filled=filled)),
                 tolerance, once=size > count)
            for size in (count, 10 * count))
        pairs = list(zip(small, large))
        rows.append([f"`{maker.__name__}`", *(many.cpu / few.cpu for few, many in pairs),
                     max(many.megabytes / few.megabytes for few, many in pairs)])
    bench.table(["Layer", "`simplify`", "`rank`", "`--keep 10%`", "`check`", "Memory"], rows)
