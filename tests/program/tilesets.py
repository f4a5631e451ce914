"""Reads tilesets for tests: PMTiles through its npm client, and tiles with @mapbox/vector-tile."""
import base64
import math
import sqlite3
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable

from shapely.affinity import translate
from shapely.geometry import MultiLineString, MultiPoint, MultiPolygon, Polygon, box
from shapely.ops import unary_union

from clients import run_javascript

EXTENT = 4096
HALF = math.pi * 6378137
Address = tuple[int, int, int]

# As a viewer would, it asks an archive for the tiles within its bounds, and those at 180 degrees.
READER = """
import { readFileSync, readdirSync } from "node:fs";
import { VectorTile, classifyRings } from "@mapbox/vector-tile";
import { PbfReader } from "pbf";
import { PMTiles } from "pmtiles";

const path = process.argv[1], tiles = [];
function add(address, data) {
  const features = Object.values(new VectorTile(new PbfReader(data)).layers).flatMap((layer) =>
    Array.from({ length: layer.length }, (_, index) => {
      const { id, type, properties } = layer.feature(index);
      const paths = layer.feature(index).loadGeometry();
      const parts = type === 3 ? classifyRings(paths) : [paths];
      return [layer.name, id ?? null, type, properties,
        parts.map((part) => part.map((points) => points.map(({ x, y }) => [x, y])))];
    }));
  tiles.push([address, features, Buffer.from(data).toString("base64")]);
}
if (path.endsWith(".pmtiles")) {
  const file = readFileSync(path);
  const archive = new PMTiles({ getKey: () => path, getBytes: async (offset, length) =>
    ({ data: new Uint8Array(file.subarray(offset, offset + length)).buffer }) });
  const header = await archive.getHeader();
  let level = [[0, 0]];
  const column = (lon, z) => (lon / 360 + 0.5) * 2 ** z;
  const row = (lat, z) => (0.5 - Math.asinh(Math.tan(lat / 180 * Math.PI)) / Math.PI / 2) * 2 ** z;
  for (let z = 0; z <= header.maxZoom; z++) {
    for (const [x, y] of level) {
      const tile = await archive.getZxy(z, x, y);
      if (tile) add([z, x, y], new Uint8Array(tile.data));
    }
    level = level.flatMap(([x, y]) => [0, 1, 2, 3].map((k) => [2 * x + k % 2, 2 * y + (k >> 1)]))
      .filter(([x, y]) => y > row(header.maxLat, z + 1) - 2 && y < row(header.minLat, z + 1) + 1 &&
        (x === 0 || x === 2 ** (z + 1) - 1 ||
         (x > column(header.minLon, z + 1) - 2 && x < column(header.maxLon, z + 1) + 1)));
  }
  console.log(JSON.stringify({ header, metadata: await archive.getMetadata(), tiles }));
} else {
  for (const name of readdirSync(path, { recursive: true }).filter((n) => n.endsWith(".pbf")))
    add(name.match(/\\d+/g).map(Number), readFileSync(`${path}/${name}`));
  const metadata = JSON.parse(readFileSync(`${path}/metadata.json`));
  console.log(JSON.stringify({ header: null, metadata, tiles }));
}
"""


@dataclass
class TileFeature:
    layer: str
    id: int | None
    fields: dict[str, Any]
    shape: Any  # in units from the world's north-west corner, with the buffer


@dataclass
class Tileset:
    header: Any
    metadata: Any
    tiles: dict[Address, list[TileFeature]]
    data: dict[Address, bytes]

    def features(self, zoom: int) -> list[TileFeature]:
        return [feature for address, features in self.tiles.items() if address[0] == zoom
                for feature in features]

    def shapes(self, zoom: int) -> dict[int | None, Any]:
        """Each feature put together from its tiles, without their buffers."""
        pieces = defaultdict(list)
        for (z, x, y), features in self.tiles.items():
            for feature in features if z == zoom else []:
                pieces[feature.id].append(feature.shape.intersection(tile_box(x, y)))
        return {fid: unary_union(own) for fid, own in pieces.items()}


def tile_box(x: int, y: int, buffer: int = 0) -> Any:
    return box(x * EXTENT - buffer, y * EXTENT - buffer,
               (x + 1) * EXTENT + buffer, (y + 1) * EXTENT + buffer)


def shape_of(kind: int, parts: list[Any]) -> Any:
    if kind == 1:
        return MultiPoint([path[0] for path in parts[0]])
    if kind == 2:
        return MultiLineString(parts[0])
    polygons = [Polygon(rings[0], rings[1:]) for rings in parts]
    assert all(polygon.exterior.is_ccw for polygon in polygons)
    return MultiPolygon(polygons)


def read_tileset(path: str | Path) -> Tileset:
    """A PMTiles file or a folder."""
    found = run_javascript(READER, Path(path))
    tileset = Tileset(found["header"], found["metadata"], {}, {})
    for (z, x, y), features, data in found["tiles"]:
        tileset.data[z, x, y] = base64.b64decode(data)
        tileset.tiles[z, x, y] = [
            TileFeature(layer, fid, fields,
                        translate(shape_of(kind, parts), x * EXTENT, y * EXTENT))
            for layer, fid, kind, fields, parts in features]
    assert not tileset.header or tileset.header["numAddressedTiles"] == len(tileset.tiles)
    return tileset


def query(path: str | Path, statement: str) -> list[Any]:
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def in_units(lon: float, lat: float, zoom: int) -> tuple[float, float]:
    side = EXTENT * 2 ** zoom
    return ((lon / 360 + 0.5) * side,
            (0.5 - math.asinh(math.tan(math.radians(lat))) / math.tau) * side)


def in_metres(points: Iterable[tuple[float, float]], zoom: int) -> list[tuple[float, float]]:
    """From units at this zoom to Web Mercator."""
    unit = 2 * HALF / EXTENT / 2 ** zoom
    return [(x * unit - HALF, HALF - y * unit) for x, y in points]
