"""zoomline with its defaults beside ogr2ogr and mapshaper, on four layers."""
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal

import layers
from harness import TIME_LIMIT, Bench, Run

MAPSHAPER_VERSION = "0.8.14"
DEGREES_PER_METRE = 9e-6
FAULTS = ["beyond", "parts", "invalid", "unshared", "collisions"]


@dataclass
class Case:
    name: str
    metres: int
    speedup: int  # the target, over the faster peer
    large: bool = False  # these are in degrees, and have a target for memory
    mapshaper_format: str = "shp"

    def __str__(self) -> str:
        return f"`{self.name}` at {self.metres:,} m"


COAST = Case("coast", 100, 3, large=True)
WORLD = Case("world", 1000, 3, large=True, mapshaper_format="geojson")
CASES = [COAST, WORLD, Case("contours", 10, 2), Case("landcover", 15, 2)]


def zoomline(bench: Bench, case: Case, *options: object) -> Run:
    return bench.zoomline("simplify", bench.layer(case.name), "--tolerance", case.metres, *options)


def ogr2ogr(bench: Bench, name: str, *options: object) -> Run:
    source = bench.layer(name)
    return bench.time(lambda output: ["ogr2ogr", *options, output, source])


def ogr2ogr_simplify(bench: Bench, case: Case) -> Run:
    distance = case.metres * DEGREES_PER_METRE if case.large else case.metres
    return ogr2ogr(bench, case.name, "-simplify", f"{distance:g}")


def mapshaper_source(bench: Bench, case: Case) -> Path:
    source = str(bench.layer(case.name))
    return bench.kept(f"{case.name}.{case.mapshaper_format}",
                      lambda path: gdal.VectorTranslate(str(path), source))


def mapshaper_program(bench: Bench) -> Path:
    folder = bench.kept(f"mapshaper-{MAPSHAPER_VERSION}",
                        lambda path: layers.npm_install(path, "mapshaper", MAPSHAPER_VERSION))
    return folder / "node_modules/.bin/mapshaper"


def mapshaper(bench: Bench, case: Case) -> Run:
    program, source = mapshaper_program(bench), mapshaper_source(bench, case)
    return bench.time(lambda output: [program, source, "-simplify", "dp",
                                      f"interval={case.metres}", "keep-shapes", "-o", output],
                      f"out{source.suffix}")


def check(bench: Bench, case: Case, source: Path, run: Run) -> Any:
    """What `zoomline check` says of a run's output."""
    command = [bench.program, "check", source, run.output, "--tolerance", case.metres, "--json"]
    done = subprocess.run([*TIME_LIMIT, *map(str, command)], capture_output=True, text=True)
    if not done.stdout:
        raise RuntimeError(f"{run.output} cannot be checked:\n{done.stderr}")
    return json.loads(done.stdout)["layers"][0]["levels"][0]


def stage_table(bench: Bench) -> None:
    stages = {case.name: zoomline(bench, case).report["layers"][0]["stages"]
              for case in CASES}
    names = list({name: None for seconds in stages.values() for name in seconds})
    bench.say("Seconds in each of zoomline's stages, some of which overlap:")
    bench.table(["Layer", *names],
                [[f"`{layer}`", *(f"{seconds.get(name, 0):.2f}" for name in names)]
                 for layer, seconds in stages.items()])


def race(bench: Bench, case: Case) -> dict[str, Run]:
    return {"zoomline": zoomline(bench, case), "ogr2ogr": ogr2ogr_simplify(bench, case),
            "mapshaper": mapshaper(bench, case)}


def headline(bench: Bench) -> None:
    """The README's table."""
    rows = []
    for case in CASES:
        ours, ogr, shaper = race(bench, case).values()
        rows.append([case, *(f"{ratio:.1f}" for ratio in (
            ogr.seconds / ours.seconds, shaper.seconds / ours.seconds)),
            f"{100 * ours.megabytes / shaper.megabytes:.0f} %"])
    bench.table(["Layer", "Times as fast as ogr2ogr", "Times as fast as mapshaper",
                 "Memory, of mapshaper's"], rows)
    bench.close("headline")


def measure(bench: Bench) -> None:
    headline(bench)
    costs: list[list[object]] = []
    faults: list[list[object]] = []
    for case in CASES:
        runs = race(bench, case)
        sources = {"mapshaper": mapshaper_source(bench, case)}
        with ThreadPoolExecutor() as pool:
            checks = {tool: pool.submit(check, bench, case,
                                        sources.get(tool, bench.layer(case.name)), run)
                      for tool, run in runs.items()}
        for tool, run in runs.items():
            level = checks[tool].result()
            label = [case if tool == "zoomline" else "", tool]
            costs.append([*label, run.seconds, run.cpu, round(run.megabytes), level["vertices"]])
            faults.append([*label, level["max_error"], *(level["faults"][key] for key in FAULTS)])

        ours = runs["zoomline"]
        best = min(runs["ogr2ogr"].seconds, runs["mapshaper"].seconds)
        bench.target(f"{case}: times as fast as the faster peer", best / ours.seconds,
                     at_least=case.speedup)
        if case.large:
            bench.target(f"{case}: memory over mapshaper's",
                         ours.megabytes / runs["mapshaper"].megabytes, at_most=0.6)
    bench.table(["Layer", "Program", "Seconds", "CPU", "MB", "Vertices"], costs)
    bench.table(["Layer", "Program", "Error, m", *FAULTS], faults)
    stage_table(bench)
