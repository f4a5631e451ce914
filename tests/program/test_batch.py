"""Unattended runs: many inputs, pipes, --if-newer, the report's file, and repeatability."""
import json
import os
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from helpers import SAMPLE, ZOOMLINE, execute, line, read_layer, read_layers, report, run
from helpers import write_layer
from shapes import walk, write_walks

LEVEL = ("--tolerance", 10)


def test_one_bad_input_does_not_stop_the_others() -> None:
    write_walks("a.gpkg")
    Path("bad.gpkg").write_text("not a GeoPackage")
    write_walks("c.v2.shp")
    done = run("simplify", "a.gpkg", "bad.gpkg", "c.v2.shp", "out", *LEVEL, "-q",
               "--report", "report.json", code=1)
    first, last = done.stderr.splitlines()
    assert "bad.gpkg" in first and "1 of 3 inputs failed" in last
    result = json.loads(Path("report.json").read_text())
    assert [entry["status"] for entry in result["inputs"]] == ["done", "failed", "done"]
    assert [(layer["input"], layer["levels"][0]["path"]) for layer in result["layers"]] == [
        ("a.gpkg", "out/a.gpkg"), ("c.v2.shp", "out/c.v2.shp")]
    assert read_layer("out/a.gpkg")[2].paths == read_layer("out/c.v2.shp")[2].paths
    assert not [name for name in os.listdir("out") if "bad" in name or name.startswith(".")]


def test_a_folder_takes_one_input_too_and_refuses_two_of_one_name() -> None:
    write_walks("a.gpkg")
    write_walks("a.shp")
    run("simplify", "a.shp", "out/", *LEVEL, "-f", "GeoJSON")
    assert os.listdir("out") == ["a.geojson"]
    assert "both" in run("rank", "a.gpkg", "a.shp", "two", "-f", "GPKG", code=2).stderr
    assert "folder" in run("rank", "a.gpkg", "a.shp", "two.gpkg", code=2).stderr
    assert not list(Path().glob("two*"))


def test_no_output_replaces_what_the_command_reads_or_has_written() -> None:
    write_walks("a.gpkg")
    write_walks("a.gpkg", name="rails")
    before = write_walks("a_rails.shp", features=1).read_bytes()
    options = (*LEVEL, "--overwrite", "-f", "ESRI Shapefile")
    done = run("simplify", "a.gpkg", "a.shp", *options, "--lock", "./a_rails.shp", code=1)
    assert "also read" in done.stderr
    run("simplify", "a.gpkg", "a_rails.shp", ".", *options, code=1)
    assert Path("a_rails.shp").read_bytes() == before
    done = run("simplify", "a.gpkg", "a_rails.shp", "out", *options, code=1)
    assert "just written" in done.stderr and len(read_layer("out/a_rails.shp")) == 3


def test_closed_streams_are_not_taken_for_files() -> None:
    write_walks()
    command = (ZOOMLINE, "simplify", "roads.gpkg")
    execute("sh", "-c", '"$@" <&- >&- 2>&-', "sh", *command, "out.geojson", *LEVEL)
    assert len(read_layer("out.geojson")) == 3
    execute("sh", "-c", '"$@" <&- >&- 2>&-', "sh", *command, "-", *LEVEL, code=1)


@pytest.mark.unsanitized
def test_settings_under_home_are_not_read() -> None:
    write_walks()
    for name, text in {".gdal/gdalrc": "[configoptions]\nOGR_WKT_PRECISION=3\n",
                       ".local/share/proj/proj.db": "damaged"}.items():
        Path(name).parent.mkdir(parents=True)
        Path(name).write_text(text)
    for name, home in {"a.csv": Path.cwd(), "b.csv": Path("/nonexistent")}.items():
        run("simplify", "roads.gpkg", name, *LEVEL, "--to-crs", "EPSG:4326",
            env={**os.environ, "HOME": str(home)})
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_a_pipe_gives_what_files_give() -> None:
    source = write_walks("in.geojson")
    run("simplify", source, "out.geojson", *LEVEL)
    Path("piped.geojson").write_text(
        run("simplify", "-", "-", *LEVEL, input=source.read_text()).stdout)
    assert read_layer("piped.geojson") == read_layer("out.geojson")


