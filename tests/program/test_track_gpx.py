"""GPX in and out."""
import re
from pathlib import Path
from typing import Iterable
from xml.etree import ElementTree

import pytest

from checks import levels
from helpers import line, read_layer, read_layers, report, run, write_layer
from track_logs import Fix, assert_faithful, read_rows, save, simplified, stamp, table, trip

FIRST, SECOND, PLANNED = trip(), trip(first=1000, lat=48.2), trip(first=2000, lat=48.3)


def segment(fixes: Iterable[Fix], timed: bool = True) -> str:
    return "<trkseg>" + "".join(
        f'\n  <trkpt lat="{fix.lat}" lon="{fix.lon}"><ele>{fix.seq}.50</ele>'
        + (f"<time>{stamp(fix.time)}</time>" if timed else "")
        + f"<extensions><x:hr>{fix.seq}</x:hr></extensions></trkpt>" for fix in fixes
    ) + "\n</trkseg>"


def document(tracks: str, encoding: str = "UTF-8") -> str:
    return f"""<?xml version="1.0" encoding="{encoding}"?>
<!-- a <trkpt> in a comment -->
<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">
<metadata><name><![CDATA[Trips & <more>]]></name></metadata>
<wpt lat="48.10" lon="11.50"><name>Café</name></wpt>
<rte><name>Plan</name><rtept lat="48" lon="11"/><rtept lat="48" lon="11.5"/>
<rtept lat="48" lon="12"/></rte>
{tracks}
</gpx>
"""


TRACKS = f"""<trk><name>Süd</name><extensions><x:color>red</x:color></extensions>
{segment(FIRST)}{segment(SECOND)}</trk>
<trk><name>Empty</name><trkseg/></trk>
<trk><name>Planned</name>{segment(PLANNED, timed=False)}</trk>"""


def numbers(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"<x:hr>(\d+)", text)]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1252"])
def test_gpx_loses_nothing_but_track_points(encoding: str) -> None:
    save(document(TRACKS, encoding), "in.gpx", encoding)
    found = report("simplify", "in.gpx", "out.gpx", "--tolerance", 10)["layers"][0]
    assert (found["measure"], found["tracks"]["without_time"]) == ("sed", 240)
    written = Path("out.gpx").read_text(encoding="utf-8")
    kept = set(numbers(written))
    assert written.splitlines() == [row for row in document(TRACKS).splitlines()
                                    if kept.issuperset(numbers(row))]
    assert_faithful(FIRST, kept)
    assert_faithful(SECOND, kept)
    assert {2000, 2239} < kept and sum(seq >= 2000 for seq in kept) < 30


def test_each_level_is_a_file() -> None:
    run("simplify", save(document(TRACKS), "in.gpx"), "out.gpx", "--tolerance", "5,50")
    fine, coarse = (set(numbers(Path(f"out_{size}m.gpx").read_text())) for size in (5, 50))
    assert coarse < fine
    assert_faithful(FIRST, coarse, 50)


def test_gpx_without_tracks_is_copied() -> None:
    run("simplify", save(document(""), "in.gpx"), "out.gpx", "--tolerance", 10)
    assert Path("out.gpx").read_bytes() == Path("in.gpx").read_bytes()


def test_a_segment_is_never_sorted_and_may_lack_positions() -> None:
    later = [fix._replace(time=fix.time - 9000) for fix in FIRST[110:]]
    text = segment(FIRST[:110] + later).replace("</trkseg>", '<trkpt lat="" lon=""/></trkseg>')
    found = report("simplify", save(document(f"<trk>{text}</trk>"), "in.gpx"), "out.gpx",
                   "--tolerance", 10)["layers"][0]["tracks"]
    assert (found["clock_steps"], found["without_position"]) == (1, 1)
    written = Path("out.gpx").read_text()
    ElementTree.fromstring(written)
    assert_faithful(FIRST[:110], numbers(written))
    assert_faithful(later, numbers(written))


