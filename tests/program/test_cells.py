"""Layers that are solved in cells keep every promise, as `zoomline check` and GEOS judge them."""
import os
import resource
import signal
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from crowds import STEP, strands, write_patches, write_scribbles, write_strands
from helpers import (SAMPLE, ZOOMLINE, coordinates, execute, line, polygon, read_layer, read_layers,
                     report, run, vertex_count, write_layer)
from shapes import ORIGIN, walk, write_walks

LEVELS = ("--tolerance", "12,30,200")
CELLS = ("--cell-size", 60)
X, Y = ORIGIN


def in_cells(*arguments: object) -> None:
    assert all(layer["cells"] > 4 for layer in report(*arguments)["layers"])


@pytest.mark.parametrize("write", [write_patches, write_strands, write_scribbles])
@pytest.mark.parametrize("seed, size", [
    (1, 20), *(pytest.param(seed, 3**seed, marks=pytest.mark.slow) for seed in range(2, 6))])
def test_levels_and_ranked_cuts_keep_the_promises(write: Callable[[str, int], Path], seed: int,
                                                  size: int) -> None:
    source = write("in.gpkg", seed)
    in_cells("simplify", source, "levels.gpkg", *LEVELS, "--cell-size", size)
    run("check", source, "levels.gpkg")
    assert vertex_count(read_layer("levels.gpkg", "in_30m")) < vertex_count(read_layer(source))
    in_cells("rank", source, "ranked.gpkg", "--cell-size", size)
    run("extract", "ranked.gpkg", "cuts.gpkg", "--tolerance", "1,7,12,20,30,1000")
    run("check", source, "cuts.gpkg")


@pytest.mark.parametrize("options", [
    "--to-crs EPSG:4326 --engine dp", "--engine optimal --tolerance-field factor"])
def test_options_work_in_cells(options: str) -> None:
    source = write_strands("in.gpkg")
    in_cells("simplify", source, "out.gpkg", *LEVELS, *CELLS, *options.split())
    run("check", source, "out.gpkg")


@pytest.mark.unsanitized
def test_countries_stay_a_coverage_and_large_cells_cost_few_vertices() -> None:
    levels = ("--tolerance", "1km,20km")
    whole = report("simplify", SAMPLE, "whole.gpkg", *levels)["layers"][0]
    divided = report("simplify", SAMPLE, "cells.gpkg", *levels, "--cell-size", 8000)["layers"][0]
    assert "cells" not in whole and divided["cells"] > 3
    run("check", SAMPLE, "cells.gpkg")
    counts = [level["vertices"] for level in divided["levels"]]
    assert counts == [vertex_count(layer) for layer in read_layers("cells.gpkg").values()]
    assert counts[0] < 1.03 * whole["levels"][0]["vertices"]


@pytest.mark.threads
@pytest.mark.parametrize("command", [("simplify", *LEVELS), ("rank",)])
def test_threads_do_not_change_the_result(command: tuple[str, ...]) -> None:
    source = write_patches("in.gpkg")
    for threads in (1, 5):
        in_cells(*command, source, f"{threads}.gpkg", *CELLS, "--threads", threads)
    assert read_layers("1.gpkg") == read_layers("5.gpkg")


def test_ranks_are_an_order_of_each_whole_feature() -> None:
    in_cells("rank", write_patches("in.gpkg"), "out.geojson", *CELLS)
    for feature in read_layer("out.geojson"):
        ranks, errors = feature.fields["gls_rank"], feature.fields["gls_error"]
        going = sorted((rank, error) for rank, error in zip(ranks, errors) if error < 1e30)
        assert [rank for rank, _ in going] == [*range(1, len(going) + 1)]
        assert [error for _, error in going] == sorted(error for _, error in going)
        assert ranks.count(len(feature.vertices)) == len(ranks) - len(going)


def test_a_layer_that_fits_is_not_divided() -> None:
    source = write_strands("in.gpkg")
    run("simplify", source, "free.gpkg", *LEVELS)
    summary = report("simplify", source, "bound.gpkg", *LEVELS, "--memory", "64G")
    assert "cells" not in summary["layers"][0] and not summary["warnings"]
    assert read_layers("bound.gpkg") == read_layers("free.gpkg")


@pytest.mark.unsanitized
def test_a_limit_that_cannot_be_kept_gives_a_warning() -> None:
    summary = report("simplify", SAMPLE, "out.gpkg", "--tolerance", "5km", "--memory", "1M")
    assert summary["layers"][0]["cells"] > 1 and "more than --memory" in summary["warnings"][0]


def test_layers_of_a_dataset_stay_apart_and_points_are_copied() -> None:
    rows = strands()
    write_layer("in.gpkg", [f"POINT ({X + STEP * x + 5} {Y + 44.5})" for x in range(70)], name="a")
    write_layer("in.gpkg", rows[0::2], name="even")
    write_layer("in.gpkg", [], name="none", kind=ogr.wkbLineString)
    write_layer("in.gpkg", rows[1::2], name="odd")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 200, "--topology", "dataset", *CELLS)
    run("check", "in.gpkg", "out.gpkg")
    source, result = read_layers("in.gpkg"), read_layers("out.gpkg")
    assert result["a"] == source["a"] and vertex_count(result["odd"]) < vertex_count(source["odd"])
    assert not any(a.geometry and a.geometry.Intersects(b.geometry)
                   for a in result["even"] for b in result["odd"])