@pytest.mark.parametrize("output", [
    "out.geojson", pytest.param("out.gpkg", marks=pytest.mark.unsanitized)])
def test_if_newer_runs_only_after_a_change(output: str) -> None:
    def status(*options: object) -> str:
        result = report("simplify", "in.shp", output, "--if-newer", "--lock=lock.gpkg", *options)
        return str(result["inputs"][0]["status"])

    write_walks("in.shp")
    write_walks("lock.gpkg", features=1)
    assert status(*LEVEL, "--engine", "dp") == "done"
    written = os.stat(output).st_mtime_ns
    assert status("--engine=dp", *LEVEL, "--threads", 1, "-q") == "current"
    assert os.stat(output).st_mtime_ns == written
    assert status(*LEVEL) == "done"
    for changed in ("in.dbf", "lock.gpkg"):
        os.utime(changed, (1e9, 1e9))
        assert status(*LEVEL) == "done"
    Path("in.cpg").write_text("1251")
    assert status(*LEVEL) == "done"
    assert status(*LEVEL) == "current"
    os.remove(output)
    assert status(*LEVEL) == "done"


def test_skipped_features_are_listed_with_code_3() -> None:
    source = write_walks("in.shp")
    source.write_bytes(source.read_bytes()[:-100])
    run("simplify", source, "out.gpkg", *LEVEL, code=1)
    done = run("simplify", source, "out.gpkg", *LEVEL, "--skip-failures", "-q", "--report=-",
               code=3)
    result = json.loads(done.stdout)
    assert (result["exit_code"], result["skipped_features"]) == (3, 1)
    assert result["skipped"][0] in done.stderr and len(read_layer("out.gpkg")) == 2


def test_if_newer_takes_an_incomplete_output_only_with_skip_failures() -> None:
    source = write_walks("in.shp")
    source.write_bytes(source.read_bytes()[:-100])
    command = ("simplify", source, "out.gpkg", *LEVEL, "--if-newer")
    run(*command, "--skip-failures", code=3)
    assert report(*command, "--skip-failures")["inputs"][0]["status"] == "current"
    run(*command, code=1)


@pytest.mark.parametrize("name", ["in.shp", "./in.dbf", "link.json", "out.gpkg"])
def test_the_report_never_replaces_data(name: str) -> None:
    write_walks("in.shp")
    os.symlink("in.shp", "link.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run("simplify", "in.shp", "out.gpkg", *LEVEL, "--report", name, code=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("source, name", [
    ("/vsizip/in.zip/in.gpkg", "in.zip"), ("/vsizip/{in.zip}/in.gpkg", "./in.zip"),
    ("GPKG:in.gpkg:in", "in.gpkg")])
def test_the_report_spares_the_file_behind_a_name(source: str, name: str) -> None:
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.write(write_walks("in.gpkg"))
    before = Path(name).read_bytes()
    run("simplify", source, "out.gpkg", *LEVEL, "--report", name, code=2)
    assert Path(name).read_bytes() == before
    run("simplify", source, "out.gpkg", *LEVEL, "--report", "report.json")


def test_a_report_that_cannot_be_written_stops_the_run_at_its_start() -> None:
    write_walks()
    run("simplify", "roads.gpkg", "out.gpkg", *LEVEL, "--report", "no/report.json", code=1)
    assert os.listdir() == ["roads.gpkg"]


def test_a_failure_is_reported_without_its_password() -> None:
    source = f"PG:host={Path.cwd()} dbname=gis password=hunter2"
    done = run("simplify", source, "out.gpkg", *LEVEL, "--report", "report.json", code=1)
    text = Path("report.json").read_text()
    assert json.loads(text)["error"] in done.stderr and "hunter2" not in text + done.stderr
    assert os.listdir() == ["report.json"]


def test_the_report_is_utf8_whatever_a_file_is_called() -> None:
    name = os.fsdecode(b"caf\xe9.gpkg")
    write_walks().rename(name)
    run("simplify", name, "out.gpkg", *LEVEL, "--report", "report.json")
    assert json.loads(Path("report.json").read_bytes())["inputs"][0]["input"] == "caf?.gpkg"


