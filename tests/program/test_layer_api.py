"""A program that links only the library must give what zoomline gives with --crs source."""
import random
import subprocess
from pathlib import Path
from typing import Any, Callable, Sequence

import numpy as np
import pytest
from osgeo import ogr

from crowds import write_patches
from helpers import (ZOOMLINE, Feature, execute, line, paths_of, read_layer, report, run,
                     write_layer)
from shapes import ORIGIN

BUILT = ZOOMLINE.parents[1] / "tests/api"
GEOMETRY = (np.float64, np.int32, np.int32, np.int32)
TOLERANCES = (4, 12, 50)


def write_network(path: str) -> Path:
    """Winding streets that meet at a grid of junctions, and routes that run along them."""
    dice = random.Random(1)
    streets = []
    for row in range(6):
        offsets = [(10 * k, 100 * row + (dice.uniform(-25, 25) if k % 10 else 0))
                   for k in range(51)]
        streets.append([(ORIGIN[0] + a, ORIGIN[1] + b) for a, b in offsets])
        streets.append([(ORIGIN[0] + b, ORIGIN[1] + a) for a, b in offsets])
    routes = [f"MULTILINESTRING ({line(first[5:25], '')},{line(second[40:12:-1], '')})"
              for first, second in zip(streets, streets[3:])]
    return write_layer(path, [*map(line, streets), None, *routes])


def geoarrow(features: Sequence[Feature]) -> list[list[Any]]:
    """The coordinates, and the offsets of rings (none for lines), parts and features."""
    xy: list[float] = []
    rings, parts, ends = [0], [0], [0]
    for geometry in (feature.geometry for feature in features):
        members: list[ogr.Geometry] = [geometry] if geometry else []
        if geometry and geometry.GetGeometryName().startswith("MULTI"):
            members = list(geometry)
        for member in members:
            is_polygon = member.GetGeometryName() == "POLYGON"
            for path in paths_of(member):
                xy += [value for vertex in path for value in vertex]
                rings += [len(xy) // 2] * is_polygon
            parts.append(len(rings) - 1 if is_polygon else len(xy) // 2)
        ends.append(len(parts) - 1)
    return [xy, rings if len(rings) > 1 else [], parts, ends]


def library(source: Path, arguments: Sequence[object], types: Sequence[Any]) -> list[list[Any]]:
    """Runs tests/api/layer_filter.c on the source and returns arrays of the given types."""
    given = b"".join(np.uint64(len(values)).tobytes() + np.array(values, kind).tobytes()
                     for values, kind in zip(geoarrow(read_layer(source)), GEOMETRY))
    printed = subprocess.run([str(word) for word in (BUILT / "layer_filter", *arguments)],
                             input=given, stdout=subprocess.PIPE, check=True).stdout
    arrays = []
    for kind in types:
        array = np.frombuffer(printed, kind, int(np.frombuffer(printed, np.uint64, 1)[0]), 8)
        arrays.append(array.tolist())
        printed = printed[8 + array.nbytes:]
    assert not printed
    return arrays


@pytest.mark.parametrize("engine", ["auto", "greedy", "curve"])
@pytest.mark.parametrize("write", [write_patches, write_network])
def test_levels_equal_those_of_the_program(write: Callable[[str], Path], engine: str) -> None:
    source = write("map.gpkg")
    (layer,) = report("simplify", source, "out.gpkg", "--crs", "source", "--engine", engine,
                      "--threads", 1, "--tolerance", ",".join(map(str, TOLERANCES)))["layers"]
    levels = [geoarrow(read_layer("out.gpkg", level["layer"])) for level in layer["levels"]]
    assert len(levels[0][0]) > len(levels[1][0]) > len(levels[2][0]) > 0
    assert (library(source, (engine, 2, *TOLERANCES), GEOMETRY * len(TOLERANCES))
            == [array for level in levels for array in level])


@pytest.mark.parametrize("write", [write_patches, write_network])
def test_ranks_equal_those_of_the_program(write: Callable[[str], Path]) -> None:
    source = write("map.gpkg")
    run("rank", source, "out.geojson", "--crs", "source")
    pairs = zip(*library(source, ("greedy", 2), (np.uint32, np.float64)))
    for feature, ranked in zip(read_layer(source), read_layer("out.geojson"), strict=True):
        # The program may start a ring at another vertex, and so repeat another one.
        found = {next(pairs) for _ in feature.vertices}
        written = set(zip(ranked.fields["gls_rank"] or [], ranked.fields["gls_error"] or []))
        assert found == written


def test_sample_simplifies_the_common_border_alike_on_both_sides() -> None:
    printed = execute(BUILT / "neighbours").stdout.splitlines()
    for rows, border_vertices in ((printed[1:3], 3), (printed[4:6], 2)):
        west, east = map(ogr.CreateGeometryFromWkt, rows)
        assert west.GetArea() + east.GetArea() == west.Union(east).GetArea() == 100 * 100
        assert len(set(*paths_of(west)) & set(*paths_of(east))) == border_vertices
