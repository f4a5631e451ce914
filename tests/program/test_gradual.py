"""Every gradual engine through rank and simplify."""
import json
import math
import random
from typing import Any, Sequence

import pytest

from helpers import Feature, Vertex, line, polygon, read_layer, report, run, write_layer

LIMITED = ["in-order", "min-max", "min-sum", "min-sma", "smt", "ssa", "sst", "exhaustive"]
ENGINES = ["greedy", "b-greedy", "greedy-diff", "dp", "vw", "vw-weighted", "hops", "tree", "random",
           *LIMITED]
ALONE = ("--crs", "source", "--topology", "none")


def wander(seed: int, count: int) -> list[Vertex]:
    """A line that runs east and never crosses itself; neighbouring seeds interlock."""
    dice = random.Random(seed)
    return [(500_000 + 10 * k + dice.uniform(-4, 4),
             5_300_000 + 9 * seed + 12 * math.sin(k) + dice.uniform(-2, 2)) for k in range(count)]


def distance(point: Vertex, start: Vertex, end: Vertex) -> float:
    dx, dy, x, y = end[0] - start[0], end[1] - start[1], point[0] - start[0], point[1] - start[1]
    along = min(1, max(0, (x * dx + y * dy) / (dx * dx + dy * dy)))
    return math.hypot(x - along * dx, y - along * dy)


def hausdorff(points: Sequence[Vertex], kept: Sequence[int]) -> list[float]:
    """The error of each shortcut between the kept vertices."""
    return [max(distance(point, points[i], points[j]) for point in points[i:j])
            for i, j in zip(kept, kept[1:])]


def array(feature: Feature, field: str) -> Any:
    value = feature.fields[field]
    return json.loads(value) if isinstance(value, str) else value


def objectives(engine: str, *options: object) -> Any:
    done = report("rank", "in.gpkg", "ranked.gpkg", "--overwrite", "--engine", engine, *ALONE,
                  *options)
    return done["layers"][0]["objectives"]


@pytest.mark.parametrize("engine", ENGINES)
def test_levels_and_ranks_are_bounded_nested_and_sound(engine: str) -> None:
    lines = [wander(seed, 16) for seed in range(4)]
    ring = [(x, y - 200) for x, y in wander(0, 12)] + [(500_050, 5_299_700)]
    write_layer("in.gpkg", [*map(line, lines), polygon(ring)])
    tolerances = (4, 11, 30)

    run("simplify", "in.gpkg", "out.gpkg", "--engine", engine, "--tolerance", "4,11,30")
    levels = [read_layer("out.gpkg", f"in_{tolerance}m") for tolerance in tolerances]
    layer = report("rank", "in.gpkg", "ranked.gpkg", "--engine", engine)["layers"][0]
    assert layer["engine"] == engine
    ranked = read_layer("ranked.gpkg")

    for index, points in enumerate(lines):
        finer = set(range(len(points)))
        for tolerance, level in zip(tolerances, levels):
            kept = [points.index(vertex) for vertex in level[index].vertices]
            assert set(kept) <= finer and max(hausdorff(points, kept)) <= 1.01 * tolerance
            finer = set(kept)
        errors, ranks = array(ranked[index], "gls_error"), array(ranked[index], "gls_rank")
        assert sorted(errors) == [error for _, error in sorted(zip(ranks, errors))]
        for cut in {error for error in errors if error < 1e30}:
            kept = [k for k, error in enumerate(errors) if error > cut]
            assert max(hausdorff(points, kept)) <= 1.01 * cut
    assert sum(len(feature.vertices) for feature in levels[-1]) < 50
    for level in levels:
        shapes = [feature.geometry for feature in level if feature.geometry]
        assert all(shape.IsValid() for shape in shapes)
        assert not any(a.Intersects(b) for a, b in zip(shapes, shapes[1:]))


def test_the_report_has_the_objectives_of_the_written_ranks() -> None:
    lines = [wander(seed, 30) for seed in range(2)]
    write_layer("in.gpkg", map(line, lines))
    reported = objectives("vw", "--measure", "hausdorff")

    wanted = dict.fromkeys(["max", "sum", "sma", "smt", "ssa", "sst"], 0.0)
    for points, feature in zip(lines, read_layer("ranked.gpkg")):
        ranks, made = array(feature, "gls_rank"), []
        for step in range(1, len(points) - 1):
            kept = [k for k, rank in enumerate(ranks) if rank > step]
            active = hausdorff(points, kept)
            made.append(active[sum(k < ranks.index(step) for k in kept) - 1])
            for name, value in (("sum", made[-1]), ("sma", max(active)), ("smt", max(made)),
                                ("ssa", sum(active)), ("sst", sum(made))):
                wanted[name] += value
        wanted["max"] = max(wanted["max"], *made)
    assert reported == pytest.approx(wanted, rel=1e-7)


@pytest.mark.unsanitized
@pytest.mark.parametrize("engine, objective", [
    ("min-max", "max"), ("min-sum", "sum"), ("min-sma", "sma"), ("smt", "smt"), ("ssa", "ssa"),
    ("sst", "sst")])
def test_an_engine_is_best_at_its_own_objective(engine: str, objective: str) -> None:
    write_layer("in.gpkg", [line(wander(seed, 15)) for seed in range(8)])
    best = objectives("exhaustive", "-O", f"objective={objective}")[objective]
    slack = 1e-9 if engine.startswith("min-") else 0.005
    assert best * (1 - 1e-9) <= objectives(engine)[objective] <= best * (1 + slack)
    assert best < objectives("in-order")[objective] or objective == "max"


@pytest.mark.threads
def test_threads_that_share_one_arc_give_the_same_ranks() -> None:
    write_layer("in.gpkg", [line(wander(0, 150))])
    for threads in (1, 4):
        run("rank", "in.gpkg", f"{threads}.gpkg", "--engine", "min-sum", "--threads", threads)
    assert read_layer("1.gpkg") == read_layer("4.gpkg")


def test_a_long_arc_is_refused_or_goes_to_the_fallback() -> None:
    write_layer("in.gpkg", [line(wander(0, 20)), line(wander(5, 21))])
    refusal = run("rank", "in.gpkg", "out.gpkg", "--engine", "exhaustive", code=1).stderr
    assert "--fallback" in refusal and "20" in refusal
    done = report("rank", "in.gpkg", "out.gpkg", "--engine", "exhaustive", "--fallback", "greedy")
    assert done["layers"][0]["findings"]["fallback_arcs"] == 1


def test_the_engines_with_a_size_limit_say_so() -> None:
    listed = {engine["name"]: engine
              for engine in json.loads(run("engines", "--json").stdout)["engines"]}
    assert all(listed[name]["rank"] for name in ENGINES)
    assert [name for name in ENGINES if "limit" in listed[name]] == LIMITED


def test_a_mistyped_option_is_answered_with_the_right_ones() -> None:
    write_layer("in.gpkg", [line(wander(0, 5))])
    said = run("rank", "in.gpkg", "out.gpkg", "--engine", "ssa", "-O", "merg=exact", code=2).stderr
    assert "no option 'merg'; it has: merge, estimate" in said
