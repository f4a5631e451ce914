"""Fixes as rows and lines: engines, outputs, ranks and the oddities of real logs."""
import random
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest
from osgeo import ogr

from helpers import Vertex, line, read_layer, read_layers, report, run, write_layer
from track_logs import (START, Fix, assert_faithful, largest_sed, read_rows, save, simplified,
                        stamp, table, trip)

FIXES = trip()
OTHER = trip(first=1000, lat=48.2)
LONLAT = "EPSG:4326"


def two_vehicles(column: str = "vehicle_id") -> Path:
    rows = [f"{fix.seq},{name},{stamp(fix.time)},{fix.lon},{fix.lat},00{fix.seq},bus"
            for pair in zip(FIXES, OTHER) for name, fix in zip("ab", pair)]
    return save("\n".join([f"seq,{column},time,lon,lat,code,kind", *rows]))


def point_layer(path: str, name: str | None = None) -> Path:
    return write_layer(path, [(f"POINT Z ({fix.lon} {fix.lat} {fix.seq})",
                               {"seq": fix.seq, "time": stamp(fix.time)}) for fix in FIXES],
                       name=name, crs=LONLAT, fields={"time": ogr.OFTDateTime},
                       fids=[3 * fix.seq + 7 for fix in FIXES])


@pytest.mark.parametrize("engine", ["auto", "dp", "greedy", "optimal", "near-optimal", "mrpa"])
def test_the_track_stays_true_in_time(engine: str) -> None:
    assert_faithful(FIXES, simplified(save(table(FIXES)), "--engine", engine)[0])


def test_a_measure_of_shape_alone_does_not() -> None:
    kept, _ = simplified(save(table(FIXES)), "--measure", "hausdorff")
    assert largest_sed(FIXES, kept) > 50


@pytest.mark.parametrize("engine, measure", [("auto", "sed"), ("mrpa", "lssd")])
def test_levels_are_nested(engine: str, measure: str) -> None:
    found = report("simplify", save(table(FIXES)), "out.gpkg", "--tolerance", "5,50",
                   "--engine", engine)
    assert found["layers"][0]["measure"] == measure
    fine, coarse = ({row.fields["seq"] for row in read_layer("out.gpkg", name)}
                    for name in ("in_5m", "in_50m"))
    assert coarse < fine
    assert_faithful(FIXES, fine, 5)
    assert_faithful(FIXES, coarse, 50)


@pytest.mark.parametrize("column, options", [("vehicle_id", []), ("ID", []),
                                             ("who", ["--track-id", "kind,who"])])
def test_kept_rows_are_the_sources_in_its_order(column: str, options: list[str]) -> None:
    kept, counts = simplified(two_vehicles(column), *options)
    assert read_rows("out.csv") == [row for row in read_rows("in.csv") if int(row["seq"]) in kept]
    assert (counts["tracks"], counts["fixes"]) == (2, 480)
    assert_faithful(FIXES, kept)
    assert_faithful(OTHER, kept)


def test_an_id_that_numbers_the_rows_is_no_track_id() -> None:
    kept, counts = simplified(save(table(FIXES, header="id,time,lon,lat")))
    assert counts["tracks"] == 1
    assert_faithful(FIXES, kept)


def test_points_keep_fields_fids_and_heights() -> None:
    run("simplify", point_layer("in.gpkg"), "out.gpkg", "--tolerance", 10)
    rows = read_layer("out.gpkg")
    kept = [row.fields["seq"] for row in rows]
    assert rows == [row for row in read_layer("in.gpkg") if row.fields["seq"] in kept]
    assert_faithful(FIXES, kept)


def test_points_beside_other_layers_are_tracks_only_on_request() -> None:
    point_layer("in.gpkg", "events")
    write_layer("in.gpkg", [line([(11, 48), (11.5, 48), (12, 48)])], name="roads", crs=LONLAT)
    run("simplify", "in.gpkg", "all.gpkg", "--tolerance", 10)
    assert len(read_layer("all.gpkg", "events")) == len(FIXES)
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--time", "time")
    layers = read_layers("out.gpkg")
    assert_faithful(FIXES, [row.fields["seq"] for row in layers["events"]])
    assert len(layers["roads"][0].vertices) == 2


