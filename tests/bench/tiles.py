"""The tiles command beside ogr2ogr and, if it is on the PATH, tippecanoe."""
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from osgeo import gdal

from harness import TIME_LIMIT, Bench, Run

SPEEDUP = 3  # the target, over tippecanoe
FAULTS = ["invalid", "unshared"]

# The layer, its zooms, and the last zoom for ogr2ogr, which is too slow for all of the coast's.
CASES = [("landcover", 5, 13, 13), ("coast", 0, 8, 1)]


def flatgeobuf(bench: Bench, name: str) -> Path:
    """The input that tippecanoe reads fastest."""
    source = str(bench.layer(name))
    return bench.kept(f"{name}.fgb", lambda path: gdal.VectorTranslate(
        str(path), source, dstSRS="EPSG:4326", layerCreationOptions=["SPATIAL_INDEX=NO"]))


def count_faults(bench: Bench, source: Path, run: Run) -> list[int]:
    done = subprocess.run([*TIME_LIMIT, str(bench.program), "check", str(source), str(run.output),
                           "--json", "--skip", "bounded,faithful"], capture_output=True, text=True)
    levels = json.loads(done.stdout)["layers"][0]["levels"]
    return [sum(level["faults"][name] for level in levels) for name in FAULTS]


def describe(bench: Bench, source: Path, run: Run) -> list[object]:
    with closing(sqlite3.connect(run.output)) as database:
        sizes = database.execute("SELECT count(*), sum(length(tile_data)), max(length(tile_data)) "
                                 "FROM tiles").fetchone()
    row = [run.seconds, run.megabytes, *sizes]
    if source.stem != "landcover":
        return [*row, "-", "-"]
    return [*row, *count_faults(bench, source, run)]


def compare(bench: Bench, name: str, first: int, last: int, gdal_last: int) -> list[list[object]]:
    source = flatgeobuf(bench, name)
    own = bench.zoomline("tiles", source, "--zoom", f"{first}-{last}", output="out.mbtiles")
    runs = {("zoomline", last): own}
    if shutil.which("tippecanoe"):
        runs["tippecanoe", last] = peer = bench.time(lambda path: [
            "env", "TIPPECANOE_MAX_THREADS=2", "tippecanoe", "--quiet", "--force", f"-Z{first}",
            f"-z{last}", "-o", path, source], "out.mbtiles")
        bench.target(f"`{name}`: times as fast as tippecanoe", peer.seconds / own.seconds,
                     at_least=SPEEDUP)
    runs["ogr2ogr", gdal_last] = bench.time(lambda path: [
        "ogr2ogr", "--config", "GDAL_NUM_THREADS", 2, "-f", "MBTiles", path, source,
        "-dsco", f"MINZOOM={first}", "-dsco", f"MAXZOOM={gdal_last}"], "out.mbtiles", once=True)
    return [[f"`{name}`", program, f"{first} to {zoom}", *describe(bench, source, run)]
            for (program, zoom), run in runs.items()]


def measure(bench: Bench) -> None:
    bench.table(["Layer", "Program", "Zooms", "Seconds", "Peak MB", "Tiles", "Bytes", "Largest",
                 "Invalid", "Segments on gaps or overlaps"],
                [row for case in CASES for row in compare(bench, *case)])
