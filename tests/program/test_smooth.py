"""--smooth and --keep-area on files: the bound on the ground, what stays, and the other options."""
import math
import random
from pathlib import Path
from typing import Any, Sequence

import numpy as np
import pyproj
import pytest
from numpy.typing import ArrayLike, NDArray
from osgeo import ogr

from crowds import write_patches, write_scribbles, write_strands
from helpers import (SAMPLE, Feature, Vertex, line, polygon, read_layer, read_layers, report, run,
                     write_layer)
from shapes import ORIGIN, walk, write_walks

Array = NDArray[np.float64]

WAYS = [pytest.param(["--smooth"], id="smooth"), pytest.param(["--keep-area"], id="area"),
        pytest.param(["--smooth", "--keep-area"], id="both")]
WGS84 = pyproj.Geod(ellps="WGS84")


def reshape(source: object, tolerance: object, *options: object) -> tuple[list[Feature], Any]:
    """The features and the report of the one level."""
    Path("out.gpkg").unlink(missing_ok=True)
    (layer,) = report("simplify", source, "out.gpkg", "--tolerance", tolerance, *options)["layers"]
    return read_layer("out.gpkg"), layer["levels"][0]


def dense(path: ArrayLike, parts: int) -> Array:
    points = np.array(path)[:, :2]
    steps = np.arange(parts * (len(points) - 1) + 1) / parts
    return np.column_stack([np.interp(steps, range(len(points)), axis) for axis in points.T])


