"""Lines within the tolerance of each other, and traces that all cross, on synthetic layers."""
from typing import Any, Callable

import numpy as np
import pytest

from helpers import line, paths_of, polygon, read_layer, read_layers, report, run, write_layer


def slope(count: int = 80, seed: int = 0) -> list[str]:
    """Contours 2 apart, whose bends drift from one to the next."""
    x = np.arange(240) * 10.0
    shift = np.random.default_rng(seed).uniform(0, 7, 2)
    return [line(zip(x, 2 * k + 70 * np.sin(x / 170 + shift[0] + k / 400)
                     + 12 * np.sin(x / 41 + shift[1] + k / 150))) for k in range(count)]


def nested(count: int = 150, seed: int = 0) -> list[str]:
    """One outline at many sizes, as filled polygons."""
    angle = np.arange(160) * np.pi / 80
    shifts = np.random.default_rng(seed).uniform(0, 7, 12)
    ray = 1 + sum(np.sin(k * angle + shift) / (8 * k) for k, shift in enumerate(shifts, 2))
    return [polygon(list(zip(size * ray * np.cos(angle), size * ray * np.sin(angle))))
            for size in np.linspace(200, 2000, count)]


def spiral(count: int = 30, seed: int = 0) -> list[str]:
    """One line that is its own neighbour, with points between its turns and a road across."""
    angle = np.arange(90 * count) * np.pi / 45
    ray = 600 + angle * 3 / np.pi + 40 * np.sin(5 * angle + seed)
    return [line(zip(ray * np.cos(angle), ray * np.sin(angle))),
            line((x, 31 + 9 * np.sin(x / 30)) for x in range(0, 1000, 7)),
            *(f"POINT ({3 - ray[k] * np.cos(angle[k] + np.pi)} {ray[k] * np.sin(angle[k])})"
              for k in range(0, len(angle), 270))]


def traces(count: int) -> list[str]:
    dice = np.random.default_rng(1)
    return [line(zip(np.arange(120) * 10 + dice.uniform(0, 10), dice.normal(0, 2, 120)))
            for _ in range(count)]


def solve(command: str, output: str, *options: object) -> Any:
    return report(command, "in.gpkg", output, "--crs", "source", *options)["layers"][0]


def vertices_of(path: str) -> dict[str, Any]:
    return {name: [list(paths_of(feature.geometry)) for feature in features]
            for name, features in read_layers(path).items()}


@pytest.mark.parametrize("maker", [slope, nested])
def test_default_keeps_no_more_than_greedy(maker: Callable[[], list[str]]) -> None:
    write_layer("in.gpkg", maker(), crs=None)
    default = solve("simplify", "a.gpkg", "--tolerance", 60)
    greedy = solve("simplify", "b.gpkg", "--tolerance", 60, "--engine", "greedy")
    assert default["levels"][0]["vertices"] <= greedy["levels"][0]["vertices"]


@pytest.mark.parametrize("maker", [slope, nested, spiral])
@pytest.mark.parametrize("seed, goal", [(1, ("--tolerance", "4,25,90,2000")),
                                        (2, ("--tolerance", "50", "--drop-small")),
                                        (3, ("--keep", "40%,15%"))])
def test_dense_levels_keep_every_promise(maker: Any, seed: int, goal: tuple[str, ...]) -> None:
    write_layer("in.gpkg", maker(30, seed), crs=None)
    solve("simplify", "one.gpkg", *goal, "--threads", 1)
    solve("simplify", "many.gpkg", *goal, "--threads", 4)
    run("check", "in.gpkg", "one.gpkg", "--crs", "source")
    assert vertices_of("one.gpkg") == vertices_of("many.gpkg")


@pytest.mark.parametrize("maker", [slope, nested, spiral])
def test_dense_ranks_are_sound_and_equal_greedy(maker: Any) -> None:
    write_layer("in.gpkg", maker(40), crs=None)
    solve("rank", "ranked.gpkg", "--threads", 4)
    run("extract", "ranked.gpkg", "cut.gpkg", "--tolerance", "5,40")
    solve("simplify", "greedy.gpkg", "--tolerance", "5,40", "--engine", "greedy", "--threads", 1)
    run("check", "in.gpkg", "greedy.gpkg", "--crs", "source")
    assert vertices_of("cut.gpkg") == vertices_of("greedy.gpkg")


def test_few_crossings_are_counted_exactly() -> None:
    write_layer("in.gpkg", traces(12), crs=None)
    lines = [feature.shape for feature in read_layer("in.gpkg")]
    findings = solve("simplify", "out.gpkg", "--tolerance", 10)["findings"]
    assert findings["crossings"] == sum(a.Intersection(b).GetGeometryCount()
                                        for k, a in enumerate(lines) for b in lines[:k])
    assert findings["crossings_exact"]


def test_very_many_crossings_are_a_lower_bound_on_any_threads() -> None:
    write_layer("in.gpkg", traces(200), crs=None)
    one = solve("simplify", "one.gpkg", "--tolerance", 10, "--threads", 1)
    said = run("simplify", "in.gpkg", "many.gpkg", "--crs", "source", "--tolerance", 10,
               "--threads", 4)
    assert not one["findings"]["crossings_exact"]
    assert f"at least {one['findings']['crossings']} crossings" in said.stderr + said.stdout
    assert vertices_of("one.gpkg") == vertices_of("many.gpkg")
    assert one["levels"][0]["vertices"] < one["vertices"] / 8
