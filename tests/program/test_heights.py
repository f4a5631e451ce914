"""Heights: --z-weight makes them count in the error, and without it their error is reported."""
import random
from pathlib import Path
from typing import Sequence

import numpy as np
import pytest

from helpers import Vertex, line, read_layer, run, write_layer
from shapes import ORIGIN, spans, walk, write_walks

HEIGHTS = Path(__file__).with_name("cases") / "shapes" / "heights.geojson"


def error_in_space(source: Sequence[Vertex], result: Sequence[Vertex], weight: float) -> float:
    points, worst = np.array(source) * (1, 1, weight), 0.0
    for first, last in spans(source, result):
        offsets, chord = points[first:last] - points[first], points[last] - points[first]
        along = np.clip(offsets @ chord / (chord @ chord), 0, 1)
        worst = max(worst, np.linalg.norm(offsets - np.outer(along, chord), axis=1).max())
    return worst


def hilly(points: Sequence[Vertex], seed: int) -> list[Vertex]:
    dice = random.Random(seed)
    heights = np.cumsum([dice.gauss(0, 3) for _ in points])
    return [(x, y, float(z)) for (x, y), z in zip(points, heights)]


def test_a_crest_and_the_foot_of_a_drop_stay() -> None:
    run("simplify", HEIGHTS, "out.gpkg", "--tolerance", 5, "--z-weight", 1)
    crest, drop = read_layer("out.gpkg")
    assert [z for _, _, z in crest.vertices] == [100, 300, 100]
    assert drop.vertices == read_layer(HEIGHTS)[1].vertices


def test_without_a_weight_the_error_in_height_is_reported() -> None:
    done = run("simplify", HEIGHTS, "out.gpkg", "--tolerance", 0, "--report", "report.json")
    assert "in height 200" in done.stderr
    assert '"max_z_error": 200' in Path("report.json").read_text()


@pytest.mark.parametrize("options", [
    "", "--measure frechet", "--measure area", "--engine optimal", "--engine greedy",
    "--engine b-greedy", "--engine dp", "--engine vw", "--engine tree", "--engine near-optimal"])
def test_the_bound_holds_in_space_where_lines_share_places_but_not_heights(options: str) -> None:
    road = hilly(walk(1, 300), 1)
    bridge = hilly([(x + 7 * (k - 40), y + 9 * (k - 40))
                    for x, y, _ in [road[100]] for k in range(80)], 2)
    lines = [road, bridge, hilly([point[:2] for point in road[200:220]], 3)]
    write_layer("in.gpkg", [line(points, "LINESTRING Z") for points in lines])
    run("simplify", "in.gpkg", "out.gpkg", "--tolerance", 12, "--z-weight", 2, *options.split())
    results = [feature.vertices for feature in read_layer("out.gpkg")]
    assert all(error_in_space(*pair, 2) <= 12 for pair in zip(lines, results))
    assert len(results[0]) < 250


def test_ranks_follow_heights() -> None:
    road = hilly([(ORIGIN[0] + 10 * k, ORIGIN[1]) for k in range(200)], 4)
    write_layer("in.gpkg", [line(road, "LINESTRING Z")])
    run("rank", "in.gpkg", "ranked.gpkg", "--z-weight", 1, "--engine", "auto")
    run("extract", "ranked.gpkg", "out.gpkg", "--tolerance", 4)
    [result] = read_layer("out.gpkg")
    assert 2 < error_in_space(road, result.vertices, 1) <= 4


def test_a_track_keeps_its_summit() -> None:
    fixes = "".join(f'<trkpt lat="47" lon="{8 + k / 1000}"><ele>{900 - 20 * abs(k - 12)}</ele>'
                    f"<time>2020-01-01T00:{k:02}:00Z</time></trkpt>" for k in range(40))
    Path("in.gpx").write_text(f'<gpx version="1.1"><trk><trkseg>{fixes}</trkseg></trk></gpx>')
    run("simplify", "in.gpx", "out.gpx", "--tolerance", 5, "--z-weight", 1)
    written = Path("out.gpx").read_text()
    assert written.count("<trkpt") == 3 and "<ele>900" in written


def test_a_weight_that_cannot_work_is_not_passed_over() -> None:
    options = ["out.gpkg", "--tolerance", 5, "--z-weight", 1, "--overwrite"]
    assert "has no z" in run("simplify", write_walks(), *options).stderr
    assert "--z-weight" in run("simplify", HEIGHTS, *options, "--shard", "1/2", code=2).stderr
    assert "--z-weight" in run("simplify", HEIGHTS, *options, "--smooth", code=2).stderr
