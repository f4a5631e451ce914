"""Borders that nearly coincide do not come apart unnoticed."""
import math
import re

import pytest

from coverages import gaps_and_overlaps, geometries, write_strips
from helpers import ROOT, SAMPLE, polygon, read_layer, report, run, vertex_count, write_layer

NEAR_BORDER = ROOT / "tests/program/cases/shapes/near-border.geojson"


@pytest.mark.parametrize("options", [[], ["--engine", "greedy"], ["--cell-size", "60"]])
def test_borders_that_differ_by_noise_stay_together(options: list[str]) -> None:
    result = report("simplify", NEAR_BORDER, "out.gpkg", "--tolerance", 20, *options)
    assert gaps_and_overlaps(geometries("out.gpkg")) < 1
    assert result["warnings"] == []
    source, kept = read_layer(NEAR_BORDER), read_layer("out.gpkg")
    assert vertex_count(kept) < vertex_count(source) / 2
    for before, after in zip(source, kept):
        assert set(after.vertices) <= set(before.vertices)


def test_ranks_keep_noisy_borders_together() -> None:
    write_strips("in.gpkg", apart=2e-9)
    run("rank", "in.gpkg", "ranked.gpkg")
    run("extract", "ranked.gpkg", "out.gpkg", "--tolerance", 20)
    assert gaps_and_overlaps(geometries("out.gpkg")) < 1


@pytest.mark.parametrize("apart", [0.3, 1e-3, 0.05])
def test_the_distance_that_the_warning_names_is_a_cure(apart: float) -> None:
    write_strips("in.gpkg", apart=apart)
    before = gaps_and_overlaps(geometries("in.gpkg"))
    result = report("simplify", "in.gpkg", "parted.gpkg", "--tolerance", 20)
    grown = gaps_and_overlaps(geometries("parted.gpkg")) - before
    [layer], [warning] = result["layers"], result["warnings"]
    assert 0.5 * grown < layer["levels"][0]["parted_area"] < 2 * grown
    [distance] = re.findall(r"--snap (\S+)", warning)
    assert apart < float(distance) == layer["advised_snap"] <= 5 * apart

    for output, value in ("named.gpkg", distance), ("auto.gpkg", "auto"):
        cured = report("simplify", "in.gpkg", output, "--tolerance", 20, "--snap", value)
        assert cured["warnings"] == [] and cured["layers"][0]["snap"] == float(distance)
        assert gaps_and_overlaps(geometries(output)) < 1
    run("check", "in.gpkg", "auto.gpkg")


def test_snap_auto_leaves_a_clean_coverage_alone() -> None:
    write_strips("in.gpkg")
    run("simplify", "in.gpkg", "plain.gpkg", "--tolerance", 20)
    result = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 20, "--snap", "auto")
    assert result["layers"][0]["snap"] == 0 and result["warnings"] == []
    assert read_layer("out.gpkg") == read_layer("plain.gpkg")


def test_polygons_inside_each_other_are_no_neighbours() -> None:
    rings = [[(5e5 + radius * math.cos(k / count * math.tau),
               53e5 + radius * math.sin(k / count * math.tau)) for k in range(count)]
             for radius, count in ((1000, 300), (1001, 410))]
    write_layer("in.gpkg", [polygon(ring) for ring in rings])
    assert report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 20)["warnings"] == []
    assert "warning" not in run("check", "in.gpkg", "out.gpkg").stderr


def test_a_strait_is_no_border_that_came_apart() -> None:
    result = report("simplify", SAMPLE, "out.gpkg", "--tolerance", "20km", "--min-size", 4)
    assert result["warnings"] == []