def one_way(samples: Array, line_points: Array) -> float:
    """The farthest sample from the line through the points, in any number of dimensions."""
    starts, chords = line_points[:-1], np.diff(line_points, axis=0)
    squares = np.maximum((chords * chords).sum(axis=1), 1e-300)
    worst = 0.0
    for block in np.array_split(samples, len(samples) // 200 + 1):
        offsets = block[:, None] - starts
        along = np.clip((offsets * chords).sum(axis=2) / squares, 0, 1)
        worst = max(worst, ((offsets - along[..., None] * chords) ** 2).sum(axis=2).min(1).max())
    return math.sqrt(worst)


def both_ways(source: ArrayLike, result: ArrayLike) -> float:
    return max(one_way(dense(source, 4), dense(result, 1)),
               one_way(dense(result, 4), dense(source, 1)))


def turns(path: ArrayLike) -> Any:
    steps = np.diff(np.array(path)[:, :2] @ [1, 1j])
    return np.degrees(abs(np.angle(steps[1:] / steps[:-1])))


def island(seed: int, x: float, y: float, radius: float, count: int = 120) -> list[Vertex]:
    dice = random.Random(seed)
    waves = [(dice.uniform(0, 0.35 / k), dice.uniform(0, math.tau), k) for k in range(2, 24)]
    angles = np.linspace(0, math.tau, count, endpoint=False)
    rays = radius * (1 + sum(size * np.sin(k * angles + phase) for size, phase, k in waves))
    return list(zip(x + rays * np.cos(angles), y + rays * np.sin(angles)))


def relations(features: list[Feature]) -> list[tuple[bool, bool, list[tuple[bool, bool]]]]:
    shapes = [feature.shape for feature in features]
    return [(a.IsValid(), a.IsSimple(), [(a.Intersects(b), a.Touches(b)) for b in shapes[:k]])
            for k, a in enumerate(shapes)]


@pytest.mark.parametrize("ways", WAYS)
@pytest.mark.parametrize("crs, place, radius, tolerance", [
    ("EPSG:4326", (20, 68), 6, 30_000), ("EPSG:4326", (100, -50), 0.01, 60),
    ("EPSG:3857", (2e6, 11e6), 1e6, 40_000), ("EPSG:2263", (1e6, 2e5), 3000, 60)])
def test_bound_and_area_hold_on_the_ground(ways: list[str], crs: str, place: tuple[float, float],
                                           radius: float, tolerance: float) -> None:
    source = write_layer("in.gpkg", [polygon(island(1, *place, radius))], crs=crs)
    (result,), level = reshape(source, tolerance, *ways)
    rings = read_layer(source)[0].vertices, result.vertices
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    to_space = pyproj.Transformer.from_crs(4979, 4978, always_xy=True)
    degrees = [to_degrees.transform(*dense(ring, 8).T) for ring in rings]
    before, after = (np.column_stack(to_space.transform(x, y, 0 * x)) for x, y in degrees)
    error = max(one_way(before, after), one_way(after, before))
    assert tolerance / 4 < error <= level["max_error"] * 1.005 and level["max_error"] <= tolerance
    areas = [WGS84.polygon_area_perimeter(x, y)[0] for x, y in degrees]
    assert areas[1] == pytest.approx(areas[0], rel=0.001 if "--keep-area" in ways else 0.01)


@pytest.mark.parametrize("ways", WAYS)
def test_a_coverage_keeps_its_borders_and_areas(ways: list[str]) -> None:
    source = read_layer(write_patches("in.gpkg", size=24))
    result, level = reshape("in.gpkg", 15, *ways)
    assert relations(result) == relations(source)
    everything = ogr.Geometry(ogr.wkbMultiPolygon)
    for feature in result:
        everything.AddGeometry(feature.shape)
    united = everything.UnionCascaded()
    assert united.GetGeometryName() == "POLYGON" and united.GetGeometryCount() == 1
    changes = [abs(b.shape.Area() / a.shape.Area() - 1) for a, b in zip(source, result)]
    assert np.mean(changes) < (0.005 if "--keep-area" in ways else 0.03)
    run("check", "in.gpkg", "out.gpkg")
    assert level["vertices"] == sum(len(feature.vertices) for feature in result)


@pytest.mark.parametrize("ways", WAYS)
def test_crossings_and_touches_are_neither_made_nor_lost(ways: list[str]) -> None:
    write_scribbles("in.gpkg")
    plain, _ = reshape("in.gpkg", 12)
    result, level = reshape("in.gpkg", 12, *ways)
    assert level["restrained_segments"] > 0 and result != plain
    for before, after in zip(relations(plain), relations(result)):
        assert after[0] >= before[0] and after[1] >= before[1]
        assert [meets for meets, _ in after[2]] == [meets for meets, _ in before[2]]


def test_raster_steps_go_and_a_closed_line_has_no_kink() -> None:
    angles = np.linspace(0, math.tau, 3000)
    cells = np.round(np.column_stack([np.cos(angles), np.sin(angles)]) * 40) * 10 + ORIGIN
    steps = [point for a, b in zip(cells, cells[1:]) for point in (a, (b[0], a[1]))]
    (result,), _ = reshape(write_layer("in.gpkg", [line([*steps, cells[0]])]), 15, "--smooth")
    assert result.vertices[0] == result.vertices[-1] == tuple(cells[0])
    assert turns(result.vertices + result.vertices[1:2]).max() < 20
    assert abs(np.hypot(*(np.array(result.vertices) - ORIGIN).T) - 400).max() < 5


@pytest.mark.parametrize("ways", WAYS)
def test_surveyed_corners_and_straight_borders_stay(ways: list[str]) -> None:
    dice = random.Random(1)
    river = walk(3, 150)
    (x, y), north = river[-1], river[-1][1] + 1500
    corners = [(x + 900, y), (x + 900, y + 45), (x + 1500, y + 45), (x + 1400, north),
               (ORIGIN[0] + 900, north + 100), (ORIGIN[0], north)]
    surveyed = [(a[0] + (b[0] - a[0]) * k / 9 + (k and dice.uniform(-0.05, 0.05)),
                 a[1] + (b[1] - a[1]) * k / 9)
                for a, b in zip(corners, corners[1:]) for k in range(9)]
    source = write_layer("in.gpkg", [polygon([*river, *surveyed, corners[-1]])])
    (result,), _ = reshape(source, 20, *ways)
    ring = result.vertices[:-1]
    start = ring.index(corners[0])
    assert (ring + ring)[start:start + len(corners)] == corners
    assert len(set(ring) - {*river, *corners}) > 5


@pytest.mark.parametrize("ways", WAYS)
def test_each_side_of_a_border_interpolates_its_own_z_and_m(ways: list[str]) -> None:
    border = walk(1, 100)
    rows = [line([(x, y, sign * x, 7 * sign) for x, y in border[::sign]], "LINESTRING ZM")
            for sign in (1, -1)]
    ring = [(x, y, x, y) for x, y in island(2, ORIGIN[0], ORIGIN[1] + 5000, 300)]
    rows.append(polygon(ring).replace("POLYGON", "POLYGON ZM"))
    (forth, back, land), _ = reshape(write_layer("in.gpkg", rows), 10, *ways)
    assert [v[:2] for v in forth.vertices] == [v[:2] for v in back.vertices[::-1]]
    assert [v[2] for v in forth.vertices] == pytest.approx([-v[2] for v in back.vertices[::-1]])
    assert all(abs(x - z) <= 10 and m == 7 for x, _, z, m in forth.vertices)
    assert all(math.hypot(x - z, y - m) <= 10 for x, y, z, m in land.vertices)
    assert land.vertices[0] == land.vertices[-1] and len(set(land.vertices) - set(ring)) > 9


@pytest.mark.parametrize("ways", WAYS)
def test_factors_and_locks_hold(ways: list[str]) -> None:
    rows = [(line(walk(n, start=(ORIGIN[0], ORIGIN[1] + 4000 * n))), {"factor": factor})
            for n, factor in enumerate([1.0, 0.2, 0.0])]
    source = read_layer(write_layer("in.gpkg", rows))
    west, east = ORIGIN[0] + 400, ORIGIN[0] + 700
    result, _ = reshape("in.gpkg", 30, *ways, "--tolerance-field", "factor",
                        "--lock", f"{west},0,{east},1e7")
    errors = [both_ways(a.vertices, b.vertices) for a, b in zip(source, result)]
    assert 6 < errors[0] <= 30 and 1 < errors[1] <= 6 and result[2] == source[2]
    locked = [vertex for vertex in source[0].vertices if west <= vertex[0] <= east]
    start = result[0].vertices.index(locked[0])
    assert result[0].vertices[start:start + len(locked)] == locked


@pytest.mark.parametrize("ways", WAYS)
@pytest.mark.parametrize("how", [("--topology", "dataset", "--layer", "land", "--layer", "towns"),
                                 ("--layer", "land", "--lock", "towns.gpkg")])
def test_no_town_changes_sides(ways: list[str], how: Sequence[str]) -> None:
    shore = island(3, *ORIGIN, 1000)
    towns = [f"POINT ({ORIGIN[0] + share * (x - ORIGIN[0])} {ORIGIN[1] + share * (y - ORIGIN[1])})"
             for x, y in shore[::5] for share in (0.995, 1.005)]
    write_layer("in.gpkg", [polygon(shore)], name="land")
    write_layer("in.gpkg", towns, name="towns")
    write_layer("towns.gpkg", towns)
    layer = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 80, *ways, *how)["layers"][0]
    land = read_layer("out.gpkg", layer["levels"][0]["layer"])[0].shape
    assert [land.Contains(ogr.CreateGeometryFromWkt(town)) for town in towns] == [True, False] * 24
    assert layer["levels"][0]["restrained_segments"] > 0


