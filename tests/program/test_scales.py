"""The engines for scales, through the program."""
import json
import math
import signal
import subprocess
import time
from itertools import accumulate, combinations, product
from pathlib import Path
from typing import Any, Sequence

import numpy as np
import pytest

from helpers import (ZOOMLINE, Vertex, line, polygon, read_layer, read_layers, report, run,
                     write_layer)
from shapes import ORIGIN, plane_error, spans, walk

NESTED = ["auto", "progressive", "continuous", "bottom-up", "top-down", "cascade"]
ENGINES = [*NESTED, "optimal", "curve"]
MEASURES = ["hausdorff", "frechet", "area"]
OTHER_MEASURES = ["frechet-interval", "discrete-frechet", "sed", "lise", "lssd"]
TOLERANCES = [6, 12, 24]


def simplify(*options: object, source: str = "in.gpkg") -> tuple[Any, list[list[list[Vertex]]]]:
    """The layer's report, and for each level the vertices of each feature."""
    Path("out.gpkg").unlink(missing_ok=True)
    layer = report("simplify", source, "out.gpkg", "--crs", "source", *options)["layers"][0]
    written = read_layers("out.gpkg")
    return layer, [[feature.vertices for feature in written[level["layer"]]]
                   for level in layer["levels"]]


def listed(values: Sequence[object]) -> str:
    return ",".join(map(str, values))


def write_line(points: Sequence[Vertex], kind: str = "LINESTRING") -> list[Vertex]:
    write_layer("in.gpkg", [line(points, kind)])
    return list(points)


def area_error(source: Sequence[Vertex], result: Sequence[Vertex]) -> float:
    """The root of the largest signed area, which the sum of a shortcut's lobes is never below."""
    worst = 0.0
    for first, last in spans(source, result):
        x, y = (np.array(source[first:last + 1])[:, :2] - source[first][:2]).T
        worst = max(worst, abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)
    return math.sqrt(worst)


def place_on(source: Sequence[Vertex], point: Vertex) -> float:
    """The number of the edge that the point lies on, plus its share of it. The line runs east."""
    place = float(np.interp(point[0], [vertex[0] for vertex in source], range(len(source))))
    assert np.interp(place, range(len(source)), [vertex[1] for vertex in source]) == pytest.approx(
        point[1], abs=1e-6)
    return place


def with_points_of(source: Sequence[Vertex], result: Sequence[Vertex]) -> list[Vertex]:
    """The source with the result's new vertices in their places."""
    return sorted({*source, *result}, key=lambda point: place_on(source, point))


@pytest.mark.parametrize("engine, measure", [
    *product(ENGINES, MEASURES), *zip(ENGINES, OTHER_MEASURES * 2), ("auto", "sed"),
    ("curve", "lssd")])
def test_levels_keep_the_promises_of_their_engine(engine: str, measure: str) -> None:
    source = write_line([(*point, 2.0 * k) for k, point in enumerate(walk(1, 120))], "LINESTRING M")
    timed = ["--time", "m"] if measure in ("sed", "lssd") else []
    layer, levels = simplify("--tolerance", listed(TOLERANCES), "--engine", engine,
                             "--measure", measure, *timed)
    assert (layer["engine"], layer["measure"]) == (engine, measure)
    bounds = list(accumulate(TOLERANCES)) if engine == "cascade" else TOLERANCES
    for [kept], level, bound in zip(levels, layer["levels"], bounds):
        assert level["vertices"] == len(kept)
        if (engine, measure) != ("cascade", "area"):
            dense = with_points_of(source, kept) if engine == "curve" else source
            found = area_error(dense, kept) if measure == "area" else plane_error(dense, kept)
            assert found - 1e-6 <= level["max_error"] <= bound * (1 + 1e-9)
    [fine], [middle], [coarse] = levels
    assert len(source) >= len(fine) >= len(middle) > len(coarse)
    assert engine not in NESTED or set(coarse) <= set(middle) <= set(fine)


def subsets_within(source: Sequence[Vertex], tolerance: float) -> list[set[Vertex]]:
    allowed = {(source[i], source[j]) for i, j in combinations(range(len(source)), 2)
               if plane_error(source[i:j + 1], [source[i], source[j]]) <= tolerance}
    paths = ([source[0], *inner, source[-1]] for size in range(len(source) - 1)
             for inner in combinations(source[1:-1], size))
    return [set(path) for path in paths if allowed.issuperset(zip(path, path[1:]))]


