// Finds the feature at a position on the screen.

/** Pixels within which a line or point is hit. */
const PICK_REACH = 7;

/**
 * @param {number[]} positions of a path
 * @param {number} left
 * @param {number} top
 * @returns {{distance: number, inside: boolean}}
 */
function probePath(positions, left, top) {
  let distance = Math.hypot(positions[0] - left, positions[1] - top), inside = false;
  for (let at = 2; at < positions.length; at += 2) {
    const x = positions[at - 2] - left, y = positions[at - 1] - top;
    const dx = positions[at] - left - x, dy = positions[at + 1] - top - y;
    const along = Math.min(1, Math.max(0, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
    distance = Math.min(distance, Math.hypot(x + along * dx, y + along * dy));
    if (y > 0 !== positions[at + 1] > top && x - (y * dx) / dy > 0) inside = !inside;
  }
  return { distance, inside };
}

/**
 * A line or point near the position wins over a polygon around it.
 * @param {Scene} scene
 * @param {number} left
 * @param {number} top
 * @returns {Scene["picked"]}
 */
function pickFeature({ camera, layers, stop }, left, top) {
  let near = null, around = null, least = PICK_REACH;
  for (const layer of layers) {
    const tracer = new Tracer(camera, layerAt(layer, stop), stop);
    /** @type {Set<number>} */
    const holders = new Set();
    tracer.layer.kinds.forEach((kind, path) => {
      if (!tracer.sees(path)) return;
      const feature = tracer.layer.owners[path];
      const { distance, inside } = probePath(tracer.trace(path), left, top);
      if (kind < Kind.shell && distance < least) {
        least = distance;
        near = { layer, feature };
      } else if (kind >= Kind.shell && inside && !holders.delete(feature)) {
        holders.add(feature);
      }
    });
    for (const feature of holders) around = { layer, feature };
  }
  return near || around;
}
