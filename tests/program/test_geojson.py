"""The GeoJSON reader against GDAL's, and what passes from GeoJSON to GeoJSON."""
import gzip
import json
import math
import random
from pathlib import Path
from typing import Any, Callable

import pytest
from osgeo import gdal

from helpers import UTM, polygon, read_layer, report, run, write_layer

LEVEL = ("--tolerance", "10")
WHOLE = ("--tolerance", "1e-9", "--topology", "none")
ROAD = [[7.0, 46], [7.001, 46], [7.002, 46], [7.003, 46.001]]
SIMPLE = [ROAD[0], *ROAD[2:]]


def geometry(kind: str = "LineString", coordinates: object = ROAD, **members: object) -> Any:
    return {"type": kind, "coordinates": coordinates, **members}


def feature(properties: object = None, **members: object) -> Any:
    return {"type": "Feature", "properties": properties, "geometry": geometry(), **members}


def save(*features: object, **members: object) -> str:
    Path("a.geojson").write_text(json.dumps(
        {"type": "FeatureCollection", "features": features, **members}))
    return "a.geojson"


def passed(source: str, *options: object, **loading: Any) -> Any:
    """The GeoJSON that the source becomes, without a warning."""
    done = report("simplify", source, "out.geojson", *LEVEL, "--overwrite", *options)
    assert not done["warnings"]
    return json.loads(Path("out.geojson").read_text(), **loading)


def random_geometry(rng: random.Random, kind: str, heights: bool) -> Any:
    def position(x: float, y: float) -> list[float]:
        digits = rng.choice([3, 7, 17])
        return [round(x, digits), round(y, digits), *[rng.uniform(0, 99)] * heights]

    def ring(x: float, y: float, radius: float) -> list[list[float]]:
        turns = [k + rng.random() / 2 for k in range(6)]
        points = [position(x + radius * math.cos(t), y + radius * math.sin(t)) for t in turns]
        return points + points[:1]

    def part(name: str) -> Any:
        x, y = rng.uniform(-170, 170), rng.uniform(-70, 70)
        return {"Point": position(x, y), "LineString": ring(x, y, 1)[:rng.randint(2, 5)],
                "Polygon": [ring(x, y, 1), ring(x, y, 0.2)][:rng.randint(1, 2)]}[name]

    if kind == "GeometryCollection":
        return {"type": kind, "geometries": [random_geometry(rng, name, heights)
                                             for name in ("Point", "MultiPolygon")]}
    if kind.startswith("Multi"):
        return geometry(kind, [part(kind[5:]) for _ in range(rng.randint(1, 3))])
    return geometry(kind, part(kind))


KINDS = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon",
         "GeometryCollection"]
# The values of one field come from one of these. For other mixtures, GDAL's versions differ.
VALUES: list[list[object]] = [
    [True, False], [1, -7], [True, 5], [3, 2**40], [2, 0.1, -1e-300, 2**40], [1, "12 m", 7.5],
    ["a", 'é "😀"\n\\', "007", ""], ["2020-01-02", "1969/07/20"], ["10:11:12", "23:59:59.5"],
    ["2020-01-02T10:11:12Z", "2020-01-02T10:11:12.250+05:30", "2020-01-02"],
    ["2020-01-02", "soon"], [[True], [False, True]], [[1, 2], [2**40], 4], [[1.5, 2], [3]],
    [["a", "b"], ["c"]], [{"a": [1, {"b": None}], "c": {}}, [1, "a"], [[]]],
    [None]]
IDS: list[Callable[[int], dict[str, object]]] = [
    lambda n: {}, lambda n: {"id": 3 * n + 5}, lambda n: {"id": f"way {n}"},
    lambda n: {"id": -n - 1}]