@pytest.mark.parametrize("ways", WAYS)
def test_nothing_leaves_the_globe(ways: list[str]) -> None:
    shore = [(179.999 - 0.3 * (k % 7 == 0), -60 + k / 20) for k in range(100)]
    cap = [(k / 2, 89.999 - 0.2 * (k % 7 == 0)) for k in range(100)]
    source = write_layer("in.gpkg", [line(shore), line(cap)], crs="EPSG:4326")
    result, level = reshape(source, "12km", *ways)
    assert level["max_error"] <= 12_000
    assert all(x <= 180 and y <= 90 for feature in result for x, y in feature.vertices)


@pytest.mark.parametrize("ways", WAYS)
def test_levels_after_merging_and_rounding_are_sound(ways: list[str]) -> None:
    write_patches("in.gpkg")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "8,20", "--dissolve", "class",
        "--min-size", 2, "--precision", "auto", *ways)
    for features in read_layers("out.gpkg").values():
        shapes = [feature.shape for feature in features]
        assert all(shape.IsValid() for shape in shapes)
        assert not any(a.Overlaps(b) for k, a in enumerate(shapes) for b in shapes[:k])
        assert sum(shape.Area() for shape in shapes) == pytest.approx(400 ** 2, rel=0.002)
        assert any(x % 10 for feature in features for x, _ in feature.vertices)


