"""zoomline check on ranked layers and on tracks."""
import json
from pathlib import Path
from typing import Any

import pytest

from checks import faults, levels
from helpers import line, read_layer, run, write_layer

NEVER = 1e30
HILL = [(500000 + x, 5300000 + y) for x, y in [(0, 0), (30, 20), (60, 30), (100, 0)]]
POST = [(500050, 5300004), (500050, 5299900)]
# It stands still, then hurries: the path is straight, but a steady traveller is 45 m ahead.
FIXES = ["east,north,when", "500000,5300000,0", "500005,5300000,50", "500100,5300000,100"]
COLUMNS = ["--x", "east", "--y", "north", "--time", "when", "--source-crs", "EPSG:32632"]


def ranked(*rows: tuple[list[tuple[int, int]], list[int], list[float]]) -> None:
    write_layer("in.gpkg", [line(points) for points, _, _ in rows])
    write_layer("out.gpkg", [
        (line(points), {"gls_rank": json.dumps(ranks), "gls_error": json.dumps(errors)})
        for points, ranks, errors in rows])


def by_tolerance(*options: object) -> dict[float, Any]:
    return {level["tolerance"]: faults(level)
            for level in levels("in.gpkg", "out.gpkg", *options, code=1)}


def test_an_error_that_is_too_small_is_found_at_its_own_cut() -> None:
    ranked((HILL, [4, 1, 2, 4], [NEVER, 5, 25, NEVER]))
    assert by_tolerance() == {0: {}, 5: {}, 25: {"beyond": 1}}
    assert by_tolerance("--tolerance", "26,31") == {0: {}, 26: {"beyond": 1}, 31: {}}
    assert "extract" in run("check", "in.gpkg", "out.gpkg", "--zoom", 4, code=2).stderr


def test_a_cut_that_is_not_sound_is_found() -> None:
    ranked((HILL, [4, 1, 2, 4], [NEVER, 5, 31, NEVER]), (POST, [2, 2], [NEVER, NEVER]))
    assert by_tolerance() == {0: {}, 5: {}, 31: {"crossings": 1, "collisions": 1}}


def test_errors_must_not_fall_along_the_ranks() -> None:
    ranked((HILL, [4, 2, 1, 4], [NEVER, 5, 31, NEVER]))
    assert by_tolerance() == {0: {"unnested": 1}, 5: {}, 31: {}}


@pytest.mark.parametrize("output, store", [
    ("ranked.gpkg", "fields"), pytest.param("ranked.shp", "m", marks=pytest.mark.unsanitized),
    pytest.param("ranked.gpkg", "points", marks=pytest.mark.unsanitized)])
def test_ranked_files_pass_as_output_and_as_source(output: str, store: str) -> None:
    source = write_layer("in.gpkg", [line(HILL), line(POST)])
    run("rank", source, output, "--store", store)
    assert [level["vertices"] for level in levels(source, output)] == [6, 5]
    for command in ("extract", "simplify"):
        run(command, output, f"{command}.gpkg", "--tolerance", 10)
        assert [level["vertices"] for level in levels(output, f"{command}.gpkg")] == [5]


@pytest.fixture
def fixes() -> Path:
    Path("in.csv").write_text("\n".join(FIXES))
    return Path("in.csv")


def test_tracks_are_measured_in_time(fixes: Path) -> None:
    Path("out.csv").write_text("\n".join(FIXES[:2] + FIXES[3:]))
    level, = levels(fixes, "out.csv", *COLUMNS, "--tolerance", 10, code=1)
    assert (level["max_error"], faults(level)) == (pytest.approx(45, rel=1e-3), {"beyond": 1})
    level, = levels(fixes, "out.csv", *COLUMNS, "--tolerance", 10, "--measure", "hausdorff")
    assert level["max_error"] == pytest.approx(0, abs=1e-6)


@pytest.mark.unsanitized
@pytest.mark.parametrize("output", ["out.gpkg", "out.gpkg --lines", "out.csv"])
def test_levels_of_tracks_pass_in_each_form(fixes: Path, output: str) -> None:
    run("simplify", fixes, *output.split(), *COLUMNS, "--tolerance", "10,50")
    found = levels(fixes, output.split()[0], *COLUMNS)
    assert [(level["vertices"], round(level["max_error"])) for level in found] == [(3, 0), (2, 45)]


def test_ranked_fixes_are_cut(fixes: Path) -> None:
    run("rank", fixes, "out.gpkg", *COLUMNS)
    assert [level["vertices"] for level in levels(fixes, "out.gpkg", *COLUMNS)] == [3, 2]


def test_events_beside_other_layers_are_not_taken_for_fixes() -> None:
    write_layer("in.gpkg", [line(HILL)], name="roads")
    write_layer("in.gpkg", [(f"POINT ({x} {y})", {"time": i}) for i, (x, y) in enumerate(HILL)],
                name="events")
    run("simplify", "in.gpkg", "out.geojson", "--tolerance", 50)
    assert len(read_layer("out_events.geojson")) == 4
    assert [level["vertices"] for level in levels("in.gpkg", "out.geojson")] == [2, 4]