def random_text(rng: random.Random, sequence: bool) -> str:
    def shuffled(value: Any) -> Any:
        """GDAL knows a file by the types near its start."""
        if not isinstance(value, dict) or "type" not in value:
            return value
        rest = [(key, shuffled(item)) for key, item in value.items() if key != "type"]
        return dict([("type", value["type"]), *rng.sample(rest, len(rest))])

    kinds, heights = rng.sample(KINDS, rng.choice([1, 1, 3])), rng.random() < 0.3
    fields = {name: rng.choice(VALUES) for name in rng.sample("n zeta Name é/1 b a c".split(), 6)}
    make_id, counted = rng.choice(IDS), rng.random() < 0.3

    def properties(n: int) -> dict[str, object]:
        count: dict[str, object] = {"id": 2 * n + 1} if counted and not make_id(n) else {}
        return count | {name: rng.choice([*values, None]) for name, values in fields.items()
                        if rng.random() < 0.7}

    features = [shuffled(feature(
        properties(n),
        geometry=random_geometry(rng, rng.choice(kinds), heights) if n != 3 else None,
        **make_id(n))) for n in range(8)]
    ascii = rng.random() < 0.5
    if sequence:
        return "".join(json.dumps(row, ensure_ascii=ascii) + "\n" for row in features)
    crs = rng.choice(["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4258"])
    choices: list[dict[str, object]] = [{}, {"name": "roads"},
                                        {"crs": {"type": "name", "properties": {"name": crs}}}]
    members = rng.choice(choices)
    return json.dumps({"type": "FeatureCollection", "features": features, **members},
                      ensure_ascii=ascii, indent=rng.choice([None, 1, "\t"]))


def described(path: str) -> object:
    dataset = gdal.OpenEx(path)
    layer = dataset.GetLayer(0)
    return (layer.GetName(), layer.GetGeomType(), layer.GetSpatialRef().GetAuthorityCode(None),
            [(field.name, field.type, field.GetSubType()) for field in layer.schema],
            [(row.GetFID(), row.items(), row.geometry() and row.geometry().ExportToIsoWkb())
             for row in layer])


@pytest.mark.parametrize("seed", range(16))
def test_the_reader_agrees_with_gdals(seed: int) -> None:
    rng = random.Random(seed)
    source = "a.geojsonl" if seed % 4 == 3 else "a.geojson"
    Path(source).write_text(random_text(rng, source != "a.geojson"))
    choices: list[list[str]] = [[], [], ["--where", "FID <> 5 AND OGR_GEOMETRY NOT LIKE 'POINT'"],
                                ["--bbox=-90,-60,120,60"], ["--sql", 'SELECT * FROM "{}"']]
    dataset = gdal.OpenEx(source)
    options = [word.format(dataset.GetLayer(0).GetName()) for word in choices[seed % 5]]
    # A VRT makes GDAL read the file, with the same fields, FIDs and CRS.
    Path("a.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="{dataset.GetLayer(0).GetName()}"><SrcDataSource>'
        f"{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>")
    run("simplify", source, "ours.sqlite", *WHOLE, *options)
    run("simplify", "a.vrt", "gdals.sqlite", *WHOLE, *options)
    assert described("ours.sqlite") == described("gdals.sqlite")


def test_open_options_are_gdals() -> None:
    source = save(feature({"a": {"b": 1}}, tippecanoe={}))
    done = run("simplify", source, "-", *LEVEL, "--oo", "FLATTEN_NESTED_ATTRIBUTES=YES")
    assert json.loads(done.stdout)["features"][0]["properties"] == {"a_b": 1}
    assert "has members beside its properties" in done.stderr


def test_a_layer_larger_than_the_spool_keeps_in_memory() -> None:
    rows = [feature({"n": n, "text": "é\\" * 3000}) for n in range(500)]
    Path("a.geojson.gz").write_bytes(gzip.compress(Path(save(*rows)).read_bytes(), 1))
    assert passed("a.geojson.gz")["features"] == [
        row | {"geometry": geometry(coordinates=SIMPLE)} for row in rows]


def test_sorted_keys_are_read() -> None:
    rows = [feature({"code": "007", "ref": n}, coordinates="own") for n in range(3)]
    Path("a.geojsonl").write_text("\n".join(json.dumps(row, sort_keys=True) for row in rows))
    run("simplify", "a.geojsonl", "out.gpkg", *LEVEL)
    assert [(row.fields, len(row.vertices)) for row in read_layer("out.gpkg")] == [
        (row["properties"], 3) for row in rows]
    assert [row["coordinates"] for row in passed("a.geojsonl")["features"]] == ["own"] * 3