def test_quiet_is_silent_and_the_environment_changes_nothing() -> None:
    write_layer("in.gpkg", [line([(*point, 1) for point in walk(1)], "LINESTRING M")])
    summary = run("simplify", "in.gpkg", "a.geojson", "--tolerance", 2.5).stderr
    assert "in: 1 feature, 200 vertices" in summary and "warning" in summary
    assert "\r" not in summary and "\033" not in summary
    kept = {key: value for key, value in os.environ.items() if key.endswith("SAN_OPTIONS")}
    done = run("simplify", "in.gpkg", "b.geojson", "--tolerance", 2.5, "--quiet",
               env={**kept, "LC_ALL": "de_DE.UTF-8"})
    assert not done.stdout and not done.stderr
    assert read_layer("a.geojson") == read_layer("b.geojson")


@pytest.mark.threads
@pytest.mark.parametrize("command", ["simplify --tolerance 2km,20km", "rank"])
def test_threads_do_not_change_the_result(command: str) -> None:
    name, *options = command.split()
    for threads in (1, 3):
        run(name, SAMPLE, f"{threads}.gpkg", *options, "--threads", threads)
    assert read_layers("1.gpkg") == read_layers("3.gpkg")


def write_copies(path: str, copies: int) -> None:
    """The same 2,000 vertices again and again."""
    write_walks(path, features=1, count=2000, name="roads")
    execute("ogrinfo", "-q", path, "-sql",
            f"WITH RECURSIVE k(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM k"
            f" WHERE i < {copies - 1}) INSERT INTO roads (geom, n) SELECT geom, i FROM k, roads")


@pytest.mark.threads
def test_batches_and_layers_pass_through_the_pipeline_in_order() -> None:
    write_copies("in.gpkg", 600)
    write_walks("in.gpkg", name="rails")
    result = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", "100,300", "--threads", 2,
                    "--topology", "none", "--engine", "dp")
    assert [layer["vertices"] for layer in result["layers"]] == [1_200_000, 600]
    roads = read_layer("out.gpkg", "roads_300m")
    assert [row.fields["n"] for row in roads] == list(range(600))
    assert all(row.paths == roads[0].paths for row in roads)
    assert result["layers"][0]["levels"][1]["vertices"] == 600 * len(roads[0].vertices)


@pytest.mark.unsanitized
def test_streaming_takes_constant_memory() -> None:
    def peak_megabytes(copies: int) -> float:
        write_copies(f"{copies}.gpkg", copies)
        done = execute("/usr/bin/time", "-f", "%M", ZOOMLINE, "simplify", f"{copies}.gpkg",
                       f"out{copies}.gpkg", "--tolerance=1km", "--topology=none", "--engine=dp",
                       "--threads=1", "--quiet")
        return int(done.stderr) / 1024

    # The larger has 48 MB more of coordinates.
    assert peak_megabytes(2000) - peak_megabytes(500) < 12


@pytest.mark.threads
def test_a_layer_read_in_pieces_equals_one_read_at_once() -> None:
    write_copies("in.gpkg", 220)
    for threads in (1, 2):
        run("simplify", "in.gpkg", f"{threads}.gpkg", "--keep", "1%", "--topology", "none",
            "--engine", "vw", "--threads", threads)
    roads = read_layer("2.gpkg")
    assert [row.fields["n"] for row in roads] == list(range(220)) and roads == read_layer("1.gpkg")


@pytest.mark.threads
def test_geometries_encoded_ahead_equal_those_encoded_in_turn() -> None:
    write_copies("in.gpkg", 350)
    execute("ogrinfo", "-q", "in.gpkg", "-sql", "UPDATE roads SET geom = NULL WHERE n % 7 = 0")
    written = []
    for threads in (1, 2):
        run("simplify", "in.gpkg", f"{threads}.gpkg", "--keep", "60%", "--topology", "none",
            "--engine", "vw", "--threads", threads)
        with closing(sqlite3.connect(f"{threads}.gpkg")) as database:
            written.append([database.execute(f"SELECT * FROM {table}").fetchall()
                            for table in ("roads", "rtree_roads_geom")])
    assert written[0] == written[1] and list(map(len, written[0])) == [350, 300]
