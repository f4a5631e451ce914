"""zoomline with its defaults beside GDAL's programs and mapshaper, each on the same format."""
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
FORMATS = {"gpkg": "GeoPackage", "shp": "Shapefile", "geojson": "GeoJSON"}
# tests/new-gdal.sh installs conda-forge's current GDAL here.
NEW_GDAL = Path(__file__).resolve().parents[2] / "build-new-gdal-packages/bin"


@dataclass
class Case:
    name: str
    metres: int
    speedups: dict[str, int | None]  # for each format, any target over its fastest peer
    in_degrees: bool = False
    large: bool = False  # these have a target for memory
    coverage: bool = False  # polygons that share their borders

    def __str__(self) -> str:
        return f"`{self.name}` at {self.metres:,} m"

    @property
    def distance(self) -> str:
        """The tolerance in the layer's own units."""
        return f"{self.metres * (DEGREES_PER_METRE if self.in_degrees else 1):g}"


COAST = Case("coast", 100, {"gpkg": 3, "shp": 5, "geojson": 4}, in_degrees=True, large=True)
# GDAL takes too long to make a shapefile of this one.
WORLD = Case("world", 1000, {"gpkg": 3, "geojson": 3}, in_degrees=True, large=True)
CASES = [COAST, WORLD, Case("contours", 10, {"gpkg": 2, "shp": 4, "geojson": 4}),
         Case("landcover", 15, {"gpkg": 2, "shp": 2, "geojson": 2}, coverage=True)]
RACES = [*CASES, Case("countries", 5000, dict.fromkeys(FORMATS), in_degrees=True, coverage=True)]


def zoomline(bench: Bench, case: Case, *options: object) -> Run:
    return bench.zoomline("simplify", bench.layer(case.name), "--tolerance", case.metres, *options)


def ogr2ogr(bench: Bench, name: str, *options: object) -> Run:
    source = bench.layer(name)
    return bench.time(lambda output: ["ogr2ogr", *options, output, source])


def ogr2ogr_simplify(bench: Bench, case: Case) -> Run:
    return ogr2ogr(bench, case.name, "-simplify", case.distance)


def new_gdal_version() -> str | None:
    if not (NEW_GDAL / "gdal").exists():
        return None
    return subprocess.check_output([NEW_GDAL / "gdal", "--version"], text=True).split()[1]


def gdal_runs(bench: Bench, case: Case) -> dict[str, Run]:
    runs = {"ogr2ogr": ogr2ogr_simplify(bench, case)}
    source, version = bench.layer(case.name), new_gdal_version()
    if version:
        runs[f"ogr2ogr {version}"] = bench.time(
            lambda output: [NEW_GDAL / "ogr2ogr", "-simplify", case.distance, output, source])
    if version and case.coverage:
        runs[f"simplify-coverage {version}"] = bench.time(
            lambda output: [NEW_GDAL / "gdal", "vector", "simplify-coverage", "--quiet", source,
                            output, case.distance])
    return runs


def source_in(bench: Bench, case: Case, extension: str) -> Path:
    source = str(bench.layer(case.name))
    return bench.kept(f"{case.name}.{extension}",
                      lambda path: gdal.VectorTranslate(str(path), source))


def mapshaper_program(bench: Bench) -> Path:
    folder = bench.kept(f"mapshaper-{MAPSHAPER_VERSION}",
                        lambda path: layers.npm_install(path, "mapshaper", MAPSHAPER_VERSION))
    return folder / "node_modules/.bin/mapshaper"


def mapshaper(bench: Bench, case: Case, source: Path) -> Run:
    program = mapshaper_program(bench)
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


def race(bench: Bench, case: Case, extension: str) -> tuple[Run, dict[str, Run]]:
    """zoomline and its peers on one format: GDAL on GeoPackages, mapshaper on the others."""
    source = source_in(bench, case, extension)
    ours = bench.zoomline("simplify", source, "--tolerance", case.metres, output=f"out.{extension}")
    if extension == "gpkg":
        return ours, gdal_runs(bench, case)
    return ours, {"mapshaper": mapshaper(bench, case, source)}


def speedup(bench: Bench, case: Case, extension: str) -> float:
    ours, peers = race(bench, case, extension)
    return min(run.seconds for run in peers.values()) / ours.seconds


def memory_share(bench: Bench, case: Case) -> float:
    """Of mapshaper's, on the format where that share is largest."""
    races = [race(bench, case, extension) for extension in case.speedups if extension != "gpkg"]
    return max(ours.megabytes / peers["mapshaper"].megabytes for ours, peers in races)


def headline(bench: Bench) -> None:
    """The README's table."""
    bench.table(
        ["Layer", "Times as fast as GDAL, on GeoPackage", "As mapshaper, on shapefile",
         "As mapshaper, on GeoJSON", "Memory, of mapshaper's"],
        [[case, *(f"{speedup(bench, case, extension):.1f}" if extension in case.speedups else ""
                  for extension in FORMATS), f"{100 * memory_share(bench, case):.0f} %"]
         for case in RACES])
    bench.close("headline")


def measure(bench: Bench) -> None:
    headline(bench)
    costs: list[list[object]] = []
    faults: list[list[object]] = []
    for case in RACES:
        checked: dict[str, tuple[Path, Run]] = {}  # each program, on its first format
        for extension, target in case.speedups.items():
            ours, peers = race(bench, case, extension)
            for tool, run in {"zoomline": ours, **peers}.items():
                costs.append(["" if checked else case, FORMATS[extension] if run is ours else "",
                              tool, run.seconds, run.cpu, round(run.megabytes)])
                checked.setdefault(tool, (source_in(bench, case, extension), run))
            if target:
                bench.target(f"{case}, {FORMATS[extension]}: times as fast as the fastest peer",
                             speedup(bench, case, extension), at_least=target)
        if case.large:
            bench.target(f"{case}: memory over mapshaper's", memory_share(bench, case), at_most=0.6)
        with ThreadPoolExecutor(2) as pool:
            checks = {tool: pool.submit(check, bench, case, source, run)
                      for tool, (source, run) in checked.items()}
        for tool, future in checks.items():
            level = future.result()
            faults.append([case if tool == "zoomline" else "", tool, level["vertices"],
                           level["max_error"], *(level["faults"][key] for key in FAULTS)])
    bench.table(["Layer", "Format", "Program", "Seconds", "CPU", "MB"], costs)
    bench.table(["Layer", "Program", "Vertices", "Error, m", *FAULTS], faults)
    stage_table(bench)
