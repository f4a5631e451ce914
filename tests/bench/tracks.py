"""The track engines: vertices beside the optimum, error beside TD-TR, and growth of the time."""
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import ogr

import layers
from harness import Bench
from layers import Array

TOLERANCES = (5, 10, 20, 100)
METRES_PER_DEGREE = 111_195


def synthetic(path: Path, seed: int, seconds: int, noise: float) -> Path:
    """Trips with turns and stops, as a receiver with a drifting error would log them."""
    random = np.random.default_rng(seed)
    rows = ["track_id,time,lon,lat"]
    for trip in range(4):
        count = 1500
        speed = np.repeat(random.choice([0, 1.4, 8, 14], count // 50), 50)
        turns = random.normal(0, 0.03, count) + (random.random(count) < 0.02) * np.pi / 2
        path_xy = (seconds * speed * np.exp(1j * turns.cumsum())).cumsum()
        error = random.normal(0, noise / 3, count) + 1j * random.normal(0, noise / 3, count)
        place = (path_xy + np.convolve(error, np.ones(9), "same")) / METRES_PER_DEGREE
        rows += [f"{trip},{1_700_000_000 + k * seconds},{10 + 2 * at.real:.7f},{60 + at.imag:.7f}"
                 for k, at in enumerate(place)]
    path.write_text("\n".join(rows) + "\n")
    return path


def segments(path: Path) -> Iterator[tuple[Array, Array]]:
    """Each timed segment of the first layer as x, y and time, with its gls_error if it has one."""
    dataset = ogr.Open(str(path))
    for feature in dataset.GetLayer():
        errors = np.array(json.loads(feature.items().get("gls_error", "[]")))
        geometry = feature.geometry()
        for line in [*geometry] or [geometry]:
            count = line.GetPointCount()
            fixes = np.array([(line.GetX(k), line.GetY(k), line.GetM(k)) for k in range(count)])
            if np.isfinite(fixes).all():
                yield fixes, errors[:count]
            errors = errors[count:]


def kept_in(fixes: Array, kept: Array) -> NDArray[np.bool_]:
    mask = np.zeros(len(fixes), bool)
    index = 0
    for vertex in kept[:-1]:
        while (fixes[index] != vertex).any():
            index += 1
        mask[index] = True
        index += 1
    mask[-1] = True
    return mask


def squared_seds(fixes: Array, mask: NDArray[np.bool_]) -> float:
    """Their sum in square metres, for fixes in degrees."""
    total = 0.0
    ends = np.flatnonzero(mask)
    for first, last in zip(ends, ends[1:]):
        span = fixes[first:last + 1] - fixes[first]
        share = span[:, 2] / span[-1, 2] if span[-1, 2] > 0 else np.linspace(0, 1, len(span))
        east, north = (span[:, :2] - np.outer(share, span[-1, :2])).T * METRES_PER_DEGREE
        total += float(((east * np.cos(np.radians(fixes[first, 1]))) ** 2 + north ** 2).sum())
    return total


def error_ratio(mrpa: Path, ranked: Path) -> float:
    """RMS SED of mrpa over that of TD-TR, with as many vertices in each segment."""
    ours = theirs = 0.0
    for (kept, _), (fixes, errors) in zip(segments(mrpa), segments(ranked), strict=True):
        ours += squared_seds(fixes, kept_in(fixes, kept))
        mask = np.zeros(len(fixes), bool)
        mask[np.argsort(-errors, kind="stable")[:len(kept)]] = True
        theirs += squared_seds(fixes, mask)
    return float(np.sqrt(ours / theirs))


def measure_quality(bench: Bench) -> None:
    logs = [path for path in bench.tracks if path.suffix in (".gpx", ".csv")] or [
        synthetic(bench.scratch / "synthetic_1s.csv", 1, 1, 2),
        synthetic(bench.scratch / "synthetic_10s.csv", 2, 10, 5)]
    rows: list[list[object]] = []
    figures = []
    for log in logs:
        lines = ["--lines", "--to-crs", "EPSG:4326"]
        ranked = bench.zoomline("rank", log, *lines, "--engine", "dp", once=True)
        found = []
        for tolerance in TOLERANCES:
            fewest, near, mrpa = (
                bench.zoomline("simplify", log, *lines, "--engine", engine, "--measure", "lssd",
                               "--tolerance", tolerance, once=True)
                for engine in ("optimal", "near-optimal", "mrpa"))
            found.append([fewest.vertices[0] / near.vertices[0],
                          fewest.vertices[0] / mrpa.vertices[0],
                          error_ratio(mrpa.output, ranked.output)])
        figures += found
        rows.append([log.name, ranked.report["layers"][0]["vertices"],
                     *(", ".join(f"{value:.2f}" for value in column) for column in zip(*found))])
    bench.say(f"Each cell is for the tolerances {', '.join(map(str, TOLERANCES))} m under `lssd`. "
              "Efficiency is the vertices of `optimal` over the engine's. The last column is the "
              "RMS SED of `mrpa` over that of TD-TR with as many vertices.")
    bench.table(["Log", "Fixes", "Efficiency, near-optimal", "Efficiency, mrpa", "RMS SED"], rows)
    near_optimal, multiresolution, errors = zip(*figures)
    bench.target("Least efficiency of near-optimal", min(near_optimal), at_least=0.98)
    bench.target("Least efficiency of mrpa", min(multiresolution), at_least=0.8)
    bench.target("Largest RMS SED, mrpa / TD-TR", max(errors), at_most=1)


def measure(bench: Bench) -> None:
    measure_quality(bench)

    walk = bench.layer("walk")
    longer = bench.kept("long_walk.gpkg", lambda path: layers.write_lines(
        path, [(1, layers.track(10 * layers.WALK_VERTICES))], measured=True))
    mrpa, greedy, tenfold = bench.in_turns(5, *(
        bench.command("simplify", path, "--time", "m", "--tolerance", 10, "--engine", engine,
                      "--threads", 1)
        for path, engine in ((walk, "mrpa"), (walk, "greedy"), (longer, "mrpa"))))
    bench.target("CPU time of mrpa, ten times walk / walk", tenfold.cpu / mrpa.cpu, at_most=12)
    bench.target("CPU time on walk at 10 m, mrpa / greedy", mrpa.cpu / greedy.cpu, at_most=1)