def test_lines_have_time_in_m_and_the_fields_of_their_track() -> None:
    kept, _ = simplified(two_vehicles())
    run("simplify", "in.csv", "out.gpkg", "--tolerance", 10, "--lines")
    for feature, name, fixes in zip(read_layer("out.gpkg"), "ab", (FIXES, OTHER), strict=True):
        assert feature.fields == {"vehicle_id": name, "kind": "bus"}
        assert feature.vertices == [(f.lon, f.lat, f.time) for f in fixes if f.seq in kept]


def test_a_lone_fix_is_kept() -> None:
    assert simplified(save(table(FIXES[:1])))[0] == [0]
    run("simplify", "in.csv", "out.gpkg", "--tolerance", 10, "--lines")
    assert read_layer("out.gpkg")[0].vertices == [(11.5, 48.1, START)] * 2


@pytest.mark.threads
def test_lines_take_their_time_from_m() -> None:
    later = [fix._replace(time=fix.time - 3600) for fix in FIXES[110:]]
    vertices: list[Vertex] = [(fix.lon, fix.lat, fix.time) for fix in FIXES[:110] + later]
    write_layer("in.gpkg", [line(vertices, "LINESTRING M")], crs=LONLAT)
    found = report("simplify", "in.gpkg", "out.gpkg", "--tolerance", 10, "--time", "m")
    assert found["layers"][0]["tracks"]["clock_steps"] == 1
    kept = [vertices.index(vertex) for vertex in read_layer("out.gpkg")[0].vertices]
    assert_faithful(FIXES[:110], kept)
    assert_faithful(later, kept)


@pytest.mark.parametrize("ranked, engine", [("ranked.csv", "greedy"), ("ranked.gpkg", "mrpa"),
                                            ("ranked.shp", "dp")])
def test_extract_cuts_ranked_rows_without_further_options(ranked: str, engine: str) -> None:
    header, *rows = two_vehicles("who").read_text().replace("time", "when").splitlines()
    save("\n".join([header, *random.Random(1).sample(rows, len(rows)), "9999,a,,,,,bus"]))
    run("rank", "in.csv", ranked, "--time", "when", "--track-id", "who", "--engine", engine)
    errors = {int(row.fields["seq"]): float(row.fields["gls_error"]) for row in read_layer(ranked)}
    assert len(errors) == 481 and errors[9999] == 0
    run("extract", ranked, "out.gpkg", "--tolerance", 10)
    written = read_layer("out.gpkg")
    kept = [row.fields["seq"] for row in written]
    assert kept == [seq for seq, error in errors.items() if error > 10]
    assert "gls_error" not in written[0].fields
    assert_faithful(FIXES, kept)
    assert_faithful(OTHER, kept)
    failed = run("extract", ranked, "few.csv", "--points", 5, code=2)
    assert "--track-id" in failed.stderr
    run("extract", ranked, "few.csv", "--points", 5, "--track-id", "who")
    assert len(read_rows("few.csv")) == 10


def test_a_budget_of_points_is_for_each_track() -> None:
    run("simplify", two_vehicles(), "out.csv", "--points", 6, "--engine", "dp")
    assert sorted(row["vehicle_id"] for row in read_rows("out.csv")) == ["a"] * 6 + ["b"] * 6


@pytest.mark.parametrize("rows", [FIXES[::-1], random.Random(1).sample(FIXES, len(FIXES)),
                                  FIXES[100:] + FIXES[:100],
                                  [*FIXES[:8], FIXES[9], FIXES[8], *FIXES[10:]]])
def test_rows_out_of_order_are_sorted(rows: list[Fix]) -> None:
    clean = simplified(save(table(FIXES)))[0]
    kept, counts = simplified(save(table(rows)))
    assert kept == [fix.seq for fix in rows if fix.seq in clean]
    assert counts["out_of_order"] == sum(b.time < a.time for a, b in zip(rows, rows[1:]))
    assert counts["clock_steps"] == 0


