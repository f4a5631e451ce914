"""--min-size, --dissolve, --sum, --directed and --filter on files."""
import json
import re
from pathlib import Path
from typing import Any, Sequence

import pytest

from helpers import (Feature, Vertex, line, polygon, read_layer, read_layers, report, run,
                     write_layer)

X, Y = 500_000, 5_300_000


def box(west: float, south: float, east: float, north: float) -> list[Vertex]:
    return [(X + x, Y + y) for x, y in [(west, south), (east, south), (east, north), (west, north)]]


def road(*points: Vertex) -> str:
    return line([(X + x, Y + y) for x, y in points])


def fields(name: str = "fields.gpkg", **options: Any) -> Path:
    """In a row: two of wheat, a strip of hedge and a wood. Then an islet."""
    rows = [(box(0, 0, 100, 100), "wheat", 1), (box(100, 0, 200, 100), "wheat", 2),
            (box(200, 0, 204, 50), "hedge", 4), (box(204, 0, 300, 20), "wood", None),
            (box(400, 0, 405, 5), "wood", 16)]
    return write_layer(name, [(polygon(ring), {"crop": crop, "people": people, "note": "n"})
                              for ring, crop, people in rows], **options)


def simplified(source: Path, *options: object,
               output: str = "out.gpkg") -> tuple[list[list[Feature]], Any]:
    levels = report("simplify", source, output, "--overwrite", *options)["layers"][0]["levels"]
    layers = read_layers(output)
    return [layers[level["layer"]] for level in levels], levels


def test_a_small_polygon_joins_the_longest_border_and_an_islet_goes() -> None:
    (fine, coarse), levels = simplified(fields(), "--tolerance", "1,5", "--min-size", 4,
                                        "--sum", "people")
    assert len(fine) == 5
    assert [(row.fid, row.fields["people"], row.fields["note"]) for row in coarse] == [
        (1, 1, "n"), (2, 6, "n"), (4, None, "n")]
    assert [levels[1][key] for key in ("features", "dropped_features", "merged_features")] == [
        3, 1, 1]
    assert levels[1]["moved_area_share"] == pytest.approx(200 / 22145)


@pytest.mark.parametrize("output", ["out.gpkg", "out.geojson", "out.shp", "out.topojson"])
@pytest.mark.parametrize("source", ["fields.gpkg", "fields.geojson"])
def test_dissolving_keeps_only_its_fields_and_sums(source: str, output: str) -> None:
    (rows,), (level,) = simplified(fields(source), "--tolerance", 0.5, "--dissolve", "crop",
                                   "--sum", "people", output=output)
    assert [(row.fields["crop"], row.fields["people"]) for row in rows] == [
        ("wheat", 3), ("hedge", 4), ("wood", None), ("wood", 16)]
    assert "note" not in rows[0].fields and level["joined_features"] == 1
    assert rows[0].shape.Area() == pytest.approx(20000)


def test_dissolving_all_meets_a_budget() -> None:
    (rows,), _ = simplified(fields(), "--points", 6, "--dissolve", "")
    assert [row.fields for row in rows] == [{}, {}] and len(rows[0].vertices) <= 6


@pytest.mark.parametrize("source", ["fields.gpkg", "fields.shp", "fields.geojson", "fields.fgb"])
@pytest.mark.parametrize("topology", ["layer", "none"])
def test_filters_add_up(source: str, topology: str) -> None:
    levels, _ = simplified(fields(source), "--scale", "1k,2k,1:5000", "--topology", topology,
                           "--filter", "2k:crop <> 'hedge'", "--filter", "1:5000:people > 1")
    assert [sorted(row.fields["people"] or 0 for row in rows) for rows in levels] == [
        [0, 1, 2, 4, 16], [0, 1, 2, 16], [2, 16]]


def test_what_is_locked_or_has_the_factor_zero_stays() -> None:
    source = write_layer("in.gpkg", [(polygon(box(100 * k, 0, 100 * k + 5, 5)), {"factor": factor})
                                     for k, factor in enumerate([1.0, 0.0, 1.0, 0.1])])
    write_layer("lock.gpkg", [polygon(box(190, -10, 210, 10))])
    (rows,), _ = simplified(source, "--tolerance", 5, "--min-size", 4, "--lock", "lock.gpkg",
                            "--tolerance-field", "factor")
    assert [row.fid for row in rows] == [2, 3, 4]


