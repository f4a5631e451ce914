"""Runs the program, and writes and reads the layers that tests give it and get from it."""
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Iterator, Mapping, Sequence

from osgeo import gdal, ogr, osr

gdal.UseExceptions()
ogr.UseExceptions()
osr.UseExceptions()

ROOT = Path(__file__).resolve().parents[2]
ZOOMLINE = Path(os.environ.get("ZOOMLINE", ROOT / "build/src/zoomline")).resolve()
SAMPLE = ROOT / "samples/europe.geojson"
UTM = "EPSG:32632"  # true to scale near x = 500000, y = 5300000

Vertex = tuple[float, ...]
Row = str | None | tuple[str | None, Mapping[str, Any]]

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".csv": "CSV",
           ".geojsonl": "GeoJSONSeq", ".fgb": "FlatGeobuf", ".sqlite": "SQLite", ".gml": "GML",
           ".kml": "KML", ".gpx": "GPX", ".gdb": "OpenFileGDB", ".tab": "MapInfo File",
           ".mif": "MapInfo File"}
FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}


def execute(*command: object, code: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Runs any command and checks its exit code. `options` go to subprocess.run."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", **options)
    assert done.returncode == code, f"{' '.join(words)}\n{done.stdout[-4000:]}{done.stderr}"
    return done


def run(*arguments: object, code: int = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Runs zoomline and checks its exit code."""
    return execute(ZOOMLINE, *arguments, code=code, timeout=300, **options)


def report(*arguments: object, code: int = 0) -> Any:
    """Runs zoomline and returns its JSON report."""
    return json.loads(run(*arguments, "--report", "-", code=code).stdout)


def coordinates(points: Iterable[Sequence[float]]) -> str:
    """The WKT list '(x y,x y)', exact to the bit."""
    return "(" + ",".join(" ".join(repr(float(v)) for v in point) for point in points) + ")"


def line(points: Iterable[Sequence[float]], kind: str = "LINESTRING") -> str:
    return f"{kind} {coordinates(points)}"


def polygon(*rings: Sequence[Sequence[float]]) -> str:
    """Closes the rings that are open."""
    closed = ([*ring] if tuple(ring[0]) == tuple(ring[-1]) else [*ring, ring[0]] for ring in rings)
    return "POLYGON (" + ",".join(coordinates(ring) for ring in closed) + ")"


def spatial_reference(crs: str | None) -> osr.SpatialReference | None:
    if crs is None:
        return None
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def write_layer(path: str | Path, rows: Iterable[Row], *, name: str | None = None,
                crs: str | None = UTM, fields: Mapping[str, int] | None = None,
                fids: Sequence[int] | None = None, kind: int | None = None,
                driver: str | None = None, options: Sequence[str] = ()) -> Path:
    """Writes a layer, named after the file by default; adds it if the file exists.

    A row is WKT, None, or one of those with a dict of attributes. `fields` gives OGR types where
    the values' Python types do not say enough; `kind` likewise the geometry type.
    """
    path = Path(path)
    pairs = [row if isinstance(row, tuple) else (row, {}) for row in rows]
    geometries = [wkt and ogr.CreateGeometryFromWkt(wkt) for wkt, _ in pairs]
    if kind is None:
        kinds = {geometry.GetGeometryType() for geometry in geometries if geometry}
        kind = kinds.pop() if len(kinds) == 1 else ogr.wkbUnknown
    types = {key: FIELD_TYPES.get(type(value))
             for _, values in pairs for key, value in values.items() if value is not None}

    if path.exists():
        dataset = ogr.Open(str(path), update=1)
    else:
        dataset = ogr.GetDriverByName(driver or DRIVERS[path.suffix]).CreateDataSource(str(path))
    layer = dataset.CreateLayer(name or path.stem, spatial_reference(crs), kind, list(options))
    for key, field_type in {**types, **(fields or {})}.items():
        layer.CreateField(ogr.FieldDefn(key, field_type))
    layer.StartTransaction()
    for index, (geometry, (_, values)) in enumerate(zip(geometries, pairs)):
        feature = ogr.Feature(layer.GetLayerDefn())
        if geometry:
            feature.SetGeometry(geometry)
        for key, value in values.items():
            feature[key] = value
        if fids:
            feature.SetFID(fids[index])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def paths_of(geometry: ogr.Geometry | None) -> Iterator[list[Vertex]]:
    """Each point, line and ring in stored order, as (x, y[, z][, m]) tuples."""
    if geometry is None:
        return
    for index in range(geometry.GetGeometryCount()):
        yield from paths_of(geometry.GetGeometryRef(index))
    if geometry.GetGeometryCount() == 0 and not geometry.IsEmpty():
        points = geometry.GetPoints()
        if geometry.IsMeasured():
            points = [(*point, geometry.GetM(index)) for index, point in enumerate(points)]
        yield points


@dataclass
class Feature:
    fid: int
    fields: dict[str, Any]
    geometry: ogr.Geometry | None

    @property
    def shape(self) -> ogr.Geometry:
        """The geometry of a feature that must have one."""
        assert self.geometry is not None, f"feature {self.fid} has no geometry"
        return self.geometry

    @property
    def paths(self) -> list[list[Vertex]]:
        return list(paths_of(self.geometry))

    @property
    def vertices(self) -> list[Vertex]:
        return [vertex for path in paths_of(self.geometry) for vertex in path]

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, Feature) and self.fid == other.fid
                and self.fields == other.fields and self.paths == other.paths)


def read_layers(path: str | Path) -> dict[str, list[Feature]]:
    """Every layer of a dataset, by name and in order."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    return {layer.GetName(): [Feature(row.GetFID(), row.items(),
                                      row.geometry() and row.geometry().Clone()) for row in layer]
            for layer in layers}


def read_layer(path: str | Path, name: str | None = None) -> list[Feature]:
    """The named layer, or the only one."""
    layers = read_layers(path)
    assert name or len(layers) == 1, f"{path} has the layers {list(layers)}"
    return layers[name or next(iter(layers))]


def vertex_count(features: Iterable[Feature]) -> int:
    return sum(len(feature.vertices) for feature in features)
