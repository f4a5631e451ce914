// Draws a scene in small steps, so that the page can answer in between. The work is bounded by the
// screen: paths outside it are skipped, and so is detail finer than a fraction of a pixel.

/**
 * @typedef {object} Scene
 * @property {Camera} camera
 * @property {Layer[]} layers
 * @property {number[]} tolerances
 * @property {number} stop the index of the tolerance to show
 * @property {boolean} source
 * @property {boolean} dots
 * @property {{layer: Layer, feature: number} | null} picked
 */

/** @typedef {Generator<void, void, void>} Steps */

/** Pixels of error that the eye does not miss. */
const UNSEEN = 0.3;
/** Vertices between two chances to pause. */
const STEP_VERTICES = 3000;
const MARGIN = 8;

/**
 * The last stop whose tolerance is at most this length; -1, for the source, if there is none.
 * @param {number[]} tolerances
 * @param {number} length
 */
function stopWithin(tolerances, length) {
  return tolerances.filter((tolerance) => tolerance <= length).length - 1;
}

/** Turns the paths of one layer, at one stop, into positions on the screen. */
class Tracer {
  /**
   * @param {Camera} camera
   * @param {Layer} layer
   * @param {number} stop
   */
  constructor(camera, layer, stop) {
    this.camera = camera;
    this.layer = layer;
    this.stop = stop;
    this.west = camera.planeX(-MARGIN);
    this.east = camera.planeX(camera.width + MARGIN);
    this.north = camera.planeY(-MARGIN);
    this.south = camera.planeY(camera.height + MARGIN);
  }

  /** @param {number} path */
  sees(path) {
    const { boxes } = this.layer, at = 4 * path;
    return boxes[at] <= this.east && boxes[at + 2] >= this.west &&
      boxes[at + 1] <= this.north && boxes[at + 3] >= this.south;
  }

  /**
   * In pixels.
   * @param {number} path
   */
  size(path) {
    const { boxes } = this.layer, { zoom, aspect } = this.camera, at = 4 * path;
    return zoom * Math.max((boxes[at + 2] - boxes[at]) * aspect, boxes[at + 3] - boxes[at + 1]);
  }