def test_a_hole_is_filled_unless_something_stays_in_it() -> None:
    source = write_layer("in.gpkg", [
        (polygon(box(0, 0, 100, 100), box(10, 10, 20, 20), box(50, 50, 60, 60)), {"factor": 1.0}),
        (polygon(box(52, 52, 54, 54)), {"factor": 0.0})])
    (rows,), _ = simplified(source, "--tolerance", 1, "--min-size", 20,
                            "--tolerance-field", "factor")
    assert [row.shape.Area() for row in rows] == [9900, 4]


def test_snapped_neighbours_dissolve() -> None:
    source = write_layer("in.gpkg", [polygon(box(0, 0, 100, 100)),
                                     polygon(box(100.2, 0, 200, 100))])
    for options, count in [((), 2), (("--snap", 0.5), 1)]:
        (rows,), _ = simplified(source, "--tolerance", 1, "--dissolve", "", *options)
        assert len(rows) == count


def test_layers_of_a_dataset_keep_their_common_border() -> None:
    zigzag = [(X + 100 + k % 2, Y + 10 * k) for k in range(11)]
    west, east = [(X, Y), *zigzag, (X, Y + 100)], [(X + 200, Y), *zigzag, (X + 200, Y + 100)]
    write_layer("in.gpkg", [(polygon(ring), {"crop": "rye"}) for ring in (west, east)], name="a")
    write_layer("in.gpkg", [(line(zigzag), {"kind": 1})], name="b")
    done = run("simplify", "in.gpkg", "out.gpkg", "--tolerance", "0.1,5", "--topology", "dataset",
               "--dissolve", "crop", "--min-size", 2)
    assert "layer b has no field crop" in done.stderr
    layers = read_layers("out.gpkg")
    assert [len(rows) for rows in layers.values()] == [1, 1, 1, 1]
    assert layers["b_5m"][0].vertices == [zigzag[0], zigzag[-1]]
    assert layers["a_5m"][0].shape.Area() == 20000


def test_a_split_road_becomes_one_line_and_the_summary_says_how() -> None:
    pieces = [[(10 * k, k % 2), (10 * k + 10, (k + 1) % 2)] for k in range(20)]
    pieces[7].reverse()
    source = write_layer("in.gpkg", [(road(*piece), {"name": "Mill Road"}) for piece in pieces])
    assert "--dissolve" in run("simplify", source, "plain.gpkg", "--tolerance", 20).stderr
    (rows,), (level,) = simplified(source, "--tolerance", 20, "--dissolve", "name")
    assert [row.paths for row in rows] == [[[(X, Y), (X + 200, Y)]]]
    assert level["reversed_lines"] == 1
    (rows,), (level,) = simplified(source, "--tolerance", 20, "--dissolve", "name", "--directed")
    assert len(rows) == 3 and level["reversed_lines"] == 0


def test_lines_that_end_at_different_heights_are_not_joined() -> None:
    source = write_layer("in.gpkg", [
        line([(X + x, Y, z), (X + x + 10, Y, z)], "LINESTRING Z")
        for x, z in [(0, 0), (10, 0), (20, 5)]])
    (rows,), _ = simplified(source, "--tolerance", 1, "--dissolve", "")
    assert [row.paths for row in rows] == [[[(X, Y, 0), (X + 20, Y, 0)]],
                                           [[(X + 20, Y, 5), (X + 30, Y, 5)]]]


def test_spurs_go_but_links_stay() -> None:
    source = write_layer("in.gpkg", [
        road((0, 0), (100, 0)), road((0, 5), (100, 5)),
        road((30, 0), (30, 5)),  # a link, which ends inside segments
        road((60, 5), (60, 10)), road((60, 10), (60, 15)),  # a spur in two pieces
        road((80, 5), (80, 10), (80, 15)), road((80, 10), (180, 10))])  # holds a long one
    (rows,), _ = simplified(source, "--tolerance", 5, "--min-size", 4)
    assert [row.fid for row in rows] == [1, 2, 3, 6, 7]


def test_joined_lines_that_cross_often_are_still_kept_apart() -> None:
    """Whole, the two would count as tangled; the pieces of the source do not."""
    wave = [(10 * k, 30 if k % 2 else -30) for k in range(12)]
    bay = [(150, 60), (200, 20), (250, 24), (300, 20), (350, 60)]
    straight = [(10 * k - 5, 0) for k in range(12)] + [(220, 0), (250, 22), (280, 0), (310, 0)]
    rows = [(road(a, b), {"name": name}) for name, points in [("a", wave + bay), ("b", straight)]
            for a, b in zip(points, points[1:])]
    source = write_layer("in.gpkg", rows)
    for options in (), ("--min-size", 0.1):
        (joined,), _ = simplified(source, "--tolerance", 4.9, "--dissolve", "name",
                                  "--engine", "dp", *options)
        assert (X + 250, Y + 24) in joined[0].vertices


