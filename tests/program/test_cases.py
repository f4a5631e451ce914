"""Small layers on which simplifiers go wrong, each under every engine at a tolerance of 100."""
import csv
import json
from itertools import combinations
from pathlib import Path
from typing import Callable

import pytest
import shapely.wkt
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry as Shape
from shapely.ops import unary_union

from helpers import Feature, read_layers, run, write_layer

ENGINES = json.loads(run("engines", "--json").stdout)["engines"]
CASES = {path.stem: [row["WKT"] for row in csv.DictReader(path.read_text().splitlines())]
         for path in sorted(Path(__file__).with_name("cases").glob("*.csv"))}


@pytest.fixture(scope="module")
def source(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The cases as the layers of one file."""
    path = tmp_path_factory.mktemp("cases") / "cases.gpkg"
    for name, rows in CASES.items():
        write_layer(path, rows, name=name, crs=None)
    return path


def simplify(source: Path, *options: object) -> dict[str, list[Feature]]:
    run("simplify", source, "out.gpkg", "--crs", "source", "--tolerance", 100, "--overwrite",
        *options)
    return read_layers("out.gpkg")


def shapes_of(features: list[Feature]) -> list[Shape]:
    flat = [feature.geometry.Clone() for feature in features if feature.geometry]
    for geometry in flat:
        geometry.FlattenTo2D()
    return [shapely.wkt.loads(geometry.ExportToWkt()) for geometry in flat]


def assert_coverage(shapes: list[Shape], holes: int = 0) -> None:
    assert all(shape.is_valid for shape in shapes)
    assert all(a.intersection(b).area == 0 for a, b in combinations(shapes, 2))
    whole = unary_union(shapes)
    assert whole.geom_type == "Polygon" and len(whole.interiors) == holes


def hole_in_a_bay(shapes: list[Shape]) -> None:
    assert_coverage(shapes, holes=1)


def enclave_by_a_border(shapes: list[Shape]) -> None:
    assert_coverage(shapes)
    assert Polygon(shapes[0].exterior).contains(shapes[2])


def shared_border(shapes: list[Shape]) -> None:
    assert_coverage(shapes)
    west, east = ({p for p in shape.exterior.coords if 0 < p[0] < 1000} for shape in shapes)
    assert west == east


def one_sided_vertices(shapes: list[Shape]) -> None:
    assert_coverage(shapes)
    assert shapes[0].intersection(shapes[1]).equals(LineString([(500, 40), (500, 960)]))


def touching_holes(shapes: list[Shape]) -> None:
    assert_coverage(shapes)
    holes = [Polygon(ring) for ring in shapes[0].interiors]
    assert len(holes) == 2 and all(hole.equals(fill) for hole, fill in zip(holes, shapes[1:]))


def start_on_an_edge(shapes: list[Shape]) -> None:
    ring = list(shapes[0].exterior.coords)
    assert sorted(ring[1:]) == [(0, 0), (0, 1000), (1000, 0), (1000, 1000)] and ring[0] == ring[-1]


def side_road(shapes: list[Shape]) -> None:
    assert shapes[1].coords[0] == (500, 60) and (500, 60) in list(shapes[0].coords)
    assert shapes[2].coords[0] == (400, 40) and shapes[0].intersects(Point(400, 40))


def close_contours(shapes: list[Shape]) -> None:
    assert shapes[0].disjoint(shapes[1])


def overshoot(shapes: list[Shape]) -> None:
    assert len(shapes[0].coords) == 3


def tiny_ring(shapes: list[Shape]) -> None:
    assert shapes[0].is_valid and shapes[0].area > 0


def assert_z_and_m(result: Feature, source: Feature) -> None:
    assert set(result.vertices) <= set(source.vertices)
    assert (result.vertices[0][3], result.vertices[-1][3]) == (10, 16)


RIGHT: list[Callable[[list[Shape]], None]] = [
    hole_in_a_bay, enclave_by_a_border, shared_border, one_sided_vertices, touching_holes,
    start_on_an_edge, side_road, close_contours, overshoot, tiny_ring]


def test_every_case_has_a_verdict() -> None:
    judged = {right.__name__.replace("_", "-") for right in RIGHT} | {"hairpin", "repeats-and-zm"}
    assert judged == set(CASES)


@pytest.mark.unsanitized
@pytest.mark.parametrize("engine", [engine["name"] for engine in ENGINES])
def test_an_engine_gives_the_right_results(source: Path, engine: str) -> None:
    layers, originals = simplify(source, "--engine", engine), read_layers(source)
    for right in RIGHT:
        right(shapes_of(layers[right.__name__.replace("_", "-")]))
    assert_z_and_m(layers["repeats-and-zm"][0], originals["repeats-and-zm"][0])
    for name, features in layers.items():
        for feature, original in zip(features, originals[name], strict=True):
            for path, whole in zip(feature.paths, original.paths, strict=True):
                assert max(Point(vertex[:2]).distance(LineString([p[:2] for p in path]))
                           for vertex in whole) <= 100, name


@pytest.mark.parametrize("engine", ["auto", "greedy"])
@pytest.mark.parametrize("measure, vertices", [("hausdorff", 2), ("frechet", 4)])
def test_only_frechet_sees_the_hairpin(source: Path, engine: str, measure: str,
                                       vertices: int) -> None:
    layers = simplify(source, "--layer", "hairpin", "--topology", "none", "--engine", engine,
                      "--measure", measure)
    assert len(layers["hairpin"][0].vertices) == vertices
