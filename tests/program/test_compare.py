"""zoomline compare."""
import json
import math
from pathlib import Path
from typing import Any

import pytest

from helpers import line, read_layer, report, run, write_layer


def wave(count: int) -> Path:
    points = ((500000 + 10 * i, 5300000 + 60 * math.sin(i / 4) + 9 * math.sin(i * i))
              for i in range(count))
    return write_layer("in.gpkg", [line(points)])


def engines(*options: object) -> dict[str, Any]:
    layer, = json.loads(run("compare", "in.gpkg", *options, "--json").stdout)["layers"]
    return {entry["engine"]: entry for entry in layer["engines"]}


@pytest.mark.threads
def test_figures_are_those_of_simplify_and_check() -> None:
    wave(60)
    for name, entry in engines("--tolerance", "5,20", "--engines", "dp,auto").items():
        run("simplify", "in.gpkg", f"{name}.gpkg", "--tolerance", "5,20", "--engine", name)
        checked = report("check", "in.gpkg", f"{name}.gpkg")["layers"][0]["levels"]
        assert len(entry["levels"]) == len(checked) == 2
        for own, other in zip(entry["levels"], checked):
            for key in ("tolerance", "vertices", "max_error", "mean_error"):
                assert own[key] == pytest.approx(other[key])


def test_exact_engines_are_best_at_their_objectives() -> None:
    wave(25)
    found = engines("--tolerance", 10, "--measure", "hausdorff", "--engines", "all")
    orders = [entry["objectives"] for entry in found.values() if "objectives" in entry]
    for name, objective in (("min-max", "max"), ("min-sum", "sum"), ("min-sma", "sma")):
        best = min(order[objective] for order in orders)
        assert found[name]["objectives"][objective] == pytest.approx(best) and best > 0
    assert found["optimal"]["levels"][0]["vertices"] == min(
        entry["levels"][0]["vertices"] for name, entry in found.items()
        if entry["status"] == "done" and name != "curve")
    assert found["exhaustive"]["status"] == "too_large"


def test_the_table_has_a_row_for_each_level_and_names_who_was_left_out() -> None:
    source = wave(60)
    rows = run("compare", source, "--tolerance", "5,20", "--engines", "dp,exhaustive").stdout
    run("simplify", source, "out.gpkg", "--tolerance", 20, "--engine", "dp")
    words = [row.split() for row in rows.splitlines()]
    assert words[3][:4] == ["dp", "hausdorff", "5", "m"]
    assert words[4][:3] == ["20", "m", str(len(read_layer("out.gpkg")[0].vertices))]
    assert ["Order", "Measure", "MAX", "SUM", "SMA", "SMT", "SSA", "SST"] in words
    assert "exhaustive  past its limit of" in rows


@pytest.mark.slow
def test_slow_engines_are_stopped() -> None:
    wave(5000)
    found = engines("--tolerance", 10)
    assert [found[name]["status"] for name in ("auto", "min-sum", "ssa")] == [
        "done", "stopped", "too_large"]
    assert "--engines min-sum" in found["min-sum"]["reason"]


def test_mistakes_are_explained() -> None:
    source = write_layer("in.gpkg", ["POINT (0 0)"])
    assert "'greedy'" in run("compare", source, "--keep", "5%", "--engines", "gredy", code=2).stderr
    assert "no lines" in run("compare", source, "--keep", "5%", code=1).stderr
