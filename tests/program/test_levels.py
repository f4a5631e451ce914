"""The five kinds of level, what arrives in them, and the report."""
import os
from pathlib import Path
from typing import Any

import pytest

from helpers import (SAMPLE, execute, line, polygon, read_layer, read_layers, report, run,
                     vertex_count, write_layer)
from shapes import ORIGIN, plane_error, walk, write_walks


def test_tolerances_are_bounded_nested_and_reported() -> None:
    source = read_layer(write_walks())
    result = report("simplify", "roads.gpkg", "out.gpkg", "--tolerance", "0.1km,0.5,30ft")
    layers = read_layers("out.gpkg")
    names = ["roads_0p5m", "roads_9p144m", "roads_100m"]
    assert set(layers) == set(names)
    (entry,) = result["layers"]
    assert (entry["name"], entry["features"], entry["vertices"]) == ("roads", 3, 600)
    assert (entry["engine"], entry["measure"], entry["topology"]) == ("auto", "hausdorff", "layer")
    assert set(entry["stages"]) == {"read", "arcs", "engine", "guard", "write"}
    assert result["warnings"] == [] and result["seconds"] > 0
    finer = source
    for level, tolerance, name in zip(entry["levels"], (0.5, 9.144, 100), names):
        features = layers[name]
        error = max(plane_error(a.vertices, b.vertices) for a, b in zip(source, features))
        assert (level["path"], level["layer"], level["tolerance"]) == ("out.gpkg", name, tolerance)
        assert level["vertices"] == vertex_count(features) < vertex_count(finer)
        assert level["max_error"] == pytest.approx(error, rel=0.005) and error <= tolerance * 1.005
        assert all(set(b.vertices) <= set(a.vertices) for a, b in zip(finer, features))
        finer = features


@pytest.mark.parametrize("options, tolerances", [
    ("--scale 250k,1:25000", {"roads_25k": 5, "roads_250k": 50}),
    ("--scale 1M --map-mm 0.1", {"roads": 100}),
    ("--zoom 11-12 --pixels 1", {"roads_z12": 38.218514, "roads_z11": 76.437028}),
    ("--tolerance 5,50 --crs source", {"roads_5": 5, "roads_50": 50}),
])
def test_names_and_tolerances(options: str, tolerances: dict[str, float]) -> None:
    write_walks()
    levels = report("simplify", "roads.gpkg", "out.gpkg", *options.split())["layers"][0]["levels"]
    assert {level["layer"]: level["tolerance"] for level in levels} == pytest.approx(tolerances)
    assert set(read_layers("out.gpkg")) == set(tolerances)


@pytest.mark.parametrize("topology", ["layer", "none"])
def test_budgets_are_met_and_nearly_used(topology: str) -> None:
    write_walks()
    run("simplify", "roads.gpkg", "out.gpkg", "--keep", "5%,20%", "--topology", topology)
    run("simplify", "roads.gpkg", "out.gpkg", "--points", "10,30", "--topology", topology,
        "--overwrite")
    layers = read_layers("out.gpkg")
    assert 110 <= vertex_count(layers["roads_20pct"]) <= 120
    assert 26 <= vertex_count(layers["roads_5pct"]) <= 30
    for budget in (10, 30):
        rows = layers[f"roads_{budget}pts"]
        assert all(budget - 2 <= len(row.vertices) <= budget for row in rows)


def test_a_budget_that_cannot_be_met_is_reported() -> None:
    write_walks()
    result = report("simplify", "roads.gpkg", "out.gpkg", "--keep", "0.5%")
    level = result["layers"][0]["levels"][0]
    assert (level["keep"], level["vertices"], level["over_budget"]) == (0.5, 6, 3)
    assert "--keep 0.5% is exceeded by 3 vertices" in result["warnings"][0]


def test_a_format_of_one_layer_gets_a_file_for_each() -> None:
    write_walks("in.gpkg", name="roads")
    run("simplify", "in.gpkg", "one.geojson", "--tolerance", "10,20")
    write_walks("in.gpkg", name="rails")
    run("simplify", "in.gpkg", "two.geojson", "--tolerance", "10,20")
    assert sorted(os.listdir()) == [
        "in.gpkg", "one_10m.geojson", "one_20m.geojson", "two_rails_10m.geojson",
        "two_rails_20m.geojson", "two_roads_10m.geojson", "two_roads_20m.geojson"]


