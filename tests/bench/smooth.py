"""--smooth and --keep-area beside the plain job and mapshaper's -smooth."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import ogr

import layers
import peers
from harness import Bench, Run
from peers import COAST, Case

LANDCOVER = Case("landcover", 30, {})
CONTOURS = Case("contours", 10, {})
OPTIONS = ["--keep-area", "--smooth"]


def simple_parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    if geometry.GetGeometryName().startswith("MULTI"):
        yield from geometry
    else:
        yield geometry


def shape_of(path: Path) -> tuple[int, float, layers.Array, int]:
    """A layer's vertices, the turn that 90 % of them do not exceed, its areas and invalid ones."""
    vertices, turns, areas, invalid = 0, [], [], 0
    dataset = ogr.Open(str(path))
    for feature in dataset.GetLayer(0):
        geometry = feature.GetGeometryRef()
        is_polygon = geometry is not None and geometry.GetDimension() == 2
        areas.append(geometry.GetArea() if is_polygon else 0)
        invalid += is_polygon and not geometry.IsValid()
        for part in simple_parts(geometry) if geometry else ():
            for line in part if is_polygon else [part]:
                steps = np.diff(np.array(line.GetPoints())[:, :2] @ [1, 1j])
                vertices += len(steps) + 1
                steps = steps[steps != 0]
                turns.append(abs(np.angle(steps / np.roll(steps, 1)))[not is_polygon:])
    turn = float(np.degrees(np.percentile(np.concatenate(turns), 90)))
    return vertices, turn, np.array(areas), invalid


def mapshaper(bench: Bench, case: Case) -> Run:
    program, source = peers.mapshaper_program(bench), peers.source_in(bench, case, "shp")
    return bench.time(lambda output: [program, source, "-smooth", 2 * case.metres, "-o", output],
                      f"out{source.suffix}")


def compare(bench: Bench, case: Case) -> list[list[object]]:
    runs = {"plain": peers.zoomline(bench, case),
            **{f"`{option}`": peers.zoomline(bench, case, option) for option in OPTIONS},
            "mapshaper": mapshaper(bench, case)}
    source = shape_of(bench.layer(case.name))[2]
    rows: list[list[object]] = []
    for name, run in runs.items():
        vertices, turn, areas, invalid = shape_of(run.output)
        errors = 100 * (areas / source - 1) if source.all() and len(areas) == len(source) else None
        polygons = ("", "") if errors is None else (float(abs(errors).mean()), invalid)
        rows.append([case if name == "plain" else "", name, run.seconds, vertices, turn, *polygons])
        if name == "`--smooth`" and errors is not None:
            bench.target(f"{case}, `--smooth`: turn", turn, at_most=20)
            bench.target(f"{case}, `--smooth`: vertices over the plain level's",
                         vertices / runs["plain"].vertices[0], at_most=5)
            bench.target(f"{case}, `--smooth`: bias of area, %", abs(errors.mean()), at_most=4)
    bench.target(f"{case}, `--smooth`: times as fast as mapshaper",
                 runs["mapshaper"].seconds / runs["`--smooth`"].seconds, at_least=3)
    return rows


def fourfold(contours: Path) -> Iterator[tuple[int, layers.Array]]:
    """Four copies, one north of another."""
    lines = list(layers.read_lines(contours))
    height = 1.1 * np.ptp(np.concatenate([vertices[:, 1] for _, vertices in lines]))
    for copy in range(4):
        yield from ((value, vertices + (0, copy * height)) for value, vertices in lines)


def measure(bench: Bench) -> None:
    bench.table(["Layer", "Job", "Seconds", "Vertices", "Turn, °", "Area, %", "Invalid"],
                [*compare(bench, LANDCOVER), *compare(bench, CONTOURS)])
    for case in LANDCOVER, CONTOURS, COAST:
        job = ("simplify", bench.layer(case.name), "--tolerance", case.metres)
        plain, kept = bench.in_turns(3, bench.command(*job), bench.command(*job, "--keep-area"))
        bench.target(f"{case}, `--keep-area`: time over the plain job",
                     kept.seconds / plain.seconds, at_most=2)
    contours = bench.layer("contours")
    large = bench.kept("contours4.gpkg", lambda path: layers.write_lines(path, fourfold(contours)))
    for option in OPTIONS:
        once, four = bench.in_turns(3, *(
            bench.command("simplify", source, "--tolerance", CONTOURS.metres, option)
            for source in (contours, large)))
        bench.target(f"`{option}`: time for four times `contours`", four.seconds / once.seconds,
                     at_most=5)