def test_a_guess_of_a_type_costs_no_digits() -> None:
    values = {"code": "1-2-3", "big": 12345678901234567890, "time": "10:00:00+02:00"}
    run("simplify", save(feature(values, id=1), feature(id="b")), "out.gpkg", *LEVEL)
    first, second = read_layer("out.gpkg")
    assert first.fields == {key: str(value) for key, value in values.items()} | {"id": "1"}
    assert second.fields["id"] == "b"


def test_the_crs_of_a_geometry_counts() -> None:
    def projected(code: int) -> Any:
        return geometry(coordinates=[[5e5, 5e6], [5e5, 6e6]],
                        crs={"type": "name", "properties": {"name": f"EPSG:{code}"}})

    assert "32632" in str(passed(save(feature(geometry=projected(32632))))["crs"])
    save(*(feature(geometry=projected(code)) for code in (32632, 32633)))
    assert "different CRSs" in run("simplify", "a.geojson", "-", *LEVEL, code=1).stderr


@pytest.mark.parametrize("depth, code", [(252, 0), (253, 1), (100000, 1)])
def test_nesting_has_a_limit(depth: int, code: int) -> None:
    source = Path(save(feature({"deep": "here"})))
    source.write_text(source.read_text().replace('"here"', "[" * depth + "]" * depth))
    done = run("simplify", source, "-", *LEVEL, code=code)
    assert "limit of 256" in done.stderr if code else "[" * depth in done.stdout


def test_a_broken_line_of_a_sequence_is_skipped_alone() -> None:
    lines = [json.dumps(feature({"n": n})) for n in range(3)]
    Path("a.geojsonl").write_text("\n".join([lines[0], lines[1][:-9], lines[2]]))
    command = ("simplify", "a.geojsonl", "out.gpkg", *LEVEL)
    assert "feature number 2, in line 2" in run(*command, code=1).stderr
    run(*command, "--skip-failures", code=3)
    assert [(row.fid, row.fields) for row in read_layer("out.gpkg")] == [
        (0, {"n": 0}), (2, {"n": 2})]


ODD = """{"type":"FeatureCollection","name":"a","license":"ODbL","bbox":[0,0,9,99],"features":[
{"type":"Feature","id":7,"tippecanoe":{"minzoom":4},"geometry":%s,"properties":{"mix":12,"f":1.0,
 "big":12345678901234567890,"o":{"a":[1,2.50,{"n":123456789012345678901234}]},"nul":"a\\u0000b",
 "time":"2024-01-31T15:04:05.123456+01:00","e":[],"b":true}},
{"type":"Feature","id":7,"properties":{"f":2,"mix":"12 m","o":"text","b":5,"MIX":7.5},
 "geometry":%s},
{"type":"Feature","id":1.5,"properties":null,"geometry":%s},
{"type":"Feature","geometry":{"type":"GeometryCollection","note":1,"geometries":[%s]}}],
"attribution":{"text":"Example Parks"}}"""


@pytest.mark.parametrize("options", [[], ["--lco", "RFC7946=YES"], ["--memory", "64M"],
                                     ["--lco", "COORDINATE_PRECISION=5"]])
def test_all_but_the_coordinates_passes_through(options: list[str]) -> None:
    def text(points: object) -> str:
        return ODD % ((json.dumps(geometry(coordinates=points, title="x")),) * 4)

    def load(source: str) -> Any:
        """Numbers with a point keep their spelling."""
        return json.loads(source.replace("7.0,", "7,"), parse_float=str)

    Path("a.geojson").write_text(text(ROAD))
    written = passed("a.geojson", *options, parse_float=str)
    expected = load(text(SIMPLE)) | {"bbox": [7, 46, "7.003", "46.001"]}
    assert written == expected
    assert json.dumps(written["features"]) == json.dumps(expected["features"])
    run("check", "a.geojson", "out.geojson", *LEVEL)


def test_choosing_features_and_fields_keeps_the_rest() -> None:
    source = save(*(feature({"n": n, "x": 1}, title=n) for n in range(3)))
    assert passed(source, "--where", "n <> 1", "--select", "n")["features"] == [
        feature({"n": 0}, title=0, geometry=geometry(coordinates=SIMPLE)),
        feature({"n": 2}, title=2, geometry=geometry(coordinates=SIMPLE), id=2)]


