"""The recipes in samples/recipes do what their first lines say."""
import fcntl
import json
import os
import shutil
from pathlib import Path

import pytest
from osgeo import gdal

from examples import write_maps
from helpers import ROOT, SAMPLE, ZOOMLINE, execute, read_layer, read_layers, run, vertex_count

pytestmark = pytest.mark.unsanitized

RECIPES = ROOT / "samples/recipes"


def run_crontab(home: Path, code: int = 0) -> str:
    """Runs the job as cron does, with a bare environment, and returns what cron would mail."""
    _, path, job = (RECIPES / "nightly.crontab").read_text().splitlines()
    environment = {"HOME": str(home), "PATH": f"{ZOOMLINE.parent}:{path.removeprefix('PATH=')}"}
    done = execute("/bin/sh", "-c", job.split(maxsplit=5)[5], env=environment, code=code)
    return done.stdout + done.stderr


@pytest.fixture
def home() -> Path:
    folder = Path("a home").resolve()
    (folder / "maps/source").mkdir(parents=True)
    (folder / "bin").mkdir()
    shutil.copy(RECIPES / "nightly.sh", folder / "bin")
    write_maps(folder / "maps/source")
    return folder


def test_cron_redoes_only_what_changed_and_is_silent(home: Path) -> None:
    results = home / "maps/simplified"
    assert run_crontab(home) == ""
    assert {*read_layers(results / "roads.gpkg")} == {"roads_250k", "roads_1000k", "roads_10000k"}
    assert len(json.loads((results / "report.json").read_text())["layers"]) == 3

    written = {path: path.stat().st_mtime_ns for path in results.glob("*.gpkg")}
    (home / "maps/source/parks.gpkg").touch()
    assert run_crontab(home) == ""
    assert [path.stem for path in written if path.stat().st_mtime_ns != written[path]] == ["parks"]


def test_cron_reports_a_bad_source_and_does_the_others(home: Path) -> None:
    (home / "maps/source/broken.gpkg").write_text("not a database")
    assert "broken.gpkg" in run_crontab(home, code=1)
    assert (home / "maps/simplified/roads.gpkg").exists()


def test_cron_leaves_the_work_to_a_run_that_is_still_going(home: Path) -> None:
    results = home / "maps/simplified"
    results.mkdir()
    with open(results / ".lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert run_crontab(home) == ""
    assert os.listdir(results) == [".lock"]


@pytest.mark.usefixtures("database", "on_path")
def test_postgis_cuts_the_same_level_as_the_program() -> None:
    execute(RECIPES / "postgis.sh", SAMPLE, "europe", "gis")
    gdal.VectorTranslate("cut.gpkg", "PG:dbname=gis", SQLStatement=(
        "SELECT name, at_tolerance(geom, 5000) AS geom FROM europe ORDER BY name"))
    run("simplify", SAMPLE, "level.gpkg", "--tolerance", "5km", "--engine", "greedy")
    cut, level = read_layer("cut.gpkg"), read_layer("level.gpkg")
    assert [set(country.vertices) for country in cut] == [set(f.vertices) for f in level]
    assert all(country.geometry and country.geometry.IsValid() for country in cut)


@pytest.mark.usefixtures("on_path")
def test_each_zoom_level_of_the_web_tiles_has_its_own_detail() -> None:
    execute(RECIPES / "web-tiles.sh", SAMPLE, "europe", 2, 4, "europe.mbtiles")
    counts = []
    for zoom in (2, 3, 4):
        tiles = gdal.OpenEx("europe.mbtiles", gdal.OF_VECTOR, open_options=[f"ZOOM_LEVEL={zoom}"])
        gdal.VectorTranslate(f"{zoom}.gpkg", tiles, geometryType="GEOMETRY")
        pieces = read_layer(f"{zoom}.gpkg", "europe")
        assert {"Austria", "Ireland", "Italy"} <= {piece.fields["name"] for piece in pieces}
        counts.append(vertex_count(pieces))
    assert counts[0] < counts[1] < counts[2] < vertex_count(read_layer(SAMPLE)) / 2
