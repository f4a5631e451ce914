"""The manual's examples, and the files that they name. All but the sample are synthetic."""
import math
import random
import re
import shutil
import textwrap
from datetime import datetime, timedelta
from pathlib import Path

from osgeo import gdal

from helpers import ROOT, SAMPLE, Vertex, line, polygon, write_layer

PAGES = [*ROOT.glob("README.md"), ROOT / "samples/README.md", *sorted(ROOT.glob("man/*.md"))]
LONLAT = "EPSG:4326"
WEST, SOUTH = 9.0, 48.5


def code_blocks(page: Path, language: str) -> list[str]:
    fenced = re.findall(rf"^ *```{language}\n(.*?)^ *```$", page.read_text(), re.M | re.S)
    return [textwrap.dedent(block) for block in fenced]


def wander(seed: int, count: int, south: float) -> list[Vertex]:
    """A line that goes east in steps of about 15 m."""
    noise = random.Random(seed)
    return [(round(WEST + 2e-4 * step, 6),
             round(south + 1e-3 * math.sin(step / 9 + seed) + noise.uniform(0, 1e-4), 6))
            for step in range(count)]


def write_maps(folder: Path) -> None:
    roads = [(line(wander(index, 150, SOUTH + index / 100)),
              {"name": f"Road {index + 1}", "class": kind, "detail": 1.0 + index})
             for index, kind in enumerate(["motorway", "primary", "primary", "track"])]
    for name in ("roads.gpkg", "roads.shp"):
        write_layer(folder / name, roads, crs=LONLAT)
    towns = [(f"POINT ({WEST + index / 100} {SOUTH + index / 100 + 0.002})",
              {"name": f"Town {index + 1}"}) for index in range(3)]
    write_layer(folder / "towns.gpkg", towns, crs=LONLAT)
    edges = [wander(10 + index, 60, SOUTH + 0.005 + index / 100) for index in range(3)]
    parks = [(polygon(edges[index] + edges[index + 1][::-1]), {"name": f"Park {index + 1}"})
             for index in range(2)]
    write_layer(folder / "parks.gpkg", parks, crs=LONLAT)


def write_coverages(folder: Path) -> None:
    """Four bands with shared borders, as counties and their states; and land cover in squares."""
    edges = [wander(20 + index, 120, SOUTH + index / 200) for index in range(5)]
    counties = [(polygon(edges[index] + edges[index + 1][::-1]),
                 {"name": f"County {index + 1}", "state": "AB"[index // 2], "population": 900})
                for index in range(4)]
    write_layer(folder / "counties.shp", counties, crs=LONLAT)
    noise = random.Random(1)
    kinds = {(x, y): "water" if noise.random() < 0.05 else "forest" if x < y else "field"
             for x in range(14) for y in range(14)}
    write_layer(folder / "landcover.gpkg", [(box(20 * x, 20 * y, 20, 20), {"class": kind})
                                            for (x, y), kind in kinds.items()])


def box(x: float, y: float, width: float, height: float) -> str:
    """In metres from a place in the default CRS."""
    return polygon([(500000 + x + a * width, 5300000 + y + b * height)
                    for a, b in [(0, 0), (0.5, 0), (1, 0), (1, 1), (0, 1)]])


def write_topography(folder: Path) -> None:
    write_layer(folder / "buildings.gpkg", [box(30 * index, 0, 1 + 4 * index, 1 + 3 * index)
                                            for index in range(5)])
    contours = [(line(wander(30, 150, SOUTH + index / 3000)), {"height": 10 * index})
                for index in range(11)]
    write_layer(folder / "contours.gpkg", contours, crs=LONLAT)
    river = wander(40, 151, SOUTH)
    write_layer(folder / "rivers.gpkg", [(line(river[start:start + 51]), {"name": "River"})
                                         for start in (0, 50, 100)], crs=LONLAT)


def write_tracks(folder: Path) -> None:
    start = datetime(2024, 5, 1, 8)
    times = [f"{start + timedelta(seconds=5 * step):%Y-%m-%dT%H:%M:%SZ}" for step in range(60)]
    tracks = {name: list(zip(times, wander(name, len(times), SOUTH))) for name in (1, 2)}
    points = "".join(f'<trkpt lat="{y}" lon="{x}"><time>{time}</time></trkpt>\n'
                     for time, (x, y) in tracks[1])
    (folder / "track.gpx").write_text(
        '<gpx version="1.1" creator="tests" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<trk><name>Ride</name><trkseg>\n{points}</trkseg></trk></gpx>\n")
    (folder / "fixes.csv").write_text("id,time,lon,lat\n" + "".join(
        f"{name},{time},{x},{y}\n" for name, fixes in tracks.items() for time, (x, y) in fixes))


def write_examples(folder: Path) -> None:
    shutil.copytree(ROOT / "samples", folder / "samples",
                    ignore=shutil.ignore_patterns("node_modules"))
    gdal.VectorTranslate(str(folder / "europe.gpkg"), str(SAMPLE))
    write_maps(folder)
    write_coverages(folder)
    write_topography(folder)
    write_tracks(folder)
