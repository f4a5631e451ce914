"""A guess never costs data in silence, and an ordinary file is never called damaged."""
import os
import random
import shutil
import subprocess
from pathlib import Path
from typing import Callable

import pytest

from helpers import line, read_layer, run, write_layer

FILES = Path(__file__).parent / "cases/files"
WGS84 = ["--source-crs", "EPSG:4326"]
ROAD = "LINESTRING (8 47,8.1 47,8.2 47)"


def simplify(source: object, output: str, *options: object, tolerance: object = 10,
             code: int = 0) -> subprocess.CompletedProcess[str]:
    return run("simplify", source, output, "--tolerance", tolerance, *options, code=code)


def test_points_of_one_moment_are_no_track() -> None:
    done = simplify(FILES / "stations.geojson", "out.geojson", tolerance=500)
    assert len(read_layer("out.geojson")) == 5 and "not taken as tracks" in done.stderr
    run("check", FILES / "stations.geojson", "out.geojson")
    simplify(FILES / "stations.geojson", "asked.geojson", "--time", "time", tolerance=500)
    assert len(read_layer("asked.geojson")) == 2


@pytest.mark.parametrize("kind", ["events", "gauge", "places"])
def test_rows_that_are_not_plainly_a_track_all_stay(kind: str) -> None:
    chance = random.Random(1)
    layouts: dict[str, Callable[[int], tuple[float, float]]] = {
        "events": lambda k: (chance.random(), chance.random()), "gauge": lambda k: (1, 1),
        "places": lambda k: (k / 1000, 1)}
    time = "edit_timestamp" if kind == "places" else "time"
    Path("in.csv").write_text(f"lon,lat,{time}\n" + "".join(
        "%r,%r,%d\n" % (*layouts[kind](k), 1700000000 + k) for k in range(40)))
    done = simplify("in.csv", "out.csv", tolerance="100km")
    assert len(read_layer("out.csv")) == 40
    assert "not taken as tracks" in done.stderr


def test_a_guess_that_removes_rows_warns() -> None:
    guessed = simplify(FILES / "ships.csv", "guessed.csv", tolerance=50)
    told = simplify(FILES / "ships.csv", "told.csv", "--time", "pos_timestamp", tolerance=50)
    assert Path("guessed.csv").read_text() == Path("told.csv").read_text()
    assert len(read_layer("told.csv")) == 4
    assert "rows were removed" in guessed.stderr and "warning" not in told.stderr
    run("check", FILES / "ships.csv", "guessed.csv", "--tolerance", 50)


def test_time_pins_nothing_under_a_measure_of_shape() -> None:
    simplify(FILES / "reversed.gpx", "out.gpx", "--measure", "hausdorff", tolerance=100)
    assert Path("out.gpx").read_text().count("<trkpt") == 2


def test_a_workbook_may_count_days_from_1904() -> None:
    simplify(FILES / "date1904.xlsx", "out.gpx")
    assert "<time>2024-03-05T10:00:00" in Path("out.gpx").read_text()


def test_a_shapefile_in_ansi_is_windows_1252() -> None:
    simplify(FILES / "ansi.shp", "out.geojson")
    assert read_layer("out.geojson")[0].fields["name"] == "L’Œuf 5€"


def test_gml_without_a_schema_keeps_its_codes() -> None:
    simplify(FILES / "no-xsd.gml", "out.geojson")
    assert [row.fields["code"] for row in read_layer("out.geojson")] == ["007", "012", "103"]


@pytest.mark.unsanitized  # GDAL's NAS driver leaks its CRS
def test_nas_is_read_and_nothing_is_written_beside_it() -> None:
    shutil.copy(FILES / "nas.xml", "nas.xml")
    simplify("nas.xml", "out.gpkg")
    assert len(read_layer("out.gpkg", "AX_Gewaesserachse")[0].vertices) == 2
    assert sorted(os.listdir()) == ["nas.xml", "out.gpkg"]


def test_excels_line_for_the_separator_is_passed_over() -> None:
    done = simplify(FILES / "sep-line.csv", "out.gpkg", *WGS84)
    assert [row.fields["code"] for row in read_layer("out.gpkg")] == ["007", "012", "103"]
    assert "warning" not in done.stderr


@pytest.mark.parametrize("text, fields", [
    (f'WKT\n"{ROAD}"\n', {}), (f"geometry\r\n{ROAD}\r\n", {}),
    (f"\ufeffsep=;\r\nname;WKT\r\né;{ROAD}\r\n", {"name": "é"}),
    (f"name|geom\né|{ROAD}\n", {"name": "é"}),
    (f'Roads of 2024\n\nmade by,us\nname,WKT\né,"{ROAD}"\n', {"name": "é"})])
def test_the_header_of_a_csv_file_is_found(text: str, fields: dict[str, str]) -> None:
    Path("in.csv").write_bytes(text.encode())
    done = simplify("in.csv", "out.gpkg", *WGS84)
    [row] = read_layer("out.gpkg", "in")
    assert row.fields == fields and row.vertices == [(8, 47), (8.2, 47)]
    assert ("is left out (2 lines)" in done.stderr) == text.startswith("Roads")


@pytest.mark.unsanitized  # ASan measures the rest of the cell for each number in it
def test_a_csv_cell_may_be_very_long() -> None:
    count = 400000
    wkt = line((k + 1 / 3e6, 1 / 3e6) for k in range(count))
    assert len(wkt) > 12e6
    Path("in.csv").write_text(f'id,WKT\n1,"{wkt}"\n')
    simplify("in.csv", "out.gpkg", "--crs", "source", "--engine", "dp", "--topology", "none")
    assert round(read_layer("out.gpkg")[0].vertices[-1][0]) == count - 1


def test_a_csv_file_may_be_very_wide() -> None:
    names = [f"c{k}" for k in range(2100)]
    Path("in.csv").write_text(f'{",".join(names)},WKT\n{",".join(names)},"{ROAD}"\n')
    simplify("in.csv", "out.geojson", "--crs", "source")
    assert read_layer("out.geojson")[0].fields == dict(zip(names, names))


def test_the_lines_of_a_dxf_file_may_end_in_spaces() -> None:
    path = write_layer("in.dxf", [ROAD], driver="DXF", crs=None)
    path.write_text(path.read_text().replace("\n", "  \n"))
    simplify("in.dxf", "out.gpkg", *WGS84)
    assert [vertex[:2] for vertex in read_layer("out.gpkg")[0].vertices] == [(8, 47), (8.2, 47)]


def test_a_zero_byte_is_named() -> None:
    done = simplify(FILES / "nul-wkt.csv", "out.gpkg", *WGS84, code=1)
    assert "zero byte on line 2" in done.stderr


@pytest.mark.parametrize("source, output, tolerance", [("twin.geojson", "out.geojson", "1km"),
                                                       ("step.gpx", "out.shp", 100)])
def test_check_raises_no_false_alarm(source: str, output: str, tolerance: object) -> None:
    simplify(FILES / source, output, tolerance=tolerance)
    run("check", FILES / source, output, "--tolerance", tolerance)


def test_check_orders_kept_rows_as_their_source_was() -> None:
    """The clock steps back once. The four rows that stay would look merely out of order."""
    write_layer("in.gpkg", [(f"POINT ({500000 + 10 * k} 5300000)", {"time": 1e9 + (k + 50) % 100})
                            for k in range(100)])
    simplify("in.gpkg", "out.gpkg", "--time", "time")
    assert len(read_layer("out.gpkg")) == 4
    run("check", "in.gpkg", "out.gpkg")