def test_a_clock_that_steps_back_is_not_sorted_away() -> None:
    later = [fix._replace(time=fix.time - 300) for fix in FIXES[110:]]
    kept, counts = simplified(save(table(FIXES[:110] + later)))
    assert (counts["clock_steps"], counts["out_of_order"]) == (1, 0)
    assert_faithful(FIXES[:110], kept)
    assert_faithful(later, kept)


def test_repeated_times_stay_in_file_order() -> None:
    fixes = [fix._replace(time=START + fix.seq // 2 * 10, lon=11.5 + (fix.lon - 11.5) / 10,
                          lat=48.1 + (fix.lat - 48.1) / 10) for fix in FIXES]
    kept, counts = simplified(save(table(fixes)))
    assert counts["repeated_times"] == 120
    assert_faithful(fixes, kept)


def test_zone_offsets_are_applied() -> None:
    def local(seconds: float) -> str:
        zone = timezone(timedelta(hours=2 if seconds < START + 500 else -3.5))
        return datetime.fromtimestamp(seconds, zone).isoformat()

    kept, counts = simplified(save(table(FIXES, local)))
    assert (counts["zone_offsets"], counts["clock_steps"]) == (240, 0)
    assert kept == simplified(save(table(FIXES)))[0]


def test_fixes_without_a_position_are_left_out_and_told() -> None:
    clean = simplified(save(table(FIXES)))[0]
    save(table(FIXES) + f"900,{stamp(START)},,\n901,{stamp(START)},NA,NA\n902,,181,91\n")
    kept, counts = simplified("in.csv")
    assert (kept, counts["without_position"], counts["fixes"]) == (clean, 3, 243)
    assert "without a position" in run("simplify", "in.csv", "a.csv", "--tolerance", 10).stderr


def test_fixes_without_a_time_are_simplified_by_shape() -> None:
    untimed = {fix.time for fix in FIXES[100:140]}
    kept, counts = simplified(save(table(FIXES, lambda t: "" if t in untimed else stamp(t))))
    assert counts["without_time"] == 40
    assert {100, 139} <= set(kept) and sum(100 <= seq < 140 for seq in kept) < 10
    assert_faithful(FIXES[:100], kept)
    assert_faithful(FIXES[140:], kept)


def test_hours_at_one_place_leave_arrival_and_departure() -> None:
    fixes = [Fix(k, START + k, 11.5 + 0.001 * (min(k, 10) + max(k - 20010, 0)), 48.1)
             for k in range(20021)]
    kept, counts = simplified(save(table(fixes)))
    assert counts["standing_still"] == 20000
    assert len(kept) == 4
    assert_faithful(fixes, kept)


def test_both_sides_of_180_degrees_stay() -> None:
    fixes = trip(lon=179.99)
    kept, counts = simplified(save(table(fixes)))
    assert counts["antimeridian_crossings"] == 1
    assert_faithful([fix for fix in fixes if fix.lon > 0], kept)
    assert_faithful([fix for fix in fixes if fix.lon < 0], kept)


@pytest.mark.parametrize("options, message", [
    (["--time", "when"], "no field 'when' for --time; it has: seq, time, lon, lat"),
    (["--track-id", "who"], "no field 'who' for --track-id"),
    (["--x", "lon"], "--x needs --y"),
    (["--y", "lat"], "--y needs --x"),
    (["--x", "a", "--y", "b"], "no header with the columns 'a' and 'b'; check --x and --y"),
    (["--time", "m"], "has no M values"),
    (["--time-format", "european"], "--time-format cannot be"),
    (["--select", "seq"], "--select"),
    (["--engine", "curve"], "curve")])
def test_options_that_do_not_fit_are_refused(options: list[str], message: str) -> None:
    failed = run("simplify", save(table(FIXES)), "out.csv", "--tolerance", 10, *options, code=2)
    assert message in failed.stderr
    assert not Path("out.csv").exists()