  /**
   * Left and top by turns. A run beyond one edge of the screen keeps only its ends.
   * @param {number} path
   */
  trace(path) {
    const { x, y, depth, starts } = this.layer, { camera, stop, west, east, south, north } = this;
    /** @type {number[]} */
    const positions = [];
    let beyond = 0, run = 0;
    for (let v = starts[path]; v < starts[path + 1]; v++) {
      if (depth[v] <= stop) continue;
      const sides = x[v] < west ? 1 : x[v] > east ? 2 : 0;
      const edges = sides | (y[v] < south ? 4 : y[v] > north ? 8 : 0);
      run = beyond & edges ? run + 1 : 0;
      beyond = beyond & edges || edges;
      const at = run > 1 ? positions.length - 2 : positions.length;
      positions[at] = camera.screenX(x[v]);
      positions[at + 1] = camera.screenY(y[v]);
    }
    return positions;
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} positions
 */
function addLine(pen, positions, first = 0, end = positions.length) {
  pen.moveTo(positions[first], positions[first + 1]);
  for (let at = first + 2; at < end; at += 2) pen.lineTo(positions[at], positions[at + 1]);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Tracer} tracer
 * @param {(feature: number) => string} colour
 * @returns {Steps}
 */
function* fillPolygons(pen, tracer, colour) {
  const { kinds, owners } = tracer.layer;
  for (let path = 0, work = 0; path < kinds.length; path++) {
    if (kinds[path] !== Kind.shell || !tracer.sees(path) || tracer.size(path) < 2) continue;
    pen.beginPath();
    for (let ring = path; ring === path || kinds[ring] === Kind.hole; ring++) {
      if (!tracer.sees(ring) || tracer.size(ring) < 2) continue;
      const positions = tracer.trace(ring);
      addLine(pen, positions);
      work += 10 + positions.length / 2;
    }
    pen.fillStyle = colour(owners[path]);
    pen.fill("evenodd");
    if (work < STEP_VERTICES) continue;
    work = 0;
    yield;
  }
}

/**
 * Calls `draw` with pieces of the paths on the screen, each starting where the last one ended.
 * @param {Tracer} tracer
 * @param {(path: number, positions: number[], first: number, end: number) => void} draw
 * @returns {Steps}
 */
function* eachPiece(tracer, draw) {
  const PIECE = 256;
  for (let path = 0, work = 0; path < tracer.layer.kinds.length; path++) {
    const positions = tracer.sees(path) ? tracer.trace(path) : [];
    for (let first = 0; first < positions.length; first += PIECE) {
      const end = Math.min(positions.length, first + PIECE + 2);
      draw(path, positions, first, end);
      work += 4 + (end - first) / 2;
      if (work < STEP_VERTICES) continue;
      work = 0;
      yield;
    }
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} left
 * @param {number} top
 * @param {number} radius
 */
function drawDot(pen, left, top, radius) {
  pen.beginPath();
  pen.arc(left, top, radius, 0, 2 * Math.PI);
  pen.fill();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Tracer} tracer
 * @param {string} colour
 * @param {(feature: number) => number} width
 * @returns {Steps}
 */
function* strokePaths(pen, tracer, colour, width) {
  const { kinds, owners } = tracer.layer;
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineJoin = "bevel";
  yield* eachPiece(tracer, (path, positions, first, end) => {
    if (kinds[path] === Kind.point) {
      drawDot(pen, positions[0], positions[1], 1.5 + width(owners[path]));
    } else if (tracer.size(path) < 1) {
      pen.fillRect(positions[first] - 0.5, positions[first + 1] - 0.5, 1, 1);
    } else {
      pen.lineWidth = width(owners[path]);
      pen.beginPath();
      addLine(pen, positions, first, end);
      pen.stroke();
    }
  });
}

/**
 * A dot covers its cell of the screen, so one in each is enough.
 * @param {CanvasRenderingContext2D} pen
 * @param {Tracer} tracer
 * @returns {Steps}
 */
function* markVertices(pen, tracer) {
  const CELL = 2;
  const columns = Math.ceil(tracer.camera.width / CELL);
  const marked = new Uint8Array(columns * Math.ceil(tracer.camera.height / CELL));
  yield* eachPiece(tracer, (_, positions, first, end) => {
    for (let at = first; at < end; at += 2) {
      const column = Math.floor(positions[at] / CELL);
      const cell = column + columns * Math.floor(positions[at + 1] / CELL);
      if (column < 0 || column >= columns || marked[cell] !== 0) continue;
      marked[cell] = 1;
      drawDot(pen, positions[at], positions[at + 1], 2.2);
    }
  });
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @returns {Steps}
 */
function* paintScene(pen, { camera, layers, tolerances, stop, source, dots, picked }) {
  const style = getComputedStyle(document.documentElement);
  const [fill, highlight, underneath, ink] =
    ["--fill", "--picked", "--source", "--accent"].map((name) => style.getPropertyValue(name));
  const sheets = layers.map((layer) => {
    const pixel = Math.min(...camera.pixelSize(layer, 0), ...camera.pixelSize(layer),
      ...camera.pixelSize(layer, camera.height));
    const finest = stopWithin(tolerances, UNSEEN * pixel);
    return {
      level: new Tracer(camera, layerAt(layer, stop), Math.max(stop, finest)),
      whole: new Tracer(camera, layer, finest),
      chosen: picked && picked.layer === layer ? picked.feature : -1,
    };
  });
  for (const { level, chosen } of sheets) {
    yield* fillPolygons(pen, level, (feature) => (feature === chosen ? highlight : fill));
  }
  for (const { whole } of source ? sheets : []) yield* strokePaths(pen, whole, underneath, () => 1);
  for (const { level, whole, chosen } of sheets) {
    /* Hairlines are many times quicker to draw, and fine detail needs no more. */
    const width = level.stop > whole.stop + 10 ? 1.5 : 1;
    yield* strokePaths(pen, level, ink, (feature) => (feature === chosen ? 3 : width));
  }
  for (const layer of dots ? layers : []) {
    yield* markVertices(pen, new Tracer(camera, layerAt(layer, stop), stop));
  }
}