def test_locks_hold_in_every_cell() -> None:
    source = write_strands("in.gpkg")
    box = f"{X + 200},{Y},{X + 500},{Y + 9000}"
    in_cells("simplify", source, "out.gpkg", "--tolerance", 200, "--lock", box, *CELLS)
    for before, after in zip(read_layer(source), read_layer("out.gpkg")):
        assert {v for v in before.vertices if X + 200 <= v[0] <= X + 500} <= set(after.vertices)


def test_small_parts_are_dropped_but_no_feature() -> None:
    def islands(row: int) -> str:
        corners = [(X + 100 * column + row, Y + 100 * row + column) for column in range(20)]
        rings = (coordinates([(x, y), (x + 9, y), (x, y + 9), (x, y)]) for x, y in corners)
        return "MULTIPOLYGON (" + ",".join(f"({ring})" for ring in rings) + ")"

    source = write_layer("in.gpkg", map(islands, range(20)))
    layer = report("simplify", source, "out.gpkg", "--tolerance", 30, "--drop-small",
                   "--cell-size", 700)["layers"][0]
    run("check", source, "out.gpkg")
    left = [len(feature.paths) for feature in read_layer("out.gpkg")]
    assert layer["cells"] > 1 and 1 <= min(left) <= max(left) <= layer["cells"]
    assert layer["levels"][0]["dropped_parts"] == 400 - sum(left)


def test_rings_without_area_arrive_as_they_are() -> None:
    west, east = (X, Y - 50), (X + 800, Y - 50)
    flat = polygon([west, west, east, east, east, west])
    write_layer("in.gpkg", [flat, *strands()], kind=ogr.wkbUnknown)
    in_cells("simplify", "in.gpkg", "out.gpkg", "--tolerance", 200, *CELLS)
    assert read_layer("out.gpkg")[0] == read_layer("in.gpkg")[0]


def test_vertices_at_one_place_make_one_cell() -> None:
    write_layer("in.gpkg", [line([ORIGIN] * 500)])
    layer = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 1, *CELLS)["layers"][0]
    assert layer["cells"] == 1 and read_layer("out.gpkg")[0].vertices == [ORIGIN] * 2


@pytest.mark.unsanitized
def test_standard_input_is_read_once() -> None:
    options = ("--tolerance", "5km", "--cell-size", 4000)
    run("simplify", SAMPLE, "file.gpkg", *options)
    run("simplify", "-", "pipe.gpkg", *options, input=SAMPLE.read_text())
    assert read_layer("pipe.gpkg") == read_layer("file.gpkg")


@pytest.mark.unsanitized
@pytest.mark.parametrize("options, reason", [
    ("--keep 10%", "--keep needs all of it"),
    ("--points 9", "--points needs whole features"),
    ("--tolerance 9 --snap 1", "--snap may move a vertex"),
    ("--tolerance 9 --engine curve", "adds vertices"),
])
def test_what_cells_cannot_serve_is_refused(options: str, reason: str) -> None:
    words = ("simplify", write_walks(count=2000), "out.gpkg", *options.split())
    said = run(*words, "--memory", "1M", code=1).stderr
    assert reason in said and "raise --memory" in said
    assert reason in run(*words, "--shard", "1/2", code=2).stderr
    assert os.listdir() == ["roads.gpkg"]


def test_a_feature_that_fails_in_a_cell_is_named() -> None:
    write_layer("in.gpkg", [line(walk(1, 30)), line(walk(2, 900, start=(X, Y + 9000)))],
                fids=[7, 8])
    said = run("rank", "in.gpkg", "out.gpkg", "--engine", "exhaustive", "--cell-size", 400, code=1)
    assert "of layer in" in said.stderr and "--fallback" in said.stderr
    assert os.listdir() == ["in.gpkg"]


def test_temporary_files_go_to_tmpdir_and_leave_nothing(monkeypatch: pytest.MonkeyPatch) -> None:
    words = ("simplify", write_strands("in.gpkg"), "out.gpkg", *LEVELS, *CELLS)
    monkeypatch.setenv("TMPDIR", os.path.abspath("room"))
    assert "set TMPDIR" in run(*words, code=1).stderr
    os.mkdir("room")
    in_cells(*words)
    assert not os.listdir("room") and sorted(os.listdir()) == ["in.gpkg", "out.gpkg", "room"]


def test_a_full_temporary_disk_changes_nothing() -> None:
    def limit_files() -> None:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    said = run("simplify", SAMPLE, "out.gpkg", "--tolerance", "5km", "--cell-size", 4000, code=1,
               preexec_fn=limit_files).stderr
    assert "cannot write a temporary file" in said and not os.listdir()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simplify --tolerance 5,50", "rank --store m",
                                     "simplify --tolerance 5 --to-crs EPSG:4326"])
def test_the_peak_stays_within_the_limit(command: str) -> None:
    dataset = gdal.GetDriverByName("GPKG").Create("in.gpkg", 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("in", geom_type=ogr.wkbLineString)
    dice = np.random.default_rng(1)
    for row in range(4000):
        points = np.column_stack([X + 5 * np.arange(2000), Y + 30 * row + 20 * dice.random(2000)])
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(
            b"\1\2\0\0\0" + len(points).to_bytes(4, "little") + points.astype("<f8").tobytes()))
        layer.CreateFeature(feature)
    del layer, dataset
    done = execute("/usr/bin/time", "-f", "%M", ZOOMLINE, *command.split(), "in.gpkg", "out.gpkg",
                   "--source-crs", "EPSG:32632", "--memory", "250M", "--threads", 16, "--quiet")
    assert int(done.stderr) <= 250 * 1024