def test_overlapping_polygons_are_left_and_counted() -> None:
    source = write_layer("in.gpkg", [polygon(box(0, 0, 100, 100)), polygon(box(100, 0, 200, 100)),
                                     polygon(box(-10, -10, 10, 10))])
    done = run("simplify", source, "out.gpkg", "--tolerance", 1, "--dissolve", "")
    assert "2 features were left unmerged" in done.stderr and len(read_layer("out.gpkg")) == 3


def test_small_rings_get_a_hint() -> None:
    source = write_layer("in.gpkg", [polygon(box(20 * k, 0, 20 * k + 5, 5)) for k in range(20)])
    assert "--min-size" in run("simplify", source, "a.gpkg", "--tolerance", 10).stderr
    assert "--min-size" not in run("simplify", source, "b.gpkg", "--tolerance", 0.1).stderr
    (rows,), _ = simplified(source, "--tolerance", 10, "--min-size", 4)
    assert rows == []


@pytest.mark.parametrize("options", [
    ("--engine", "curve"), ("--engine", "vw"), ("--measure", "frechet"), ("--smooth",),
    ("--keep-area",), ("--precision", "auto"), ("--qgis-style",)])
def test_other_options_go_along(options: Sequence[str]) -> None:
    levels, _ = simplified(fields(), "--tolerance", "1,5", "--min-size", 4, "--dissolve", "crop",
                           *options)
    assert [len(rows) for rows in levels] == [4, 2]
    assert all(row.shape.IsValid() for rows in levels for row in rows)


@pytest.mark.parametrize("options, words", [
    (("--dissolve", "corp"), "did you mean 'crop'"),
    (("--min-size", "2", "--sum", "note"), "needs numbers"),
    (("--dissolve", "people", "--sum", "people"), "both"),
    (("--sum", "people"), "needs --dissolve or --min-size"),
    (("--directed",), "needs --dissolve"),
    (("--min-size", "-1"), "a number from 0"),
    (("--min-size", "2", "--topology", "feature"), "--topology layer"),
    (("--min-size", "2", "--memory", "1G"), "whole"),
    (("--filter", "people > 1"), "a colon"),
    (("--filter", "7:people > 1"), "does not list"),
    (("--filter", "5:people >"), "does not fit"),
    (("--filter", "5:nobody = 1"), "does not fit")])
@pytest.mark.parametrize("source", ["fields.gpkg", "fields.geojson"])
def test_wrong_usage_is_refused_before_any_work(source: str, options: Sequence[str],
                                                words: str) -> None:
    done = run("simplify", fields(source), "out.gpkg", "--tolerance", "1,5", *options, code=2)
    assert words in done.stderr and not Path("out.gpkg").exists()


def test_the_preview_holds_each_level() -> None:
    run("preview", fields(), "page.html", "--min-size", 4, "--dissolve", "crop",
        "--filter", "1:crop <> 'wood'")
    found = re.search(r'id="data"[^>]*>(.*?)</script>', Path("page.html").read_text(), re.DOTALL)
    assert found
    data = json.loads(found[1])
    layer, = data["layers"]
    assert data["filters"] == [{"from": 1, "condition": "crop <> 'wood'"}]
    assert [step["pointCount"] for step in layer["steps"]] == layer["kept"]
    for tolerance, step in zip(data["tolerances"], layer["steps"], strict=True):
        assert step["pathCount"] == (4 if tolerance < 1 else 2 if 4 * tolerance < 200 ** 0.5 else
                                     1 if 4 * tolerance < 20200 ** 0.5 else 0)


@pytest.mark.parametrize("corners", [
    [(-50, 30), (-60, -30)], [(-60, -30), (-50, 30)],
    [(-60, -10), (-50, -10), (-90, 90), (-20, 90)], [(-20, 90), (-90, 90), (-50, -10), (-60, -10)]])
def test_an_invalid_polygon_does_not_hold_up_those_east_of_it(corners: list[Vertex]) -> None:
    invalid: list[Vertex] = [(X + x, Y + y) for x, y in corners]
    rings = [invalid, box(0, 0, 100, 100), box(100, 0, 200, 100)]
    source = write_layer("in.gpkg", [(polygon(ring), {"crop": "rye"}) for ring in rings])
    _, [level] = simplified(source, "--tolerance", 1, "--dissolve", "crop")
    assert (level["joined_features"], level["dirty_features"]) == (1, 1)
