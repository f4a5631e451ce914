"""Synthetic GPS logs, and a check of the synchronized distance that shares no code with ours."""
import csv
import math
import random
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Callable, Iterable, NamedTuple, Sequence

from pyproj import Geod

from helpers import report

START = 1_706_713_445  # 31 January 2024, 15:04:05 UTC
GROUND = Geod(ellps="WGS84")


class Fix(NamedTuple):
    seq: int
    time: float
    lon: float
    lat: float


def trip(count: int = 240, *, first: int = 0, start: float = START, lon: float = 11.5,
         lat: float = 48.1) -> list[Fix]:
    """Drives, walks and waits on nearly straight roads, so that time matters more than shape."""
    chance = random.Random(first)
    heading, fixes = 90.0, []
    for k in range(count):
        fixes.append(Fix(first + k, start + 5 * k, round(lon, 7), round(lat, 7)))
        heading += chance.gauss(0, 1) + (50 if k % 70 == 69 else 0)
        lon, lat, _ = GROUND.fwd(lon, lat, heading, (60, 6, 0, 35)[k // 25 % 4] + chance.random())
    return fixes


def stamp(seconds: float, pattern: str = "%Y-%m-%dT%H:%M:%SZ") -> str:
    return datetime.fromtimestamp(seconds, timezone.utc).strftime(pattern)


def table(fixes: Iterable[Fix], when: Callable[[float], object] = stamp,
          header: str = "seq,time,lon,lat") -> str:
    rows = (f"{fix.seq},{when(fix.time)},{fix.lon},{fix.lat}" for fix in fixes)
    return "\n".join([header, *rows]) + "\n"


def save(text: str, name: str = "in.csv", encoding: str = "utf-8") -> Path:
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


def read_rows(path: str) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def simplified(source: object, *options: object) -> tuple[list[int], Any]:
    """The first column of the rows that stay at 10 m, and the report's counts."""
    found = report("simplify", source, "out.csv", "--overwrite", "--tolerance", 10, *options)
    rows = read_rows("out.csv")
    return [int(next(iter(row.values()))) for row in rows], found["layers"][0]["tracks"]


def largest_sed(fixes: Sequence[Fix], kept: Iterable[int]) -> float:
    """In metres on the ellipsoid, for one stretch in the order of travel. Its ends must be kept."""
    numbers = set(kept)
    ends = [index for index, fix in enumerate(fixes) if fix.seq in numbers]
    assert ends[0] == 0 and ends[-1] == len(fixes) - 1
    worst = 0.0
    for first, last in zip(ends, ends[1:]):
        a, b = fixes[first], fixes[last]
        for index in range(first + 1, last):
            fix = fixes[index]
            share = ((fix.time - a.time) / (b.time - a.time) if b.time > a.time
                     else (index - first) / (last - first))
            distance = GROUND.inv(fix.lon, fix.lat, a.lon + share * (b.lon - a.lon),
                                  a.lat + share * (b.lat - a.lat))[2]
            assert math.isfinite(distance)
            worst = max(worst, distance)
    return worst


def assert_faithful(fixes: Sequence[Fix], kept: Iterable[int], tolerance: float = 10) -> None:
    """Within the tolerance, and with most of the fixes gone."""
    numbers = {fix.seq for fix in fixes}.intersection(kept)
    assert largest_sed(fixes, numbers) <= 1.01 * tolerance
    assert len(numbers) < len(fixes) / 2
