"""The rank format in each store and file format, and what extract makes of it."""
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import pytest

from helpers import Feature, Vertex, line, polygon, read_layer, read_layers, run, write_layer
from shapes import ORIGIN, walk

FIXTURES = Path(__file__).parent / "fixtures"
NEVER = 1e30
TOLERANCES = ("--tolerance", "4,30")


def write_source(dimensions: str = "Z") -> Path:
    """Two neighbours, an island with a lake, and a feature without a geometry."""
    def lifted(*rings: list[Vertex]) -> str:
        text = polygon(*([(x, y, *[x % 7, y % 5][:len(dimensions)]) for x, y in ring]
                         for ring in rings))
        return text.replace("POLYGON", f"POLYGON {dimensions}")

    x, y = ORIGIN
    border, shore = walk(1, 60), walk(2, 60, start=(x, y + 5000))
    lake = walk(3, 12, start=(x + 30, y + 6000))
    rows = [lifted([*border[20:], (x, y + 900), *border[:20]]), lifted([*border, (x, y - 900)]),
            lifted([*shore[7:], (x + 900, y + 8000), (x - 90, y + 8000), *shore[:7]],
                   [*lake, (x + 30, y + 6400)]), None]
    return write_layer("land.gpkg", [(row, {"name": f"Área {n}"}) for n, row in enumerate(rows)],
                       fids=[3, 4, 70, 2**33])


def array(value: Any) -> list[float]:
    return list(json.loads(value) if isinstance(value, str) else value or [])


def drawn(feature: Feature, tolerance: float) -> list[Vertex]:
    errors = array(feature.fields["gls_error"])
    return [vertex for vertex, error in zip(feature.vertices, errors, strict=True)
            if error > tolerance]


def test_the_fields_say_what_simplify_draws() -> None:
    source = write_source("ZM")
    run("rank", source, "ranked.gpkg")
    run("simplify", source, "direct.gpkg", *TOLERANCES, "--engine", "greedy")
    levels = read_layers("direct.gpkg")
    errors_at: dict[Vertex, float] = {}
    for n, (given, ranked) in enumerate(zip(read_layer(source), read_layer("ranked.gpkg"))):
        assert (ranked.fid, ranked.fields["name"]) == (given.fid, given.fields["name"])
        assert [sorted(path[1:]) for path in ranked.paths] == [
            sorted(path[1:]) for path in given.paths]
        ranks, errors = array(ranked.fields["gls_rank"]), array(ranked.fields["gls_error"])
        going = sorted(pair for pair in zip(ranks, errors, strict=True) if pair[1] != NEVER)
        assert [rank for rank, _ in going] == list(range(1, len(going) + 1))
        assert [error for _, error in going] == sorted(error for _, error in going)
        assert ranks.count(len(ranks)) == errors.count(NEVER)
        for vertex, error in zip(ranked.vertices, errors):
            assert errors_at.setdefault(vertex, error) == error
        assert all(errors_at[path[0]] == NEVER for path in ranked.paths)
        for tolerance in (4, 30):
            assert drawn(ranked, tolerance) == levels[f"land_{tolerance}m"][n].vertices


@pytest.mark.parametrize("store, dimensions", [("fields", "ZM"), ("m", "Z"), ("points", "ZM")])
def test_rank_then_extract_equals_simplify(store: str, dimensions: str) -> None:
    source = write_source(dimensions)
    write_layer(source, [line(walk(4))], name="road")
    write_layer(source, [("POINT (1 2)", {"n": 1})], name="town")
    run("rank", source, "ranked.gpkg", "--store", store)
    run("extract", "ranked.gpkg", "cut.gpkg", *TOLERANCES)
    run("simplify", source, "direct.gpkg", *TOLERANCES, "--engine", "greedy")
    assert read_layers("cut.gpkg") == read_layers("direct.gpkg")
    assert len(read_layers("cut.gpkg")) == 5


@pytest.mark.unsanitized
@pytest.mark.parametrize("extension, store", [
    ("shp", "fields"), ("geojson", "fields"), ("csv", "points"), ("sqlite", "m"),
    *(pytest.param(*pair.split(":"), marks=pytest.mark.slow) for pair in """
        shp:points geojson:points fgb:fields fgb:m csv:fields csv:m sqlite:fields gml:fields
        gml:points gdb:fields gdb:points kml:fields kml:points geojsonl:fields geojsonl:points
        tab:points""".split())])
def test_ranks_pass_through_other_formats(extension: str, store: str) -> None:
    source = write_source()
    run("rank", source, f"ranked.{extension}", "--store", store)
    run("extract", f"ranked.{extension}", "cut.gpkg", "--tolerance", 4)
    run("simplify", source, f"direct.{extension}", "--tolerance", 4, "--engine", "greedy")
    cut, direct = read_layer("cut.gpkg"), read_layer(f"direct.{extension}")
    assert [row.paths for row in cut] == [row.paths for row in direct]
    assert not [name for name in cut[0].fields if name.startswith("gls_")]


