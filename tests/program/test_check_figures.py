"""The errors and areas that check and compare give, against shapely."""
import json
import math

import pytest
from shapely.geometry import Point

from checks import levels
from coverages import gaps_and_overlaps, geometries, write_strips
from helpers import line, run, write_layer


@pytest.mark.parametrize("options", [[], ["--smooth"], ["--keep-area"]])
def test_errors_and_areas_agree_with_shapely(options: list[str]) -> None:
    write_strips("in.gpkg")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 25, *options)
    [level] = levels("in.gpkg", "out.gpkg")
    pairs = list(zip(geometries("in.gpkg"), geometries("out.gpkg")))
    errors = [b.exterior.distance(Point(vertex)) for a, b in pairs for vertex in a.exterior.coords]
    area = sum(a.area for a, _ in pairs)
    assert level["rms_error"] == pytest.approx(
        math.sqrt(sum(error ** 2 for error in errors) / len(errors)), rel=0.02)
    assert level["displaced_percent"] == pytest.approx(
        100 * sum(a.symmetric_difference(b).area for a, b in pairs) / area, rel=0.03)
    assert level["area_change_percent"] == pytest.approx(
        100 * (sum(b.area for _, b in pairs) / area - 1), abs=1e-3)
    assert level["mean_area_change_percent"] == pytest.approx(
        100 * sum(abs(b.area / a.area - 1) for a, b in pairs) / len(pairs), abs=1e-3)


def test_compare_gives_the_figures_of_check() -> None:
    write_strips("in.gpkg")
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 25)
    [checked] = levels("in.gpkg", "out.gpkg")
    result = json.loads(run("compare", "in.gpkg", "--tolerance", 25, "--engines", "auto",
                            "--json").stdout)
    [compared] = result["layers"][0]["engines"][0]["levels"]
    for name in "rms_error", "displaced_area", "displaced_percent", "area_change_percent":
        assert compared[name] == checked[name] != 0


@pytest.mark.parametrize("apart", [0.2, 2e-9, 0])
def test_the_growth_of_gaps_and_overlaps_is_measured(apart: float) -> None:
    write_strips("in.gpkg", apart=apart)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 20)
    grown = gaps_and_overlaps(geometries("out.gpkg")) - gaps_and_overlaps(geometries("in.gpkg"))
    result = json.loads(run("check", "in.gpkg", "out.gpkg", "--json").stdout)
    parted = result["layers"][0]["levels"][0]["parted_area"]
    assert parted == pytest.approx(grown, rel=0.2, abs=0.01)
    assert ["--snap auto" in warning for warning in result["warnings"]] == [True] * (apart > 0.1)


def test_heights_count_as_they_did_for_the_level() -> None:
    write_layer("in.gpkg", [line([(0, 0, 0), (50, 3, 2), (100, 0, 0)], "LINESTRING Z")], crs=None)
    level = ["--crs", "source", "--tolerance", 6]
    run("simplify", "in.gpkg", "out.gpkg", *level, "--z-weight", 2)
    assert levels("in.gpkg", "out.gpkg")[0]["max_error"] == 5
    assert levels("in.gpkg", "out.gpkg", "--z-weight", 4, code=1)[0]["faults"]["beyond"] == 1
