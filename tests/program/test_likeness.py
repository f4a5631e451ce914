"""The seventh promise: results lie close to their source, and rings keep corners and area."""
import math
import random
from pathlib import Path
from typing import Sequence

import pytest
from shapely.geometry import Polygon

from helpers import SAMPLE, Vertex, line, polygon, read_layer, read_layers, run, write_layer
from shapes import ORIGIN

CASES = Path(__file__).with_name("cases") / "shapes"


def simplified(source: object, *options: object) -> list[list[list[Vertex]]]:
    """The rings or lines of each level, fine to coarse."""
    run("simplify", source, "out.gpkg", "--overwrite", *options)
    levels = [[path for feature in level for path in feature.paths]
              for level in read_layers("out.gpkg").values()]
    return sorted(levels, key=lambda paths: -sum(map(len, paths)))


def paths_in(source: str | Path) -> list[list[Vertex]]:
    return [path for feature in read_layer(source) for path in feature.paths]


def placed(points: Sequence[Vertex], angle: float, x: float = 0, y: float = 0) -> list[Vertex]:
    cos, sin = math.cos(angle), math.sin(angle)
    return [(ORIGIN[0] + x + u * cos - v * sin, ORIGIN[1] + y + u * sin + v * cos)
            for u, v in points]


def densified(corners: list[Vertex], dice: random.Random, most: int) -> list[Vertex]:
    points: list[Vertex] = []
    for (x, y), (to_x, to_y) in zip(corners, corners[1:] + corners[:1]):
        shares = [0] + sorted(dice.uniform(0.002, 0.998) for _ in range(dice.randrange(most)))
        points += [(x + share * (to_x - x), y + share * (to_y - y)) for share in shares]
    return points


def right_angled(dice: random.Random) -> Sequence[Vertex]:
    """A row of one to five blocks of different heights. No side is shorter than 30."""
    heights = dice.sample(range(30, 300, 30), dice.randint(1, 5))
    corners, x = [(0.0, 0.0)], 0.0
    for height in heights:
        width = dice.uniform(30, 120)
        corners += [(x, height), (x + width, height)]
        x += width
    return corners + [(x, 0.0)]


def test_a_rectangle_keeps_its_corners() -> None:
    [[ring]] = simplified(CASES / "cut-corners.geojson", "--tolerance", 5)
    assert len(ring) == 5 and Polygon(ring).area == 4000


def test_an_island_does_not_become_a_needle() -> None:
    source = CASES / "sliver-island.geojson"
    [rings] = simplified(source, "--tolerance", 100)
    for before, after in zip(paths_in(source), rings, strict=True):
        assert 0.6 <= Polygon(after).area / Polygon(before).area <= 1.67


def test_houses_keep_four_corners_unless_told_otherwise() -> None:
    source = CASES / "houses.geojson"
    assert simplified(source, "--scale", "50k") == [paths_in(source)]
    for options in ("--scale 50k -O rings=fewest", "--points 4", "--keep 80%",
                    "--scale 50k --engine optimal", "--tolerance 20"):
        [rings] = simplified(source, *options.split())
        assert [len(ring) for ring in rings] == [4] * 4, options


@pytest.mark.parametrize("options", [
    ["--tolerance", 5], ["--tolerance", "0.5,2,5"], ["--tolerance", 5, "--measure", "frechet"],
    ["--tolerance", "2,5", "--topology", "none", "-O", "rings=fewest"],
    *(["--tolerance", "2,5", "--engine", engine]
      for engine in ("optimal", "progressive", "bottom-up", "top-down", "cascade"))], ids=str)
