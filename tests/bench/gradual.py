"""The gradual engines' time and distance from the optimum, as in Table 2 of the gradual paper."""
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

from osgeo import gdal

import layers
from harness import Bench, Run
from layers import Array

SIZES = range(100, 1001, 30)  # of the lines
COPIES = 20  # the fast engines are timed on so many copies of each line
EXACT = "min-sum"
FAST = ["greedy", "b-greedy", "dp", "vw"]


def shorelines(bench: Bench) -> list[Array]:
    """The start of a different shore for each size, from all over the layer."""
    long = [line for _, line in layers.read_lines(bench.layer("coast")) if len(line) > SIZES[-1]]
    return [long[index * len(long) // len(SIZES)][:size] for index, size in enumerate(SIZES)]


def one_layer(bench: Bench, name: str, lines: Sequence[Array]) -> Path:
    return layers.write_lines(bench.scratch / f"{name}.gpkg", enumerate(lines), layers.LONLAT)


def layer_each(bench: Bench, name: str, lines: Sequence[Array]) -> Path:
    """The report has objectives for each layer, so each line gets its own."""
    source, path = one_layer(bench, f"{name}_together", lines), bench.scratch / f"{name}.gpkg"
    for index in range(len(lines)):
        gdal.VectorTranslate(str(path), str(source), where=f"value = {index}",
                             layerName=f"line{index}", accessMode="update" if index else None)
    return path


def rank(bench: Bench, source: Path, engine: str) -> Run:
    return bench.zoomline("rank", source, "--engine", engine, "--measure", "frechet",
                          "--topology", "none", "--threads", 1, once=True)


def engine_seconds(run: Run) -> float:
    return float(sum(layer["stages"]["engine"] for layer in run.report["layers"]))


def measure(bench: Bench) -> None:
    lines = shorelines(bench)
    apart, copies = layer_each(bench, "lines", lines), one_layer(bench, "copies", lines * COPIES)
    best = rank(bench, apart, EXACT)
    rows = []
    for engine in [EXACT, *FAST]:
        run = rank(bench, apart, engine)
        seconds = (engine_seconds(run) if engine == EXACT
                   else engine_seconds(rank(bench, copies, engine)) / COPIES)
        ratios = [layer["objectives"]["sum"] / least["objectives"]["sum"]
                  for layer, least in zip(run.report["layers"], best.report["layers"])]
        rows.append([f"`{engine}`", 1000 * seconds / len(lines), mean(ratios), max(ratios)])
    bench.table(["Engine", "Milliseconds", "Mean", "Worst"], rows)