@pytest.mark.parametrize("topology", ["layer", "feature", "none", "dataset"])
def test_every_feature_field_fid_z_and_m_arrives(topology: str) -> None:
    def zm(seed: int) -> list[tuple[float, ...]]:
        points = walk(seed, 50, start=(ORIGIN[0], ORIGIN[1] + 2000 * seed))
        return [(*point, n / 3, seed + n / 7) for n, point in enumerate(points)]

    ring = [*zm(3), (ORIGIN[0], ORIGIN[1] + 7000, 1, 2)]
    collection = (f"GEOMETRYCOLLECTION ZM (POINT ZM (500000 5290000 3 4),"
                  f"{line(zm(2), 'LINESTRING ZM')},{polygon(ring).replace(' ', ' ZM ', 1)})")
    geometries = [line(zm(1), "LINESTRING ZM"), None, "LINESTRING ZM EMPTY", collection]
    rows: list[Any] = [(wkt, {"name": f"Ünï {n}", "big": 2**60 + n, "real": None if n else 0.1})
                       for n, wkt in enumerate(geometries)]
    write_layer("in.gpkg", rows, name="mixed", fids=[3, 8, 9, 2**40])
    write_layer("in.gpkg", ["POINT (500000 5280000)"], name="towns")
    Path("notes.csv").write_text("note,author\nx,y\n")
    execute("ogr2ogr", "-update", "in.gpkg", "notes.csv")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "20,40", "--topology", topology)
    source, result = read_layers("in.gpkg"), read_layers("out.gpkg")
    assert set(result) == {"mixed_20m", "mixed_40m", "towns", "notes"}
    assert (result["towns"], result["notes"]) == (source["towns"], source["notes"])
    assert vertex_count(result["mixed_20m"]) < vertex_count(source["mixed"]) / 3
    for before, after in zip(source["mixed"], result["mixed_20m"], strict=True):
        assert (after.fid, after.fields) == (before.fid, before.fields)
        assert (after.geometry is None) == (before.geometry is None)
        assert all(set(b) <= set(a) for a, b in zip(before.paths, after.paths, strict=True))


@pytest.mark.parametrize("store", ["fields", "m", "points"])
def test_rank_then_extract_equals_greedy(store: str) -> None:
    source = (SAMPLE, "--where", "name IN ('Belgium', 'Netherlands', 'Luxembourg')")
    levels = ("--tolerance", "1km,5km,40km")
    entry = report("rank", source[0], "ranked.gpkg", *source[1:], "--store", store)["layers"][0]
    assert (entry["engine"], entry["measure"]) == ("greedy", "frechet")
    assert 0 < entry["objectives"]["max"] < entry["objectives"]["sum"] < entry["objectives"]["sst"]
    run("extract", "ranked.gpkg", "cut.gpkg", *levels)
    run("simplify", source[0], "direct.gpkg", *source[1:], *levels, "--engine", "greedy")
    cut, direct = read_layers("cut.gpkg"), read_layers("direct.gpkg")
    assert set(cut) == set(direct) and len(cut["europe_5000m"]) == 3
    for a, b in (pair for name in cut for pair in zip(cut[name], direct[name], strict=True)):
        assert (a.fid, a.fields) == (b.fid, b.fields)
        # A ranked ring starts at a vertex that never goes.
        assert [set(zip(p, p[1:])) for p in a.paths] == [set(zip(p, p[1:])) for p in b.paths]


def test_extract_takes_budgets_and_keeps_the_units_of_the_ranks() -> None:
    write_walks()
    run("rank", "roads.gpkg", "ranked.gpkg", "--crs", "source")
    run("extract", "ranked.gpkg", "out.gpkg", "--tolerance", "5,50")
    run("extract", "ranked.gpkg", "share.gpkg", "--keep", "10%")
    run("extract", "ranked.gpkg", "points.gpkg", "--points", 7)
    assert list(read_layers("out.gpkg")) == ["roads_5", "roads_50"]
    assert 55 <= vertex_count(read_layer("share.gpkg")) <= 60
    assert all(5 <= len(row.vertices) <= 7 for row in read_layer("points.gpkg"))
    assert "own units" in run("extract", "ranked.gpkg", "no.gpkg", "--zoom", 9, code=2).stderr
    assert "no ranks" in run("extract", "roads.gpkg", "no.gpkg", "--zoom", 9, code=1).stderr