def test_turned_and_densified_outlines_get_their_corners_back(options: list[object]) -> None:
    dice = random.Random(7)
    outlines = [placed(right_angled(dice), dice.uniform(0, 7) if n % 4 else 0, 1500 * (n % 8),
                       1500 * (n // 8)) for n in range(48)]
    rings = [densified(corners, dice, dice.choice([3, 20, 150])) for corners in outlines]
    starts = [dice.randrange(len(ring)) for ring in rings]
    source = write_layer("in.gpkg", [polygon(r[k:] + r[:k]) for r, k in zip(rings, starts)])
    for level in simplified(source, *options):
        assert [sorted(ring[1:]) for ring in level] == [sorted(corners) for corners in outlines]


def test_a_line_that_is_solved_in_pieces_keeps_its_corners() -> None:
    corners = placed([(100 * (k // 2 + k % 2), 100 * (k // 2)) for k in range(400)], 0.3)
    points = [(x + k / 100 * (to_x - x), y + k / 100 * (to_y - y))
              for (x, y), (to_x, to_y) in zip(corners, corners[1:]) for k in range(100)]
    source = write_layer("in.gpkg", [line([*points, corners[-1]])])
    assert simplified(source, "--tolerance", 5) == [[corners]]


def test_a_house_with_vertices_on_its_walls_keeps_its_own_four_corners() -> None:
    dice = random.Random(3)
    houses = [placed([(0, 0), (width, 0), (width, depth), (0, depth)], dice.uniform(0, 7), 50 * n)
              for n in range(100) for width, depth in [(dice.uniform(9, 20), dice.uniform(5, 9))]]
    source = write_layer("in.gpkg", [polygon(densified(house, dice, 9)) for house in houses])
    for tolerances in ("5", "9", "4,6,9"):
        for level in simplified(source, "--tolerance", tolerances):
            assert [sorted(ring[1:]) for ring in level] == [sorted(house) for house in houses]


def test_noise_on_a_western_side_does_not_cost_a_vertex() -> None:
    dice = random.Random(5)
    corners = placed([(0, 0), (80, 0), (80, 50), (0, 50)], 0)
    ring = [(x + dice.uniform(-0.01, 0.01), y + dice.uniform(-0.01, 0.01))
            for x, y in densified(corners, dice, 60)]
    [[kept]] = simplified(write_layer("in.gpkg", [polygon(ring)]), "--tolerance", 2)
    assert len(kept) == 5 and Polygon(kept).area == pytest.approx(4000, abs=3)


def test_a_triangle_gets_no_fourth_corner() -> None:
    corners = placed([(0, 0), (90, 10), (30, 70)], 1)
    source = write_layer("in.gpkg", [polygon(densified(corners, random.Random(1), 30))])
    [[ring]] = simplified(source, "--tolerance", 20)
    assert sorted(ring[1:]) == sorted(corners)


@pytest.mark.parametrize("options", [[], ["--topology", "none"], ["--drop-small"]], ids=str)
def test_every_wide_ring_of_a_coverage_keeps_corners_and_area(options: list[object]) -> None:
    run("simplify", SAMPLE, "in.gpkg", "--tolerance", 0, "--to-crs", "EPSG:3035")
    source, tolerances = paths_in("in.gpkg"), [3e3, 1e4, 5e4, 2e5]
    levels = simplified("in.gpkg", "--crs", "source", "--tolerance",
                        ",".join(map(str, tolerances)), *options)
    rings = [(ring, set(ring)) for ring in source]
    for tolerance, level in zip(tolerances, levels, strict=True):
        for after in level:
            before = min((ring for ring, points in rings if points.issuperset(after)), key=len)
            if any(math.dist(a, b) > tolerance for a in before for b in before[::8]):
                assert len(after) >= min(5, len(before))
                assert 0.6 <= Polygon(after).area / Polygon(before).area <= 1.67
    run("check", "in.gpkg", "out.gpkg")


def test_houses_keep_their_corners_in_cells() -> None:
    dice = random.Random(4)
    houses = [placed([(0, 0), (13, 0), (13, 8), (0, 8)], dice.uniform(0, 7), 40 * (n % 20),
                     40 * (n // 20)) for n in range(400)]
    source = write_layer("in.gpkg", [polygon(densified(house, dice, 5)) for house in houses])
    [rings] = simplified(source, "--tolerance", 10, "--cell-size", 1000)
    assert all(set(house) <= set(ring) for house, ring in zip(houses, rings, strict=True))
    # A house that crosses the edge of a cell keeps the vertices on its walls too.
    assert 320 < sum(len(ring) == 5 for ring in rings) < 400