def test_every_box_is_true_of_the_output() -> None:
    spike = [[7, 46, 5], [7.001, 46.00001, 5], [7.002, 46, 6]]
    source = save(feature(geometry=geometry(coordinates=spike, bbox=[0] * 6), bbox=[0] * 4),
                  feature(geometry=None, bbox=[0] * 4), bbox=[0] * 6)
    written = passed(source)
    first, second = written["features"]
    assert written["bbox"] == first["geometry"]["bbox"] == [7, 46, 5, 7.002, 46, 6]
    assert first["bbox"] == [7, 46, 7.002, 46] and "bbox" not in second


def test_a_crs_without_a_code_is_kept_beside_boxes() -> None:
    write_layer("a.gpkg", ["LINESTRING (1 2,30 40)"], crs="+proj=tmerc +lon_0=9.5 +ellps=GRS80")
    written = passed("a.gpkg", "--lco", "WRITE_BBOX=YES")
    assert written["bbox"] == written["features"][0]["bbox"] == [1, 2, 30, 40]
    dataset = gdal.OpenEx("out.geojson")
    assert dataset.GetLayer(0).GetSpatialRef().GetProjParm("central_meridian") == 9.5
    done = run("simplify", "a.gpkg", "-", *LEVEL, "--lco", "ID_TYPE=String")
    assert "cannot hold the CRS" in done.stderr


def test_what_cannot_pass_through_is_named() -> None:
    source = save(feature({"coordTimes": [1, 2]}), license="CC0")
    assert '"license"' in run("simplify", source, "out.geojsonl", *LEVEL).stderr
    assert "copied whole" in run("simplify", source, "-", *LEVEL).stderr
    assert "copied whole" in run("simplify", source, "out.gpkg", *LEVEL).stderr
    assert "foreign members" in run("simplify", source, "-", *LEVEL, "--lco=ID_TYPE=String").stderr


@pytest.mark.parametrize("ranked", [False, True])
@pytest.mark.parametrize("kind", ["LineString", "MultiLineString", "Polygon", "MultiPolygon"])
def test_lists_of_vertex_values_are_cut_with_the_vertices(kind: str, ranked: bool) -> None:
    def ring(x: float, size: float) -> list[list[float]]:
        """Clockwise, from a vertex that goes."""
        return [[x + size * dx, size * dy] for dx, dy in
                ((0, 1), (1, 1), (1, 0), (1, -1), (-1, -1), (-1, 1), (0, 1))]

    def labels(item: Any) -> Any:
        return [*map(labels, item)] if isinstance(item[0], list) else "%.9f %.9f" % tuple(item)

    shape = [ring(1, 0.1), ring(1, 0.01)]
    points = {"LineString": ROAD, "MultiPolygon": [shape, [ring(2, 0.1)]]}.get(kind, shape)
    source = save(feature({"coordTimes": labels(points), "n": [1, 2, 3, 4],
                           "coordinateProperties": {"heart": labels(points)}},
                          geometry=geometry(kind, points)))
    if ranked:
        run("rank", source, "ranked.geojson")
    command = ("extract", "ranked.geojson") if ranked else ("simplify", source)
    [row] = json.loads(run(*command, "-", *LEVEL, "--lco", "RFC7946=YES").stdout)["features"]
    kept = labels(row["geometry"]["coordinates"])
    assert len(str(kept)) < len(str(labels(points)))
    assert row["properties"] == {"coordTimes": kept, "n": [1, 2, 3, 4],
                                 "coordinateProperties": {"heart": kept}}
    run(*command, "out.geojson", *LEVEL)
    run("check", source, "out.geojson", *LEVEL)


@pytest.mark.parametrize("options", [[], ["--lco", "COORDINATE_PRECISION=9"], ["--lco", "RS=NO"]])
def test_shells_in_a_sequence_run_counter_clockwise(options: list[str]) -> None:
    write_layer("a.shp", [polygon([(5e5, 5e6), (5e5, 6e6), (6e5, 6e6)])], crs=UTM)
    run("simplify", "a.shp", "out.geojsonl", *LEVEL, *options)
    [(a, b, c, _)] = json.loads(Path("out.geojsonl").read_text())["geometry"]["coordinates"]
    assert (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])
