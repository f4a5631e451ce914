"""The engines for scales: their vertices beside the fewest possible, and their time."""
from pathlib import Path

import numpy as np

import layers
import peers
from harness import Bench, Run
from layers import Array

WALK_METRES = 5
WALK_START = 50_000  # vertices; all of `walk` is past the limit of `progressive`
PAPER_VERTICES, PAPER_LEVELS = 5000, 10
HEURISTICS = ["bottom-up", "top-down", "cascade", "dp"]


def doubling(metres: int) -> str:
    return ",".join(str(metres << doublings) for doublings in range(5))


def simplify(bench: Bench, source: Path, tolerances: object, engine: str) -> Run:
    return bench.zoomline("simplify", source, "--tolerance", tolerances, "--engine", engine,
                          "--topology", "none", once=True)


def write_track(bench: Bench, vertices: Array) -> Path:
    path = bench.scratch / f"scales_{len(vertices)}.gpkg"
    return layers.write_lines(path, [(1, vertices)], measured=True)


def excess(found: int, least: int) -> float:
    return 100 * (found / least - 1)


def percent(found: int, least: int) -> str:
    return f"{excess(found, least):+.1f} %"


def one_level(bench: Bench, cases: list[tuple[str, Path, int]]) -> None:
    rows, worst = [], 0.0
    for name, source, metres in cases:
        [least], [auto], [dp] = (simplify(bench, source, metres, engine).vertices
                                 for engine in ("optimal", "auto", "dp"))
        rows.append([name, metres, least, percent(auto, least), percent(dp, least)])
        worst = max(worst, excess(auto, least))
    bench.say("One level: the vertices of `optimal`, and how many more others keep.")
    bench.table(["Layer", "Metres", "`optimal`", "`auto`", "`dp`"], rows)
    bench.target("`auto` over `optimal`, % on the worst layer", worst, at_most=3)


def five_levels(bench: Bench, cases: list[tuple[str, Path, int]]) -> None:
    rows, worst_total, worst_level = [], 0.0, 0.0
    for name, source, metres in cases:
        least, auto = (simplify(bench, source, doubling(metres), engine).vertices
                       for engine in ("progressive", "auto"))
        level = max(zip(auto, least), key=lambda pair: excess(*pair))
        rows.append([name, sum(least), percent(sum(auto), sum(least)), percent(*level)])
        worst_total = max(worst_total, excess(sum(auto), sum(least)))
        worst_level = max(worst_level, excess(*level))
    bench.say("Five levels that double from the same tolerances:")
    bench.table(["Layer", "`progressive`", "`auto`", "Its worst level"], rows)
    bench.target("`auto` over `progressive`, % of the total", worst_total, at_most=3)
    bench.target("`auto` over `progressive`, % of one level", worst_level, at_most=8)


def paper_tolerances(vertices: Array) -> str:
    """Evenly spaced among the smallest tenth of the errors, in a seeded sample of the shortcuts."""
    errors = []
    for first, last in np.sort(np.random.default_rng(1).integers(len(vertices), size=(10_000, 2))):
        if last > first:
            offsets = vertices[first:last + 1, :2] - vertices[first, :2]
            chord = offsets[-1]
            feet = np.outer(np.clip(offsets @ chord / (chord @ chord), 0, 1), chord)
            errors.append(np.hypot(*(offsets - feet).T).max())
    shares = np.linspace(0, 0.1, PAPER_LEVELS + 1)[1:]
    return ",".join(f"{error:.1f}" for error in np.quantile(errors, shares))


def paper_setting(bench: Bench) -> None:
    vertices = layers.track(layers.WALK_VERTICES)[:PAPER_VERTICES]
    source, tolerances = write_track(bench, vertices), paper_tolerances(vertices)
    runs = {engine: simplify(bench, source, tolerances, engine)
            for engine in ["progressive", "auto", *HEURISTICS, "optimal"]}
    bench.say(f"The paper's setting: the first {PAPER_VERTICES:,} vertices of `walk`, at "
              f"{PAPER_LEVELS} tolerances from the smallest tenth of all shortcut errors.")
    bench.table(["Engine", "Seconds", "Vertices of all levels", "Largest error over tolerance"],
                [[f"`{engine}`", run.seconds, sum(run.vertices),
                  max(level["max_error"] / level["tolerance"]
                      for level in run.report["layers"][0]["levels"])]
                 for engine, run in runs.items()])
    bench.target("`progressive` in the paper's setting: seconds", runs["progressive"].seconds,
                 at_most=5)

    placed, optimal = (simplify(bench, source, WALK_METRES, engine)
                       for engine in ("curve", "optimal"))
    bench.say(f"On that line at {WALK_METRES} m, `curve` keeps {placed.vertices[0]} vertices in "
              f"{placed.seconds:.1f} s, with a lower bound of "
              f"{placed.report['layers'][0]['levels'][0]['lower_bound']}; `optimal` keeps "
              f"{optimal.vertices[0]}.")


def long_arc(bench: Bench) -> None:
    def run(source: Path, engine: str) -> Run:
        return bench.zoomline("simplify", source, "--tolerance", doubling(WALK_METRES),
                              "--engine", engine)

    auto, greedy = (run(bench.layer("walk"), engine) for engine in ("auto", "greedy"))
    tenfold = run(write_track(bench, layers.track(10 * layers.WALK_VERTICES)), "auto")
    bench.target("Five levels of `walk`, with topology: time of `auto` over `greedy`",
                 auto.seconds / greedy.seconds, at_most=4)
    bench.target("The same with ten times the vertices: time over `walk`",
                 tenfold.seconds / auto.seconds, at_most=13)


def measure(bench: Bench) -> None:
    start = write_track(bench, layers.track(layers.WALK_VERTICES)[:WALK_START])
    cases = [(f"`{case.name}`", bench.layer(case.name), case.metres)
             for case in peers.CASES if case is not peers.WORLD]
    cases.append((f"`walk`, its first {WALK_START:,}", start, WALK_METRES))
    one_level(bench, cases)
    five_levels(bench, cases)
    paper_setting(bench)
    long_arc(bench)
    contours = next(case for case in peers.CASES if case.name == "contours")
    bench.target(f"Vertices of {contours}, with all promises",
                 peers.zoomline(bench, contours).vertices[0], at_most=155_000)