def test_the_layer_of_vertices_names_each_vertex() -> None:
    source = write_source()
    run("rank", source, "fields.gpkg")
    run("rank", source, "points.gpkg", "--store", "points")
    expected = []
    for row in read_layer("fields.gpkg"):
        values = zip(array(row.fields["gls_rank"]), array(row.fields["gls_error"]))
        expected += [([vertex], [row.fid, part, index, *next(values)])
                     for part, path in enumerate(row.paths) for index, vertex in enumerate(path)]
    points = read_layer("points.gpkg", "land_vertices")
    assert list(points[0].fields) == ["feature", "part", "index", "gls_rank", "gls_error"]
    assert [(row.vertices, list(row.fields.values())) for row in points] == expected


@pytest.mark.parametrize("kind, values", [("M", "3"), ("ZM", "3 4")])
def test_m_in_a_sqlite_file_is_not_taken_for_z(kind: str, values: str) -> None:
    source = write_layer("a.sqlite", [f"LINESTRING {kind} (0 0 {values},9 9 {values})"])
    run("simplify", source, "out.shp", "--tolerance", 1)
    assert read_layer("out.shp")[0].paths == read_layer(source)[0].paths


def test_m_is_used_only_where_it_is_free() -> None:
    assert "stored in M" in run("rank", write_source(), "ranked.shp").stderr
    assert read_layer("ranked.shp")[0].vertices[0][3] == NEVER
    assert "--store fields" in run("rank", "land.gpkg", "a.geojson", "--store=m", code=2).stderr
    assert "--store points" in run("rank", "land.gpkg", "a.mif", "--store=m", code=2).stderr
    write_layer("m.gpkg", ["LINESTRING M (0 0 1,1 1 2)"])
    assert "has M values" in run("rank", "m.gpkg", "a.gpkg", "--store=m", code=1).stderr
    assert "--store points" in run("rank", "m.gpkg", "a.shp", code=1).stderr
    assert not list(Path().glob("*a.*"))


# Written once by `rank` from a synthetic source, and never to be written again.
@pytest.mark.parametrize("name", ["fields.gpkg", "m.gpkg", "points.gpkg", "fields.geojson"])
def test_version_1_is_always_read(name: str) -> None:
    run("extract", FIXTURES / f"ranked-v1-{name}", "cut.gpkg", "--tolerance", "1,10")
    fine, coarse = read_layers("cut.gpkg").values()
    assert [(row.fid, row.fields) for row in fine] == [(5, {"name": "road"}), (9, {"name": "park"})]
    assert [row.vertices for row in fine] == [
        [(0, 0), (100, 5), (200, 0), (300, 50), (400, 0)],
        [(400, 100), (200, 400), (0, 100), (200, 97), (400, 100)]]
    assert [row.vertices for row in coarse] == [
        [(0, 0), (200, 0), (300, 50), (400, 0)], [(400, 100), (200, 400), (0, 100), (400, 100)]]


def edit(name: str, statement: str) -> str:
    shutil.copyfile(FIXTURES / f"ranked-v1-{name}", name)
    with closing(sqlite3.connect(name)) as database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        database.executescript("".join(f'DROP TRIGGER "{row[0]}";' for row in triggers) + statement)
    return name


@pytest.mark.parametrize("name, statement, words", [
    ("fields.gpkg", "UPDATE land SET gls_error = '[1e30,1e30]'", "feature 5 has 6 vertices but 2"),
    ("fields.gpkg", "UPDATE land SET gls_rank = '[1,'", "not an array of numbers"),
    ("fields.gpkg", "UPDATE land SET gls_error = '[1,1,1,1,1,1]'", "do not fit its geometry"),
    ("points.gpkg", "DELETE FROM land_vertices WHERE feature = 9", "feature 9 has 5 vertices"),
    ("m.gpkg", "UPDATE gpkg_metadata SET metadata = replace(metadata, 'FORMAT\">1', 'FORMAT\">2')",
     "has rank format 2"),
])
def test_ranks_that_were_edited_are_refused(name: str, statement: str, words: str) -> None:
    done = run("extract", edit(name, statement), "cut.gpkg", "--tolerance", 1, code=1)
    assert words in done.stderr and "zoomline rank" in done.stderr


def test_simplifying_a_ranked_layer_warns_of_its_stale_arrays() -> None:
    run("rank", write_source(), "ranked.gpkg")
    assert "use extract" in run("simplify", "ranked.gpkg", "a.gpkg", *TOLERANCES).stderr
    assert "use extract" not in run("extract", "ranked.gpkg", "b.gpkg", *TOLERANCES).stderr