def test_tiles_are_smoothed_and_stay_valid() -> None:
    write_patches("in.gpkg")
    counts = []
    for name, ways in ("plain.mbtiles", ""), ("smooth.mbtiles", "--smooth --keep-area"):
        run("tiles", "in.gpkg", name, "--zoom", 12, "--top-pixels", 0.5, *ways.split())
        features = read_layer(name)
        assert all(feature.shape.IsValid() for feature in features)
        counts.append(sum(len(feature.vertices) for feature in features))
    assert counts[1] > 1.5 * counts[0]


@pytest.mark.threads
@pytest.mark.parametrize("ways", WAYS)
def test_threads_change_nothing(ways: list[str]) -> None:
    for source, tolerance in (SAMPLE, "10km"), (write_strands("in.gpkg"), 15):
        one, many = (reshape(source, tolerance, *ways, "--threads", count) for count in (1, 4))
        assert one == many


def test_the_sample_gets_its_areas_with_few_more_vertices() -> None:
    run("simplify", SAMPLE, "in.gpkg", "--tolerance", 0, "--to-crs", "EPSG:3035")
    _, plain = reshape("in.gpkg", "10km")
    result, level = reshape("in.gpkg", "10km", "--keep-area")
    before, after = ([ogr.CreateGeometryFromWkt(polygon(path)).Area()
                      for feature in features for path in feature.paths]
                     for features in (read_layer("in.gpkg"), result))
    changes = abs(np.array(after) / before - 1)
    assert changes.mean() < 0.01 and level["vertices"] <= 1.15 * plain["vertices"]
    assert level["inexact_areas"] == pytest.approx((changes > 0.01).sum(), abs=1)


def test_the_output_records_the_options_and_an_engine_takes_their_measure() -> None:
    reshape(write_walks(), 10, "--smooth", "--keep-area", "--engine", "greedy")
    dataset = ogr.Open("out.gpkg")
    recorded = set(dataset.GetLayer(0).GetMetadata().values())
    assert {"smooth\nkeep-area", "hausdorff"} <= recorded


@pytest.mark.parametrize("option", ["--smooth", "--keep-area"])
@pytest.mark.parametrize("arguments, words", [
    ("simplify --tolerance 5 --memory 1G", "reshaped whole"),
    ("simplify --tolerance 5 --cell-size 5000", "reshaped whole"),
    ("simplify --tolerance 5 --shard 1/2", "reshaped whole"),
    ("simplify --keep 10%", "needs a tolerance"),
    ("simplify --tolerance 5 --measure frechet", "Hausdorff"),
    ("simplify --tolerance 5 --engine cascade", "Hausdorff"),
    ("simplify --tolerance 5 --time m", "tracks"),
    ("rank", "but to simplify"),
    ("extract --tolerance 5", "but to simplify")])
def test_refusals_name_the_way_out(option: str, arguments: str, words: str, tmp_path: Path) -> None:
    command, *others = arguments.split()
    write_layer("in.gpkg", [line([(*point, k) for k, point in enumerate(walk(1))], "LINESTRING M")])
    assert words in run(command, "in.gpkg", "out.gpkg", option, *others, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.gpkg"]
