"""Tables as spreadsheets save them give the result of the clean file."""
import gzip
import os
import re
from pathlib import Path
from typing import Callable

import pytest
from osgeo import gdal

from checks import levels
from helpers import read_layer, report, run
from track_logs import (START, assert_faithful, largest_sed, read_rows, save, simplified, stamp,
                        table, trip)

FIXES = trip()
CLEAN = table(FIXES)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
AMBIGUOUS = trip(start=START + 3 * 86400)  # 3 February


def lines_of(source: object, *options: object) -> list[tuple[float, ...]]:
    run("simplify", source, "out.gpkg", "--overwrite", "--tolerance", 10, "--lines", *options)
    return read_layer("out.gpkg")[0].vertices


@pytest.fixture(scope="module")
def clean(tmp_path_factory: pytest.TempPathFactory) -> list[tuple[float, ...]]:
    folder = tmp_path_factory.mktemp("clean")
    run("simplify", save(CLEAN, os.fspath(folder / "in.csv")), folder / "out.gpkg", "--lines",
        "--tolerance", 10)
    return read_layer(folder / "out.gpkg")[0].vertices


def dated(pattern: str) -> Callable[[float], str]:
    return lambda seconds: stamp(seconds, pattern)


SAVED = {
    "decimal commas": GERMAN.encode(),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN).encode(),
    "tabs in UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "header with case and units": table(FIXES, header="Seq, TIME ,Longitude (°),LAT").encode(),
    "empty rows and columns": GERMAN.replace("\n", ";;\n;;;;;\n\n").encode(),
    "titles": ("sep=;\nFahrt über Land, Januar;;;\n\n" + GERMAN).encode("cp1252"),
    "joined files": (table(FIXES[:99]) + table(FIXES[99:])).encode(),
    "epoch seconds": table(FIXES, int).encode(),
    "epoch milliseconds": table(FIXES, lambda seconds: int(seconds * 1000)).encode(),
    "day first": table(FIXES, dated("%d/%m/%Y %H:%M:%S")).encode(),
    "dotted dates": table(FIXES, dated("%d.%m.%Y %H:%M:%S")).encode(),
    "month first": table(FIXES, dated("%m/%d/%y %I:%M:%S %p")).encode(),
    "date and time apart": table(FIXES, dated("%Y-%m-%d,%H:%M:%S"), "n,Date,Time,lon,lat").encode(),
    "date at midnight": table(FIXES, dated("%F 00:00:00,%T"), "n,Date,Time,lon,lat").encode(),
    "empty timestamp": table(FIXES, dated(",%F %T"), "n,timestamp,time,lon,lat").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_equal_the_clean_file(form: str, clean: list[tuple[float, ...]]) -> None:
    Path("in.csv").write_bytes(SAVED[form])
    assert lines_of("in.csv") == clean


def test_compressed_and_piped_tables(clean: list[tuple[float, ...]]) -> None:
    Path("in.csv.gz").write_bytes(gzip.compress(GERMAN.encode()))
    assert lines_of("in.csv.gz") == clean
    run("simplify", "-", "piped.gpkg", "--tolerance", 10, "--lines", input=GERMAN)
    assert read_layer("piped.gpkg")[0].vertices == clean


def test_a_compressed_table_that_is_cut_short_is_refused() -> None:
    Path("in.csv.gz").write_bytes(gzip.compress(CLEAN.encode())[:-500])
    assert "damaged" in run("simplify", "in.csv.gz", "out.csv", "--tolerance", 10, code=1).stderr
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("title", ["", "Trip,,,\n"])
def test_workbooks(title: str, clean: list[tuple[float, ...]]) -> None:
    gdal.VectorTranslate("in.xlsx", str(save(title + CLEAN)), format="XLSX")
    assert lines_of("in.xlsx") == clean


def test_rows_come_out_as_the_clean_file_has_them() -> None:
    simplified(save(CLEAN))
    expected = Path("out.csv").read_text()
    assert set(expected.splitlines()) < set(CLEAN.splitlines())
    simplified(save(GERMAN))
    assert Path("out.csv").read_text() == expected


def test_columns_get_types_that_lose_nothing() -> None:
    save("time;x;y;count;speed;code;place\n"
         '0;500 000,5;5.300.000,25;3;1,5;007;"Köln; ""Dom"""\n', encoding="cp1252")
    done = run("simplify", "in.csv", "out.gpkg", "--tolerance", 1, "--source-crs", "EPSG:32632")
    assert "--encoding" in done.stderr
    assert read_layer("out.gpkg")[0].fields == {
        "time": 0, "x": 500000.5, "y": 5300000.25, "count": 3, "speed": 1.5, "code": "007",
        "place": 'Köln; "Dom"'}


