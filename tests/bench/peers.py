"""zoomline with its defaults beside GDAL's programs and mapshaper, each on the same format."""
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import layers
from harness import Bench, Run, cell

MAPSHAPER_VERSION = "0.8.14"
DEGREES_PER_METRE = 9e-6
FAULTS = ["invalid", "unshared", "collisions"]
FORMATS = {"gpkg": "GeoPackage", "shp": "shapefile", "geojson": "GeoJSON"}


@dataclass(frozen=True)
class Case:
    name: str
    metres: int
    in_degrees: bool = False
    coverage: bool = False  # polygons that share their borders
    extensions: tuple[str, ...] = tuple(FORMATS)

    def __str__(self) -> str:
        return f"`{self.name}`"

    @property
    def distance(self) -> str:
        """The tolerance in the layer's own units."""
        return f"{self.metres * (DEGREES_PER_METRE if self.in_degrees else 1):g}"

    @property
    def five_levels(self) -> str:
        return ",".join(str(self.metres << doublings) for doublings in range(5))


COAST = Case("coast", 100, in_degrees=True)
# GDAL takes too long to make a shapefile of this one.
WORLD = Case("world", 1000, in_degrees=True, extensions=("gpkg", "geojson"))
COUNTRIES = Case("countries", 5000, in_degrees=True, coverage=True)
CONTOURS = Case("contours", 10)
LANDCOVER = Case("landcover", 15, coverage=True)
CASES = [COAST, WORLD, COUNTRIES, CONTOURS, LANDCOVER]
HEADLINE = [COAST, COUNTRIES, LANDCOVER]

Race = dict[tuple[str, str], Run]  # by the format's extension and the program


@dataclass
class Quality:
    vertices: int
    error: float
    lost: int
    faults: int


def zoomline(bench: Bench, case: Case, *options: object) -> Run:
    return bench.zoomline("simplify", bench.layer(case.name), "--tolerance", case.metres, *options)


def mapshaper(bench: Bench, source: Path, *options: object) -> Run:
    folder = bench.kept(f"mapshaper-{MAPSHAPER_VERSION}",
                        lambda path: layers.npm_install(path, "mapshaper", MAPSHAPER_VERSION))
    program = folder / "node_modules/.bin/mapshaper"
    return bench.time(lambda output: [program, source, *options, "-o", output],
                      f"out{source.suffix}")


def new_gdal_version(folder: Path) -> str:
    return subprocess.check_output([folder / "gdal", "--version"], text=True).split()[1]


def gdal_runs(bench: Bench, case: Case) -> dict[str, Run]:
    def ogr2ogr(program: object) -> Run:
        return bench.time(lambda output: [program, "-simplify", case.distance, output, source])

    source = bench.layer(case.name)
    runs = {"ogr2ogr": ogr2ogr("ogr2ogr")}
    if bench.new_gdal and case is not WORLD:  # which takes the newer ogr2ogr minutes
        gdal, version = bench.new_gdal / "gdal", new_gdal_version(bench.new_gdal)
        runs[f"ogr2ogr {version}"] = ogr2ogr(bench.new_gdal / "ogr2ogr")
        if case.coverage:
            runs["simplify-coverage"] = bench.time(lambda output: [
                gdal, "vector", "simplify-coverage", "--quiet", source, output, case.distance])
    return runs


def race(bench: Bench, case: Case) -> Race:
    """GDAL runs on GeoPackages, and mapshaper on the other formats."""
    runs: Race = {}
    for extension in case.extensions:
        source = bench.copy(case.name, extension)
        runs[extension, "zoomline"] = bench.zoomline("simplify", source, "--tolerance", case.metres,
                                                     output=f"out.{extension}")
        if extension == "gpkg":
            runs |= {(extension, program): run for program, run in gdal_runs(bench, case).items()}
        else:
            runs[extension, "mapshaper"] = mapshaper(bench, source, "-simplify", "dp",
                                                     f"interval={case.metres}", "keep-shapes")
    return runs


def fastest_versions(runs: Race) -> Race:
    """Of each program's versions only the fastest stays, under the program's bare name."""
    fastest: Race = {}
    for (extension, program), run in runs.items():
        key = extension, program.split()[0]
        fastest[key] = min(fastest.get(key, run), run, key=lambda run: run.seconds)
    return fastest


def qualities(bench: Bench, case: Case, runs: Race) -> dict[str, Quality]:
    """Each program is checked on its first format."""
    def check(extension: str, run: Run) -> Quality:
        [level] = bench.check(bench.copy(case.name, extension), run, "--tolerance", case.metres)
        return Quality(level["vertices"], level["max_error"], level["faults"]["parts"],
                       sum(level["faults"][kind] for kind in FAULTS))

    first: dict[str, tuple[str, Run]] = {}
    for (extension, program), run in runs.items():
        first.setdefault(program, (extension, run))
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(first, pool.map(lambda output: check(*output), first.values())))


def relative_time(runs: Race, program: str) -> str:
    if program == "zoomline":
        return "1"
    return ", ".join(
        f"{run.seconds / runs[extension, 'zoomline'].seconds:.1f} on {FORMATS[extension]}"
        for (extension, name), run in runs.items() if name == program)


def cost_table(bench: Bench, races: dict[Case, Race]) -> None:
    def cost(run: Run | None) -> str:
        return f"{cell(run.seconds)} ({run.megabytes:,.0f})" if run else ""

    bench.table(["Format", "Program", *map(str, races)],
                [[FORMATS[extension] if program == "zoomline" else "", program,
                  *(cost(runs.get((extension, program))) for runs in races.values())]
                 for extension, program in max(races.values(), key=len)])


def measure(bench: Bench) -> None:
    races = {case: race(bench, case) for case in CASES}
    cost_table(bench, races)
    bench.close("peers")

    fastest = {case: fastest_versions(runs) for case, runs in races.items()}
    results = [(case, program, quality) for case in CASES
               for program, quality in qualities(bench, case, fastest[case]).items()]
    bench.table(["Layer", "Program", "Time, over zoomline's", "Vertices", "Parts lost", "Faults"],
                [[f"{case} at {case.metres:,} m" if program == "zoomline" else "", program,
                  relative_time(fastest[case], program), quality.vertices, quality.lost,
                  quality.faults] for case, program, quality in results if case in HEADLINE])
    bench.close("headline")
    bench.table(["Layer", "Program", "Vertices", "Error", "Lost", "Faults"],
                [[case if program == "zoomline" else "", program, quality.vertices, quality.error,
                  quality.lost, quality.faults] for case, program, quality in results])
    bench.close("faults")
