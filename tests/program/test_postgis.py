"""PostGIS as source and target, on the tests' own server."""
import json
import os
import signal
from pathlib import Path

import pytest
from osgeo import ogr

from helpers import ZOOMLINE, execute, line, polygon, read_layer, read_layers, report, run
from helpers import write_layer
from pausing import paused
from postgis import PASSWORD, USER, sql
from shapes import ORIGIN, walk, write_walks

LEVEL = ("--tolerance", 10)


def tables() -> list[str]:
    return sql("SELECT f_table_name FROM geometry_columns ORDER BY 1")


def test_there_and_back_again(database: str) -> None:
    name = "Rü\"; DROP TABLE x.y; --'"
    values = {name: "a\\b\t'c'\n道", "big": 2**60 + 1, "real": 0.1 + 0.2, "day": "2024/01/31"}
    road = line([(x, y, x / 7, y / 9) for x, y in walk(1)], "LINESTRING ZM")
    write_layer("a.gpkg", [(road, values), (None, dict.fromkeys(values))], name=name,
                fids=[7, 2**40], fields={"day": ogr.OFTDate})
    run("simplify", "a.gpkg", "direct.gpkg", *LEVEL)
    run("simplify", "a.gpkg", database, *LEVEL)
    assert sql("SELECT f_table_name, srid, coord_dimension FROM geometry_columns") == [
        f"{name}|32632|4"]
    run("simplify", database, "back.gpkg", "--tolerance", "1e-9")
    assert read_layers("back.gpkg") == read_layers("direct.gpkg")


def test_a_table_can_be_added_to_afterwards(database: str) -> None:
    run("simplify", write_walks(), database, *LEVEL)
    assert sql("INSERT INTO roads (n) VALUES (9) RETURNING fid") == ["4"]
    assert len(sql("SELECT 1 FROM pg_indexes WHERE tablename = 'roads' AND indexdef ~ 'gist'")) == 1


def test_long_and_reserved_names_are_changed(database: str) -> None:
    write_layer("a.gpkg", [(line(walk(1)), {"xmin": 1, "XMAX": 2})], name="n" * 70)
    assert len(report("simplify", "a.gpkg", database, "--tolerance", "10,20")["warnings"]) == 3
    assert tables() == ["n" * 59 + "_10m", "n" * 59 + "_20m"]
    assert sql(f'SELECT xmin_, "XMAX" FROM {tables()[0]}') == ["1|2"]


def test_a_missing_schema_or_postgis_is_named(database: str) -> None:
    done = run("simplify", write_walks(), f"{database} active_schema=absent", *LEVEL, code=1)
    assert "CREATE SCHEMA" in done.stderr and not tables()
    done = run("simplify", "roads.gpkg", "PG:dbname=postgres", *LEVEL, code=1)
    assert "CREATE EXTENSION postgis" in done.stderr


@pytest.mark.unsanitized
@pytest.mark.parametrize("store", ["m", "fields", pytest.param("points", marks=pytest.mark.slow)])
def test_ranks_are_cut_as_simplify_cuts(database: str, store: str) -> None:
    x, y = ORIGIN
    border = walk(1, 60)
    write_layer("land.gpkg", [polygon([*border[9:], (x, y + 900), *border[:9]]),
                              polygon([*border, (x, y - 900)])])
    run("rank", "land.gpkg", database, "--store", store)
    run("simplify", "land.gpkg", "direct.gpkg", *LEVEL, "--engine", "greedy")
    run("extract", database, "cut.gpkg", *LEVEL)
    direct = read_layer("direct.gpkg")
    assert read_layer("cut.gpkg") == direct
    if store == "m":
        rows = sql("SELECT encode(ST_AsBinary(ST_FilterByM(geom, 10)), 'hex') FROM land "
                   "ORDER BY fid")
        assert [bytes.fromhex(row) for row in rows] == [
            row.geometry and row.geometry.ExportToWkb(ogr.wkbNDR) for row in direct]
    if store == "fields":
        assert sql("SELECT DISTINCT cardinality(gls_error), gls_error[1] FROM land") == ["62|1e+30"]


@pytest.mark.unsanitized
def test_overwrite_and_if_newer_spare_other_tables(database: str) -> None:
    def status() -> str:
        return str(report(*command, "--if-newer")["inputs"][0]["status"])

    sql("CREATE TABLE mine (geom geometry); CREATE TABLE roads_50m (n int)")
    command = ("simplify", write_walks(), database, "--tolerance", "10,50")
    assert "--overwrite" in run(*command, code=1).stderr and tables() == ["mine"]
    assert [status(), status()] == ["done", "current"]
    assert tables() == ["mine", "roads_10m", "roads_50m"]
    run(*command, "--overwrite")
    sql("CREATE VIEW sight AS SELECT n FROM roads_50m")
    assert "depends" in run(*command, "--overwrite", code=1).stderr
    assert sql("SELECT count(*) FROM sight, roads_10m") == ["9"]


