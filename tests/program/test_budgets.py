"""A budget that can be met is spent, and one that cannot is not chased to the last vertex."""
import pytest

from coverages import geometries
from helpers import ROOT, SAMPLE, report

UNMET = ROOT / "tests/program/cases/shapes/unmet-budget.geojson"


@pytest.mark.parametrize("engine", ["auto", "greedy", "dp", "vw-weighted"])
def test_an_unmet_budget_spares_the_mainland(engine: str) -> None:
    result = report("simplify", UNMET, "out.gpkg", "--keep", "15%", "--engine", engine)
    before, after = (max(part.area for part in geometries(path)[0].geoms)
                     for path in (str(UNMET), "out.gpkg"))
    assert after > 0.85 * before
    [level], [warning] = result["layers"][0]["levels"], result["warnings"]
    least = 4 * len(geometries(UNMET)[0].geoms)
    assert level["least_vertices"] == least < level["vertices"]
    assert "--drop-small" in warning and f"at least {least}" in warning


@pytest.mark.parametrize("options", [["--drop-small"], []])
@pytest.mark.parametrize("engine", ["vw-weighted", "auto", "greedy", "dp", "vw"])
def test_a_budget_that_can_be_met_is_spent(engine: str, options: list[str]) -> None:
    [layer] = report("simplify", SAMPLE, "out.gpkg", "--keep", "10%,3.5%", "--engine", engine,
                     *options)["layers"]
    for level in layer["levels"]:
        assert 0.9 <= level["vertices"] / (level["keep"] / 100 * layer["vertices"]) <= 1