@pytest.mark.unsanitized
def test_the_exact_engines_equal_exhaustive_search() -> None:
    lines = [walk(seed, 11, start=(ORIGIN[0], ORIGIN[1] + 500 * seed)) for seed in range(40)]
    write_layer("in.gpkg", [line(points) for points in lines])
    sizes = [{(len(fine), len(coarse)) for fine, coarse in
              product(subsets_within(points, 3), subsets_within(points, 6)) if coarse <= fine}
             for points in lines]

    def found(*options: str) -> list[tuple[int, int]]:
        _, (fine, coarse) = simplify("--tolerance", "3,6", *options)
        return list(zip(map(len, fine), map(len, coarse)))

    assert found("--engine", "optimal") == [tuple(np.min([*pairs], axis=0)) for pairs in sizes]
    results = []
    for engine, weights in product(["progressive", "auto"], [(1, 1), (10, 1), (1, 10)]):
        results.append(found("--engine", engine, "-O", f"weights={listed(weights)}"))
        assert [np.dot(pair, weights) for pair in results[-1]] == [
            np.dot([*pairs], weights).min() for pairs in sizes]
    assert results[1] != results[2]


def test_weights_need_one_value_for_each_level() -> None:
    write_line(walk(1))
    message = run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "5,10,20", "-O", "weights=1,2",
                  code=2).stderr
    assert "weights has 2 values for 3 levels" in message


@pytest.mark.threads
def test_the_default_is_close_to_optimal_and_well_below_douglas_peucker() -> None:
    write_line(walk(2, 20_000))

    def count(*options: str) -> int:
        return len(simplify("--tolerance", 30, *options)[1][0][0])

    assert count("--engine", "optimal") <= count() <= 0.8 * count("--engine", "dp")
    assert count() <= 1.03 * count("--engine", "optimal")


@pytest.mark.parametrize("engine", ["auto", "optimal", "progressive"])
def test_a_budget_gets_the_least_error_that_meets_it(engine: str) -> None:
    source = write_line(walk(3, 14))
    least = min(plane_error(source, [source[0], *inner, source[-1]])
                for size in range(4) for inner in combinations(source[1:-1], size))
    layer, [[kept]] = simplify("--points", 5, "--engine", engine)
    assert len(kept) <= 5
    assert plane_error(source, kept) == pytest.approx(least, rel=1e-4)
    assert layer["levels"][0]["max_error"] == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_spends_its_budgets(engine: str) -> None:
    write_line(walk(4))
    _, [[fine], [coarse]] = simplify("--keep", "20%,10%", "--engine", engine)
    assert 36 <= len(fine) <= 40 and 17 <= len(coarse) <= 20
    assert engine not in NESTED or set(coarse) <= set(fine)


def test_continuous_gives_ranks() -> None:
    source = write_line(walk(5, 80))
    run("rank", "in.gpkg", "ranked.gpkg", "--engine", "continuous", "--crs", "source")
    run("extract", "ranked.gpkg", "cut.gpkg", "--tolerance", 10)
    kept = read_layer("cut.gpkg")[0].vertices
    assert plane_error(source, kept) <= 10 and len(kept) < len(source) / 3
    assert kept == simplify("--tolerance", 10, "--engine", "continuous")[1][0][0]


def write_short_and_long(count: int) -> list[list[Vertex]]:
    lines = [walk(seed, size, start=(ORIGIN[0] + 11 * count * seed, ORIGIN[1]))
             for seed, size in enumerate([50, count, 60, count])]
    write_layer("in.gpkg", [line(points) for points in lines], fids=[5, 17, 18, 40])
    return lines


@pytest.mark.unsanitized
@pytest.mark.parametrize("engine, measure, limit", [
    ("continuous", "hausdorff", 1000), ("curve", "area", 2500), ("progressive", "area", 20_000)])
def test_an_arc_past_the_limit_stops_the_run_or_goes_to_the_fallback(engine: str, measure: str,
                                                                     limit: int) -> None:
    write_short_and_long(limit + 1)
    options = ["--tolerance", 20, "--measure", measure, "--engine"]
    message = run("simplify", "in.gpkg", "out.gpkg", *options, engine, code=1).stderr
    for words in ("feature 17", f"{limit + 1} vertices", f"its limit is {limit}", "--fallback",
                  "auto"):
        assert words in message
    assert not Path("out.gpkg").exists()

    layer, [mixed] = simplify(*options, engine, "--fallback", "dp")
    assert (layer["fallback"], layer["findings"]["fallback_arcs"]) == ("dp", 2)
    [plain] = simplify(*options, "dp")[1]
    assert mixed[1::2] == plain[1::2] and mixed[::2] != plain[::2]


def test_every_engine_above_near_linear_states_its_limit() -> None:
    engines = json.loads(run("engines", "--json").stdout)["engines"]
    assert [engine["name"] for engine in engines
            if engine["name"] in ENGINES and not engine.get("limit")] == ["auto"]


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / 100