@pytest.mark.unsanitized
def test_a_table_whose_name_differs_in_case_is_spared(database: str) -> None:
    sql('CREATE TABLE "Roads" (geom geometry); CREATE TABLE rails (geom geometry)')
    run("simplify", write_walks(), f"{database} active_schema=public", *LEVEL, "--overwrite")
    done = run("simplify", write_walks("Rails.gpkg"), database, *LEVEL, "--overwrite", code=1)
    assert "lower case" in done.stderr and tables() == ["Roads", "rails", "roads"]


@pytest.mark.unsanitized
def test_a_table_is_never_its_own_output(database: str) -> None:
    run("simplify", write_walks(), database, "--tolerance", 1)
    done = run("simplify", database, f"{database} host=127.0.0.1", *LEVEL, "--overwrite", code=1)
    assert "is the input" in done.stderr
    sql("CREATE SCHEMA small")
    run("simplify", database, f"{database} active_schema=small", *LEVEL, "--layer", "roads")
    assert sql("SELECT bool_and(ST_NPoints(a.geom) < ST_NPoints(b.geom)) "
               "FROM small.roads a JOIN public.roads b USING (fid)") == ["t"]


@pytest.mark.unsanitized
def test_a_failure_or_a_kill_changes_nothing(database: str) -> None:
    def state() -> list[str]:
        return sql("SELECT md5(string_agg(geom::text, '')) FROM roads") + tables()

    run("simplify", write_walks("roads.shp"), database, *LEVEL)
    before = state()
    command = ["simplify", "roads.shp", database, "--tolerance=90", "--overwrite", "--threads=1"]
    execute("strace", "-o", "trace", "-e", "trace=sendto", "-s", 100, ZOOMLINE, *command[:3],
            *LEVEL, *command[4:])
    sent = Path("trace").read_text().splitlines()
    indexed = max(n for n, text in enumerate(sent) if "CREATE INDEX" in text)
    last_before_commit = next(n for n in range(indexed, len(sent)) if "COMMIT" in sent[n])
    with paused(f"sendto:when={last_before_commit}", *command) as first:
        assert "another zoomline run" in run(*command, code=1).stderr
        os.killpg(first.pid, signal.SIGKILL)
    assert state() == before
    os.truncate("roads.shp", 8000)
    assert "feature 2" in run(*command, "--topology=none", code=1).stderr
    assert state() == before


def test_schemas_views_and_several_geometry_columns_are_read(database: str) -> None:
    sql("CREATE SCHEMA s; CREATE TABLE s.t (id int PRIMARY KEY, tags text[], cost numeric(6, 2), "
        "way geometry(LineString, 4326), area geography(Polygon)); INSERT INTO s.t VALUES (5, "
        "'{a,b}', 1.25, 'SRID=4326;LINESTRING (0 0,1 0,2 0)', 'POLYGON ((0 0,1 0,2 0,1 1,0 0))');"
        "CREATE VIEW v AS SELECT way FROM s.t")
    run("simplify", database, "out.gpkg", *LEVEL)
    layers = read_layers("out.gpkg")
    assert {name: len(row.vertices) for name, [row] in layers.items()} == {
        "s.t": 2, "s.t_area": 4, "v": 2}
    [row] = layers["s.t"]
    assert (row.fid, row.fields) == (5, {"tags": '["a","b"]', "cost": 1.25})


@pytest.mark.parametrize("form", ["PG:dbname={name} password='{password}'",
                                  "postgresql://{user}:{escaped}@{address}/{name}"])
@pytest.mark.unsanitized
def test_a_password_is_never_shown(database: str, form: str) -> None:
    def connection(name: str) -> str:
        return form.format(name=name, user=USER, password=PASSWORD,
                           escaped=PASSWORD.replace(" ", "%20"),
                           address=f"{os.environ['PGHOST']}:{os.environ['PGPORT']}")

    environment = {key: value for key, value in os.environ.items() if key != "PGPASSWORD"}
    good, bad = connection("gis"), connection("absent")
    shown = ""
    source = str(write_walks())
    for code, words in [(0, [source, good]), (1, [source, good]), (1, [source, bad]),
                        (0, [good, "out.gpkg", "--if-newer", "--lock", good]), (1, [bad, "b.gpkg"]),
                        (2, [good, "b.gpkg", "--layer=none"])]:
        done = run("simplify", *words, *LEVEL, "--report=-", code=code, env=environment)
        assert json.loads(done.stdout)["exit_code"] == code
        shown += done.stdout + done.stderr
    shown += Path("out.gpkg").read_text("latin-1")
    shown += execute("ogrinfo", "-so", "-al", database).stdout
    assert "***" in shown and not any(word in shown for word in PASSWORD.split()[1:])


@pytest.mark.unsanitized
def test_a_condition_is_tried_before_it_is_used(database: str) -> None:
    run("simplify", write_walks(), database, *LEVEL)
    command = ("simplify", database, "out.gpkg", *LEVEL, "--skip-failures", "--where")
    assert "--where does not fit" in run(*command, "m = 1", code=2).stderr
    assert report(*command, "n = 0 OR n = 2")["layers"][0]["features"] == 2
