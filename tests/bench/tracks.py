"""The track engines: their vertices beside the optimum, and their error beside TD-TR's."""
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import ogr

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


def measure(bench: Bench) -> None:
    logs = [path for path in bench.tracks if path.suffix in (".gpx", ".csv")] or [
        synthetic(bench.scratch / "synthetic_1s.csv", 1, 1, 2),
        synthetic(bench.scratch / "synthetic_10s.csv", 2, 10, 5)]
    lines = ["--lines", "--to-crs", "EPSG:4326"]
    near_ratios, mrpa_ratios, errors = [], [], []
    for log in logs:
        ranked = bench.zoomline("rank", log, *lines, "--engine", "dp", once=True)
        for tolerance in TOLERANCES:
            fewest, near, mrpa = (
                bench.zoomline("simplify", log, *lines, "--engine", engine, "--measure", "lssd",
                               "--tolerance", tolerance, once=True)
                for engine in ("optimal", "near-optimal", "mrpa"))
            near_ratios.append(near.vertices[0] / fewest.vertices[0])
            mrpa_ratios.append(mrpa.vertices[0] / fewest.vertices[0])
            errors.append(error_ratio(mrpa.output, ranked.output))
    bench.say(f"On {len(logs)} {'real' if bench.tracks else 'synthetic'} logs, `near-optimal` "
              f"keeps at most {max(near_ratios) - 1:.1%} more fixes than `optimal`, and `mrpa` "
              f"{max(mrpa_ratios) - 1:.1%}.\nThe error of `mrpa` is {min(errors):.2f} to "
              f"{max(errors):.2f} times that of `dp` with as many fixes.")