def test_plane_coordinates_need_a_crs() -> None:
    save(table(FIXES, header="seq,time,x,y"))
    done = run("simplify", "in.csv", "out.csv", "--tolerance", 10, code=1)
    assert "--source-crs" in done.stderr


def test_any_table_takes_x_and_y() -> None:
    gdal.VectorTranslate("in.gpkg", gdal.OpenEx(str(save(CLEAN)),
                                                open_options=["AUTODETECT_TYPE=YES"]))
    assert_faithful(FIXES, simplified("in.gpkg", "--x", "lon", "--y", "lat")[0])


@pytest.mark.parametrize("pattern, option", [("%d/%m/%Y %H:%M:%S", "day-first"),
                                             ("%m/%d/%Y %H:%M:%S", "month-first"),
                                             ("%y-%m-%d %H:%M:%S", "%y-%m-%d %H:%M:%S")])
def test_dates_in_doubt_ask_for_a_format(pattern: str, option: str) -> None:
    save(table(AMBIGUOUS, dated(pattern)))
    assert "--time-format" in run("simplify", "in.csv", "a.csv", "--tolerance", 1, code=1).stderr
    assert lines_of("in.csv", "--time-format", option)[0][2] == AMBIGUOUS[0].time


def test_a_spreadsheets_days_are_not_taken_for_seconds(clean: list[tuple[float, ...]]) -> None:
    save(table(FIXES, lambda seconds: f"{25569 + seconds / 86400:.10f}"))
    refusal = run("simplify", "in.csv", "a.csv", "--tolerance", 1, code=1).stderr
    assert "--time-format spreadsheet" in refusal
    times = [vertex[2] for vertex in lines_of("in.csv", "--time-format", "spreadsheet")]
    assert times == pytest.approx([vertex[2] for vertex in clean], abs=1e-4)
    save(table(FIXES, lambda seconds: seconds % 86400 + 0.125))
    assert lines_of("in.csv")[0][2] == START % 86400 + 0.125


def test_a_date_is_not_left_out_in_silence(clean: list[tuple[float, ...]]) -> None:
    save(table(FIXES, dated("%y%m%d,%H%M%S"), "n,date,time,lon,lat"))
    command = ("simplify", "in.csv", "a.csv", "--tolerance", 10, "--overwrite")
    assert "field 'date' is not used" in run(*command).stderr
    assert "--time-format" in run(*command, "--time", "date,time", code=1).stderr
    assert lines_of("in.csv", "--time-format", "%y%m%d %H%M%S") == clean


def test_check_takes_points_in_kml_as_fixes() -> None:
    [made] = report("simplify", save(CLEAN), "out.kml", "--tolerance", 10)["layers"][0]["levels"]
    [checked] = levels("in.csv", "out.kml", "--tolerance", 10)
    error = largest_sed(FIXES, [fix.fields["seq"] for fix in read_layer("out.kml")])
    assert 5 < error <= 10
    assert [made["max_error"], checked["max_error"]] == pytest.approx([error, error], rel=0.001)


def test_one_late_date_settles_the_whole_column() -> None:
    fixes = [*AMBIGUOUS, AMBIGUOUS[-1]._replace(time=START + 20 * 86400)]
    assert lines_of(save(table(fixes, dated("%m/%d/%Y %H:%M:%S"))))[0][2] == fixes[0].time


@pytest.mark.parametrize("row, message", [
    ("1,2024-01-31 25:00,11.5,48.1", "'2024-01-31 25:00' in field 'time'"),
    ("1,2024-01-31 20:00,11.5.1,48.1", "'11.5.1' for a coordinate in line 242"),
    ("1,2024-01-31 20:00,１１．５,48.1", "'１１．５' for a coordinate in line 242"),
    ("1,２０２４,11.5,48.1", "'２０２４' in field 'time'"),
    ("1,2024-01-31 20:00,11,5,48,1", "more cells on line 242"),
    ('1,"2024', "quote on line 242"),
    ("1,\0\0\0", "zero byte on line 242"),
    ("1,13/01/2024,11,48\n2,01/13/2024,11,48", "write all its times in one way")])
def test_damage_is_named(row: str, message: str) -> None:
    done = run("simplify", save(CLEAN + row), "out.csv", "--tolerance", 10, code=1)
    assert message in done.stderr


def test_metres_under_the_name_of_degrees_are_refused() -> None:
    save("time,lon,lat\n0,500000,5300000\n")
    assert "--source-crs" in run("simplify", "in.csv", "a.csv", "--tolerance", 1, code=1).stderr


def test_a_table_with_wkt_stays_a_layer_of_lines() -> None:
    save('WKT,lon,lat,time\n"LINESTRING (0 0,1 0,2 0)",1,0,5\n')
    run("simplify", "in.csv", "out.csv", "--tolerance", 1, "--crs", "source")
    assert read_rows("out.csv")[0]["WKT"] == "LINESTRING (0 0,2 0)"
