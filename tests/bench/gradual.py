"""The gradual engines' time and distance from the optimum, as in Table 2 of the gradual paper."""
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

import layers
from harness import Bench, Run
from layers import Array
from osgeo import gdal

SIZES = range(100, 1001, 30)  # of the lines in the first table
SHORT = [100] * 12  # those in the second
COPIES = 20  # the fast engines are timed on so many copies of each line
EXACT = ["min-sum", "min-max"]
FAST = ["greedy", "b-greedy", "greedy-diff", "dp", "vw", "vw-weighted", "hops", "tree", "random",
        "in-order"]
MERGES = [("exact", "none"), ("exact", "top-down"), ("exact", "bottom-up"), ("exact", "mean"),
          ("top-down", "none"), ("top-down", "mean"), ("bottom-up", "none"), ("bottom-up", "mean")]


def cut(shores: Sequence[Array], sizes: Sequence[int]) -> list[Array]:
    """The start of a different shore for each size, from all over the layer."""
    long = [shore for shore in shores if len(shore) > max(sizes)]
    return [long[index * len(long) // len(sizes)][:size] for index, size in enumerate(sizes)]


def one_layer(bench: Bench, name: str, lines: Sequence[Array]) -> Path:
    return layers.write_lines(bench.scratch / f"{name}.gpkg", enumerate(lines), layers.LONLAT)


def layer_each(bench: Bench, name: str, lines: Sequence[Array]) -> Path:
    """The report has objectives for each layer, so each line gets its own."""
    source, path = one_layer(bench, f"{name}_together", lines), bench.scratch / f"{name}.gpkg"
    for index in range(len(lines)):
        gdal.VectorTranslate(str(path), str(source), where=f"value = {index}",
                             layerName=f"line{index}", accessMode="update" if index else None)
    return path


def rank(bench: Bench, source: Path, engine: str, *options: object, measure_name: str = "frechet",
         once: bool = True) -> Run:
    return bench.zoomline("rank", source, "--engine", engine, "--measure", measure_name, *options,
                          "--topology", "none", "--threads", 1, once=once)


def engine_seconds(run: Run) -> float:
    return float(sum(layer["stages"]["engine"] for layer in run.report["layers"]))


def ratios(run: Run, best: Run, objective: str) -> list[float]:
    return [layer["objectives"][objective] / least["objectives"][objective]
            for layer, least in zip(run.report["layers"], best.report["layers"])]


def simple_objectives(bench: Bench, lines: Sequence[Array]) -> None:
    apart, copies = layer_each(bench, "lines", lines), one_layer(bench, "copies", [*lines] * COPIES)
    rows = []
    for engine in EXACT + FAST:
        run = rank(bench, apart, engine)
        seconds = (engine_seconds(run) if engine in EXACT
                   else engine_seconds(rank(bench, copies, engine)) / COPIES)
        sums = ratios(run, rank(bench, apart, "min-sum"), "sum")
        maxima = ratios(run, rank(bench, apart, "min-max"), "max")
        rows.append([f"`{engine}`", 1000 * seconds / len(lines), min(sums), mean(sums), max(sums),
                     mean(maxima), max(maxima)])
    bench.say(f"{len(lines)} shorelines of {SIZES[0]} to {SIZES[-1]:,} vertices: milliseconds for "
              "a line, and the objectives over the least possible.")
    bench.table(["Engine", "ms", "SUM best", "mean", "worst", "MAX mean", "worst"], rows)


def extended_objectives(bench: Bench, lines: Sequence[Array]) -> None:
    apart = layer_each(bench, "short", lines)
    own = {"sma": "min-sma", "smt": "smt", "ssa": "ssa", "sst": "sst"}
    cases: list[tuple[str, ...]] = [
        (engine,) for engine in ("min-sma", "smt", "greedy", "greedy-diff", "b-greedy", "dp")]
    cases += [(engine, f"merge={merge}", f"estimate={estimate}")
              for engine in ("ssa", "sst") for merge, estimate in MERGES]
    best = {objective: rank(bench, apart, engine) for objective, engine in own.items()}
    rows = []
    for engine, *settings in cases:
        run = rank(bench, apart, engine, *(word for each in settings for word in ("-O", each)))
        choices = ", ".join(setting.partition("=")[2] for setting in settings)
        milliseconds = 1000 * engine_seconds(run) / len(lines)
        rows.append([f"`{engine}`", choices, milliseconds if milliseconds >= 1 else "below 1",
                     *(mean(ratios(run, best[objective], objective)) for objective in own)])
    bench.say(f"{len(lines)} shorelines of {SHORT[0]} vertices: each objective, on average, over "
              "that of its own engine with the defaults.")
    bench.table(["Engine", "Merge, estimate", "ms", "SMA", "SMT", "SSA", "SST"], rows)


def targets(bench: Bench, shores: Sequence[Array]) -> None:
    thousands = one_layer(bench, "thousands", cut(shores, [1000] * 8))
    frechet = engine_seconds(rank(bench, thousands, "min-sum"))
    hausdorff = engine_seconds(rank(bench, thousands, "min-sum", measure_name="hausdorff"))
    bench.target("`min-sum`: `frechet` over `hausdorff`", frechet / hausdorff, at_most=4)
    bench.target("`min-sum`: seconds for 1,000 vertices", frechet / 8, at_most=1)
    longest = bench.zoomline("rank", one_layer(bench, "longest", cut(shores, [5000])), "--engine",
                             "min-sum", "--topology", "none", once=True)
    bench.say(f"With two threads, `min-sum` ranks a shoreline of 5,000 vertices in "
              f"{longest.seconds:.0f} s and {longest.megabytes:.0f} MB.")
    greedy, b_greedy = (rank(bench, bench.layer("walk"), engine, once=False)
                        for engine in ("greedy", "b-greedy"))
    bench.target("`b-greedy` over `greedy` on `walk`, in the engine",
                 engine_seconds(b_greedy) / engine_seconds(greedy), at_most=2)


def measure(bench: Bench) -> None:
    shores = [line for _, line in layers.read_lines(bench.layer("coast")) if len(line) > SHORT[0]]
    simple_objectives(bench, cut(shores, SIZES))
    extended_objectives(bench, cut(shores, SHORT))
    targets(bench, shores)
