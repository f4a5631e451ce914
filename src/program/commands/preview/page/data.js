// What the program put into the page, and its unpacking.

/** @typedef {Pick<PackedLayer, "pathCount" | "pointCount" | "geometry">} PackedPaths */

/**
 * @typedef {object} PackedLayer
 * @property {string} name
 * @property {number} crs layers with the same number share their coordinates
 * @property {number[]} box west, south, east, north
 * @property {number} grid the size of a step of the packed coordinates
 * @property {number[][]} scales the length of a unit of x and of y, at rows from south to north
 * @property {number} vertices in the source
 * @property {number[]} kept vertices at each tolerance
 * @property {number[]} errors the largest at each tolerance
 * @property {number} pathCount in `geometry`
 * @property {number} pointCount in `geometry`
 * @property {string} geometry see pack.h
 * @property {PackedPaths[]} [steps] a level for each tolerance, if the levels lose features
 * @property {string[]} fields
 * @property {string[][]} features FID and values, for as many as there was room
 */

/**
 * @typedef {object} PageData
 * @property {string} title
 * @property {string[]} command its words, without the layers and the tolerance
 * @property {boolean} metres otherwise lengths are in the coordinates' units
 * @property {boolean} namesLayers whether the command has to name them even if all are shown
 * @property {number[]} tolerances the slider's stops
 * @property {{from: number, condition: string}[]} filters each holds from a tolerance on
 * @property {string[]} notes
 * @property {PackedLayer[]} layers
 */

/**
 * @typedef {object} Geometry
 * @property {Float64Array} x
 * @property {Float64Array} y
 * @property {Uint8Array} depth a vertex is drawn at the stops below this
 * @property {Uint32Array} starts each path's first vertex, and the end
 * @property {Uint8Array} kinds
 * @property {Uint32Array} owners each path's feature
 * @property {Float64Array} boxes four numbers for each path
 */

/** @typedef {PackedLayer & Geometry & {levels: Layer[]}} Layer */

const Kind = Object.freeze({ point: 0, line: 1, shell: 2, hole: 3 });

/**
 * @param {string} base64
 * @returns {() => number} gives the next number at each call
 */
function numberReader(base64) {
  const bytes = atob(base64);
  let at = 0;
  return () => {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = bytes.charCodeAt(at++);
      value += (byte & 127) * weight;
      if (!(byte & 128)) return value;
    }
  };
}

/** @param {number} folded */
function unfold(folded) {
  return folded % 2 ? -(folded + 1) / 2 : folded / 2;
}

/**
 * @param {PackedLayer} packed
 * @returns {Layer}
 */
function unpackLayer(packed) {
  const { pathCount, pointCount, box, grid } = packed;
  const x = new Float64Array(pointCount);
  const y = new Float64Array(pointCount);
  const depth = new Uint8Array(pointCount);
  const starts = new Uint32Array(pathCount + 1);
  const kinds = new Uint8Array(pathCount);
  const owners = new Uint32Array(pathCount);
  const boxes = new Float64Array(4 * pathCount);
  const next = numberReader(packed.geometry);
  for (let p = 0, v = 0, feature = 0, column = 0, row = 0; p < pathCount; p++) {
    owners[p] = feature += next();
    kinds[p] = next();
    starts[p + 1] = v + next();
    let west = Infinity, south = Infinity, east = -Infinity, north = -Infinity;
    for (; v < starts[p + 1]; v++) {
      x[v] = box[0] + grid * (column += unfold(next()));
      y[v] = box[1] + grid * (row += unfold(next()));
      depth[v] = next();
      west = Math.min(west, x[v]);
      east = Math.max(east, x[v]);
      south = Math.min(south, y[v]);
      north = Math.max(north, y[v]);
    }
    boxes.set([west, south, east, north], 4 * p);
  }
  const levels = (packed.steps || []).map((step) => unpackLayer({ ...packed, ...step, steps: [] }));
  return { ...packed, geometry: "", steps: [], levels, x, y, depth, starts, kinds, owners, boxes };
}

/**
 * The paths to draw at a stop.
 * @param {Layer} layer
 * @param {number} stop
 */
function layerAt(layer, stop) {
  return layer.levels[stop] || layer;
}

/**
 * The length of a unit of x and of y at the nearest row.
 * @param {Layer} layer
 * @param {number} y
 */
function scalesAt({ box, scales }, y) {
  const share = Math.min(1, Math.max(0, (y - box[1]) / (box[3] - box[1]) || 0));
  return scales[Math.round(share * (scales.length - 1))];
}