def test_a_geopackage_gets_points_with_all_that_they_had() -> None:
    run("simplify", save(document(TRACKS), "in.gpx"), "out.gpkg", "--tolerance", 10)
    layers = read_layers("out.gpkg")
    assert layers["track_points"][0].fields == {
        "track_fid": 0, "track_seg_id": 0, "track_seg_point_id": 0, "ele": 0.5, "x_hr": 0,
        "time": stamp(FIRST[0].time), "track_name": "Süd", "track_x_color": "red"}
    assert_faithful(SECOND, [row.fields["x_hr"] for row in layers["track_points"]])
    assert [row.fields["name"] for row in layers["waypoints"]] == ["Café"]
    assert [row.fields["route_name"] for row in layers["route_points"]] == ["Plan"] * 3


def test_lines_have_segments_heights_and_times() -> None:
    run("simplify", save(document(TRACKS), "in.gpx"), "out.gpkg", "--tolerance", 10, "--lines")
    driven, planned = read_layer("out.gpkg", "tracks")
    assert (driven.fields["name"], planned.fields["name"]) == ("Süd", "Planned")
    assert [path[0] for path in driven.paths] == [
        (fix.lon, fix.lat, fix.seq + 0.5, fix.time) for fix in (FIRST[0], SECOND[0])]


def test_a_format_of_one_layer_says_what_it_leaves_out() -> None:
    done = run("simplify", save(document(TRACKS), "in.gpx"), "out.csv", "--tolerance", 10)
    assert "--layer waypoints" in done.stderr
    assert_faithful(FIRST, [int(row["x_hr"]) for row in read_rows("out.csv")])
    run("simplify", "in.gpx", "places.geojson", "--tolerance", 10, "--layer", "waypoints")
    assert read_layer("places.geojson")[0].vertices == [(11.5, 48.1)]


def test_a_table_becomes_a_track() -> None:
    kept, _ = simplified(save(table(FIRST)))
    save("".join(row + (",R&D <1>,5.5\n" if k else ",trip_id,ele\n")
                 for k, row in enumerate(table(FIRST).splitlines())))
    run("simplify", "in.csv", "out.gpx", "--tolerance", 10)
    layers = read_layers("out.gpx")
    assert [track.fields["name"] for track in layers["tracks"]] == ["R&D <1>"]
    assert [(row.fields["ogr_seq"], row.fields["time"], row.fields["ele"], *row.vertices[0])
            for row in layers["track_points"]] == [
        (fix.seq, stamp(fix.time, "%Y/%m/%d %H:%M:%S+00"), 5.5, fix.lon, fix.lat)
        for fix in FIRST if fix.seq in kept]


def test_lines_with_m_become_tracks_in_degrees() -> None:
    vertices = [(500000 + 100 * k, 5300000, 60 * k) for k in range(5)]
    write_layer("in.gpkg", [(line(vertices, "LINESTRING M"), {"name": "run"})])
    run("simplify", "in.gpkg", "out.gpx", "--tolerance", 1, "--time", "m")
    first, last = read_layer("out.gpx", "track_points")
    assert first.vertices[0][0] == pytest.approx(9)
    assert last.fields["time"] == "1970/01/01 00:04:00+00"


def test_ranks_go_through_another_format() -> None:
    save(document(TRACKS), "in.gpx")
    assert "no place for ranks" in run("rank", "in.gpx", "ranked.gpx", code=2).stderr
    run("rank", "in.gpx", "ranked.gpkg")
    run("extract", "ranked.gpkg", "out.gpx", "--tolerance", 10, "--layer", "track_points")
    layers = read_layers("out.gpx")
    assert [(row.fields["name"], len(row.paths)) for row in layers["tracks"]] == [
        ("Süd", 2), ("Planned", 1)]
    assert_faithful(FIRST, [row.fields["ogr_x_hr"] for row in layers["track_points"]])


def test_a_file_that_is_cut_short_is_refused() -> None:
    done = run("simplify", save(document(TRACKS)[:5000], "in.gpx"), "out.gpx", "--tolerance", 10,
               code=1)
    assert re.search(r"in.gpx is damaged or cut short on line \d+", done.stderr)
    assert not Path("out.gpx").exists()


def test_a_file_of_routes_says_how_to_simplify_them_and_can_be_checked() -> None:
    save(document(""), "in.gpx")
    assert "--layer routes" in run("simplify", "in.gpx", "out.gpx", "--tolerance", 10).stderr
    counts = {level["layer"]: level["vertices"] for level in levels("in.gpx", "out.gpx")}
    assert counts["routes"] == 3
