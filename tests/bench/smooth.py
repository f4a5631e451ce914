"""--smooth and --keep-area beside the default job and mapshaper's -smooth, on shapefiles."""
from pathlib import Path

import numpy as np
from osgeo import ogr

import peers
from harness import Bench
from layers import Array

METRES = 30
JOBS: dict[str, list[str]] = {
    "Default": [], "`--keep-area`": ["--keep-area"], "`--smooth`": ["--smooth"]}


def shape_of(path: Path) -> tuple[int, float, Array]:
    """The vertices of a polygon layer, the turn that 90 % of them do not exceed, and its areas."""
    vertices, turns, areas = 0, [], []
    dataset = ogr.Open(str(path))
    for feature in dataset.GetLayer():
        polygons = ogr.ForceToMultiPolygon(feature.geometry() or ogr.Geometry(ogr.wkbMultiPolygon))
        areas.append(polygons.GetArea())
        for polygon in polygons:
            for ring in polygon:
                steps = np.diff(np.array(ring.GetPoints())[:, :2] @ [1, 1j])
                vertices += len(steps) + 1
                steps = steps[steps != 0]
                turns.append(abs(np.angle(steps / np.roll(steps, 1))))
    return vertices, float(np.degrees(np.percentile(np.concatenate(turns), 90))), np.array(areas)


def measure(bench: Bench) -> None:
    source = bench.copy("landcover", "shp")
    runs = {name: bench.zoomline("simplify", source, "--tolerance", METRES, *options,
                                 output="out.shp") for name, options in JOBS.items()}
    runs["mapshaper"] = peers.mapshaper(bench, source, "-smooth", 2 * METRES)
    _, _, source_areas = shape_of(source)
    rows = []
    for name, run in runs.items():
        vertices, turn, areas = shape_of(run.output)
        rows.append([name, run.seconds, vertices, turn,
                     float(100 * abs(areas / source_areas - 1).mean())])
    bench.table(["Job", "Seconds", "Vertices", "Turn", "Area"], rows)
