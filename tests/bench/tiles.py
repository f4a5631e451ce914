"""The tiles command beside ogr2ogr and, if it is on the PATH, tippecanoe."""
import shutil
import sqlite3
from contextlib import closing

from harness import Bench, Run
from peers import COAST, LANDCOVER, Case

FAULTS = ["invalid", "unshared"]
ZOOMS = {LANDCOVER: (5, 13), COAST: (0, 8)}
OUTPUT = "out.mbtiles"


def megabytes_of_tiles(run: Run) -> float:
    with closing(sqlite3.connect(run.output)) as database:
        [size] = database.execute("SELECT sum(length(tile_data)) FROM tiles").fetchone()
    return float(size / 1e6)


def compare(bench: Bench, case: Case, first: int, last: int) -> list[list[object]]:
    # This is the input that tippecanoe reads fastest.
    source = bench.copy(case.name, "fgb", dstSRS="EPSG:4326",
                        layerCreationOptions=["SPATIAL_INDEX=NO"])
    runs = {"zoomline": bench.zoomline("tiles", source, "--zoom", f"{first}-{last}", output=OUTPUT)}
    if shutil.which("tippecanoe"):
        runs["tippecanoe"] = bench.time(lambda path: [
            "env", "TIPPECANOE_MAX_THREADS=2", "tippecanoe", "--quiet", "--force", f"-Z{first}",
            f"-z{last}", "-o", path, source], OUTPUT)
    if case is not COAST:  # which takes ogr2ogr too long
        runs["ogr2ogr"] = bench.time(lambda path: [
            "ogr2ogr", "--config", "GDAL_NUM_THREADS", 2, "-f", "MBTiles", path, source,
            "-dsco", f"MINZOOM={first}", "-dsco", f"MAXZOOM={last}"], OUTPUT)

    def faults(run: Run) -> int:
        levels = bench.check(source, run, "--skip", "bounded,faithful")
        return sum(level["faults"][kind] for level in levels for kind in FAULTS)

    return [[case if program == "zoomline" else "", program, run.seconds, megabytes_of_tiles(run),
             faults(run) if case.coverage else ""] for program, run in runs.items()]


def measure(bench: Bench) -> None:
    bench.table(["Layer", "Program", "Seconds", "Size", "Faults"],
                [row for case, zooms in ZOOMS.items() for row in compare(bench, case, *zooms)])
