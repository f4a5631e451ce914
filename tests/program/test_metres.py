"""Errors are metres on the ground, measured here along geodesics with pyproj."""
from typing import Sequence

import numpy as np
import pyproj
import pytest

from helpers import Vertex, line, read_layer, report, run, write_layer
from shapes import plane_error, spans, walk

GEOD = pyproj.Geod(ellps="WGS84")


def moved(points: Sequence[Vertex], source: str, target: str) -> list[Vertex]:
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return [tuple(point) for point in transformer.itransform(points)]


def walk_at(lon: float, lat: float, crs: str, step: float = 60) -> list[Vertex]:
    return moved(walk(1, 400, step, (0, 0)), f"+proj=aeqd +lon_0={lon} +lat_0={lat}", crs)


def ground_error(source: Sequence[Vertex], result: Sequence[Vertex], crs: str) -> float:
    """Samples each segment, drawn straight in `crs`, ever closer to each vertex's nearest point."""
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    points = np.array(source)
    ends = np.array([span for span in spans(source, result) for _ in range(*span)])
    start, chord = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    lon, lat = to_degrees(*points[:-1].T)
    best = np.full(len(ends), 0.5)
    for reach in 0.5 / 4 ** np.arange(6):
        tries = np.clip(best + np.linspace(-reach, reach, 9)[:, None], 0, 1)
        lengths = np.array([GEOD.inv(lon, lat, *to_degrees(*(start + along[:, None] * chord).T))[2]
                            for along in tries])
        best = tries[lengths.argmin(axis=0), np.arange(len(ends))]
    return float(lengths.min(axis=0).max())


@pytest.mark.parametrize("lon, lat, crs, step", [
    (10, 0, "EPSG:4326", 60), (10, 60, "EPSG:4326", 60), (-70, -85, "EPSG:4326", 60),
    (10, 70, "EPSG:4326", 6000),  # shortcuts long enough to sag
    (-74, 40.7, "EPSG:2263", 60),  # feet
    (20, 70, "EPSG:3857", 60),
    (40, 50, "EPSG:32632", 60),  # far outside its zone
])
def test_the_tolerance_is_used_and_not_exceeded(lon: float, lat: float, crs: str,
                                                step: float) -> None:
    source = walk_at(lon, lat, crs, step)
    write_layer("in.gpkg", [line(source)], crs=crs)
    result = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", step)
    error = ground_error(source, read_layer("out.gpkg")[0].vertices, crs)
    assert 0.9 * step <= error <= 1.01 * step
    assert result["layers"][0]["levels"][0]["max_error"] == pytest.approx(error, rel=0.02)


def test_the_reported_error_is_within_the_tolerance_where_the_guard_steps_in() -> None:
    # The scale changes fast at each line's polar end, but not where the others are in its way.
    lines = [[*walk(n, 60, 2, (0, 1.5 * n - 20)), (150 - n / 9, 70), (150 - n / 9, 85),
              (170, 85 + n / 9)] for n in range(20)]
    write_layer("in.gpkg", [line(points) for points in lines], crs="EPSG:4326")
    result = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", "200km,400km")
    assert result["layers"][0]["findings"]["guarded_vertices"] > 0
    for level in result["layers"][0]["levels"]:
        assert level["max_error"] <= 1.01 * level["tolerance"]


def test_the_bound_holds_in_the_crs_of_the_output() -> None:
    source = walk_at(10, 70, "EPSG:4326", 3000)
    write_layer("in.gpkg", [line(source)], crs="EPSG:4326")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "3km", "--to-crs", "EPSG:3857")
    expected = np.array(moved(source, "EPSG:4326", "EPSG:3857"))
    result = read_layer("out.gpkg")[0].vertices
    for vertex in result:
        nearest = np.hypot(*(expected - vertex).T).argmin()
        assert np.hypot(*(expected[nearest] - vertex)) < 1e-6
        expected[nearest] = vertex
    assert 2700 <= ground_error(list(map(tuple, expected)), result, "EPSG:3857") <= 3030


@pytest.mark.parametrize("commands, least", [
    (["simplify in.gpkg out.gpkg --zoom 10"], 0.9),
    (["simplify in.gpkg out.gpkg --tolerance 76.437 --crs EPSG:3857"], 0.9),
    (["rank in.gpkg r.gpkg --crs EPSG:3857", "extract r.gpkg out.gpkg --zoom 10"], 0.9),
    (["rank in.gpkg r.gpkg", "extract r.gpkg out.gpkg --zoom 10"], 0.8),
])
def test_zoom_is_measured_in_web_mercator(commands: list[str], least: float) -> None:
    source = walk_at(10, 65, "EPSG:4326")
    write_layer("in.gpkg", [line(source)], crs="EPSG:4326")
    for command in commands:
        run(*command.split())
    result = read_layer("out.gpkg")[0].vertices
    error = plane_error(source, result, moved(source, "EPSG:4326", "EPSG:3857"))
    assert least <= error / 76.437 <= 1.01


def test_crs_source_measures_in_the_units_of_the_coordinates() -> None:
    source = walk_at(10, 65, "EPSG:4326")
    write_layer("in.gpkg", [line(source)], crs="EPSG:4326")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 0.001, "--crs", "source")
    assert 0.0009 <= plane_error(source, read_layer("out.gpkg")[0].vertices) <= 0.001
