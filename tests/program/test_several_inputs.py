"""--topology dataset spans all the inputs of a command, and check judges them together."""
import os
import shutil
from pathlib import Path

import pytest
from osgeo import gdal

from helpers import read_layer, report, run

FILES = Path(__file__).parent / "cases/files"
INPUTS = [FILES / "two-files-a.geojson", FILES / "two-files-b.geojson"]
DATASET = ["--tolerance", 20, "--topology", "dataset"]


def mismatch(most_vertices: int = 26) -> float:
    """The area between the province, which had 54 vertices, and the union of its districts."""
    [province] = read_layer("out/two-files-a.geojson")
    west, east = read_layer("out/two-files-b.geojson")
    assert len(province.vertices) <= most_vertices
    assert province.geometry and west.geometry
    return float(province.geometry.SymDifference(west.geometry.Union(east.geometry)).GetArea())


# By default, a district that is cut by the edge of a cell is small enough to stay whole.
@pytest.mark.parametrize("options, most_vertices", [
    ("", 9), ("--cell-size 30 -O rings=fewest", 20), ("--cell-size 30", 33)])
def test_the_province_equals_the_union_of_its_districts(options: str, most_vertices: int) -> None:
    done = report("simplify", *INPUTS, "out", *DATASET, *options.split())
    assert [layer["input"] for layer in done["layers"]] == [str(path) for path in INPUTS]
    assert [entry["status"] for entry in done["inputs"]] == ["done", "done"]
    assert mismatch(most_vertices) == 0
    assert "all layers" in run("check", *INPUTS, "out", *DATASET).stdout


def test_check_sees_inputs_that_were_solved_alone() -> None:
    run("simplify", *INPUTS, "out", "--tolerance", 20)
    assert mismatch() > 0
    run("check", *INPUTS, "out", "--tolerance", 20)
    done = report("check", *INPUTS, "out", *DATASET, "--faults", "faults.gpkg", code=1)
    assert [layer["levels"][0]["ok"] for layer in done["layers"]] == [True, True, False]
    assert "unshared" in {row.fields["fault"] for row in read_layer("faults.gpkg")}


def test_check_joins_the_layers_of_each_recorded_level() -> None:
    for path in INPUTS:
        gdal.VectorTranslate("in.gpkg", str(path),
                             accessMode="update" if path != INPUTS[0] else None)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "5,20", "--topology", "dataset")
    joint = report("check", "in.gpkg", "out.gpkg")["layers"][-1]["levels"]
    assert [(level["layer"], level["tolerance"]) for level in joint] == [("all layers", 5),
                                                                         ("all layers", 20)]


def test_they_fail_together_and_are_current_together() -> None:
    a, b = (shutil.copy(path, ".") for path in INPUTS)

    def statuses(code: int = 0) -> list[str]:
        done = report("simplify", a, b, "out", *DATASET, "--if-newer", code=code)
        return [entry["status"] for entry in done["inputs"]]

    assert statuses() == ["done", "done"]
    assert statuses() == ["current", "current"]
    os.utime(b, (1e9, 1e9))
    assert statuses() == ["done", "done"]
    Path(b).write_text(Path(b).read_text()[:-50])
    assert statuses(code=1) == ["failed", "failed"]
    assert mismatch() == 0