@pytest.mark.unsanitized
@pytest.mark.parametrize("engine, measure, count", [
    ("optimal", "frechet", 200_000), ("progressive", "hausdorff", 15_000),
    ("continuous", "hausdorff", 1000), ("curve", "hausdorff", 50_000)])
def test_ctrl_c_stops_a_long_arc(engine: str, measure: str, count: int) -> None:
    """Shortcuts span most of this bow, so each engine would take minutes."""
    turns = np.linspace(-1, 1, count)
    write_line([*zip(ORIGIN[0] + 5000 * turns, ORIGIN[1] + 100 * turns ** 2)])
    command = [str(ZOOMLINE), "simplify", "in.gpkg", "out.gpkg", "--tolerance", "40,50,60,70",
               "--engine", engine, "--measure", measure, "--threads", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            while process.poll() is None and cpu_seconds(process.pid) < 0.5:
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            _, message = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 1 and "interrupted" in message
    assert [path.name for path in Path().iterdir()] == ["in.gpkg"]


def test_curve_crosses_a_zigzag_that_vertices_cannot() -> None:
    source = write_line([(ORIGIN[0] + 10 * k, ORIGIN[1] + 0.99 * (-1) ** k, 3.0 * k, 7.0 * k)
                         for k in range(60)], "LINESTRING ZM")
    assert simplify("--tolerance", 1, "--engine", "optimal")[1] == [[source]]
    layer, [[kept]] = simplify("--tolerance", 1, "--engine", "curve")
    assert len(kept) == 4 and 3 <= layer["levels"][0]["lower_bound"] <= 4
    assert plane_error(with_points_of(source, kept), kept) <= 1
    for vertex in kept:
        place = place_on(source, vertex)
        assert vertex[2:] == pytest.approx((3 * place, 7 * place))


def test_curve_lies_between_its_lower_bound_and_optimal() -> None:
    write_line(walk(6, 400))
    placed, _ = simplify("--tolerance", "2,8", "--engine", "curve")
    optimal, _ = simplify("--tolerance", "2,8", "--engine", "optimal")
    for level, best in zip(placed["levels"], optimal["levels"]):
        assert level["lower_bound"] <= level["vertices"] < 2 * level["lower_bound"]
        assert level["vertices"] < best["vertices"] and "lower_bound" not in best


def test_curve_keeps_a_shared_border_shared() -> None:
    border = walk(7, 150)
    (west, south), (east, _) = border[0], border[-1]
    write_layer("in.gpkg", [polygon([*border, (east, south + 2000), (west, south + 2000)]),
                            polygon([*border[::-1], (west, south - 2000), (east, south - 2000)])])
    _, levels = simplify("--tolerance", "3,10", "--engine", "curve")
    assert len({vertex for vertex in levels[0][0] if vertex not in border}) > 10
    for rings, tolerance in zip(levels, (3, 10)):
        one, other = (sorted({vertex for vertex in ring if abs(vertex[1] - south) < 2000})
                      for ring in rings)
        assert one == other
        assert plane_error(with_points_of(border, one), one) <= tolerance + 1e-6
    for upper, lower in read_layers("out.gpkg").values():
        assert upper.geometry and lower.geometry and upper.geometry.Touches(lower.geometry)
        assert upper.geometry.IsValid() and lower.geometry.IsValid()


def test_curve_stays_above_its_bound_where_borders_overlap() -> None:
    """Rectangles along one line, each with vertices of its own on it and a few in common."""
    west, south = ORIGIN
    rings = []
    for index, (first, last) in enumerate([(0, 60), (5, 50), (10, 70)]):
        xs = [west + 100 * k + (index if k % 7 or index == 2 else 0) for k in range(first, last)]
        north = south + 500 + 100 * index
        rings.append([*((x, south) for x in xs), (xs[-1], north), (xs[0], north)])
    write_layer("in.gpkg", [polygon(ring) for ring in rings])
    [level] = simplify("--tolerance", 5, "--engine", "curve")[0]["levels"]
    [best] = simplify("--tolerance", 5, "--engine", "optimal")[0]["levels"]
    assert level["lower_bound"] <= level["vertices"] <= best["vertices"]


def test_the_bound_of_curve_leaves_out_what_is_dropped() -> None:
    x, y = ORIGIN
    squares = [polygon([(x, y - south), (x + side, y - south), (x + side, y - south + side),
                        (x, y - south + side)]).removeprefix("POLYGON ")
               for south, side in [(0, 900), (1000, 1), (2000, 1), (3000, 1)]]
    write_layer("in.gpkg", [f"MULTIPOLYGON ({listed(squares)})"])
    [level] = simplify("--tolerance", 50, "--engine", "curve", "--drop-small")[0]["levels"]
    assert 3 <= level["lower_bound"] <= level["vertices"] == 5
