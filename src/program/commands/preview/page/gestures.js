// Mouse, touch and keyboard on the map.

/**
 * @typedef {object} Actions
 * @property {() => void} moved the camera has changed
 * @property {() => void} fit
 * @property {(by: number) => void} step moves the tolerance by so many stops
 * @property {(left: number, top: number) => void} pick
 * @property {() => void} unpick
 */

/** Pixels that a pointer may travel and still make a click. */
const CLICK_TRAVEL = 5;

/**
 * The middle of the pointers, and how far they are from it.
 * @param {Map<number, number[]>} pointers
 */
function grip(pointers) {
  const all = [...pointers.values()];
  const [left, top] = [0, 1].map((axis) => all.reduce((sum, at) => sum + at[axis], 0) / all.length);
  return { left, top, spread: Math.hypot(all[0][0] - left, all[0][1] - top) };
}

/**
 * @param {HTMLCanvasElement} map
 * @param {Camera} camera
 * @param {Actions} actions
 */
function watchPointers(map, camera, actions) {
  /** @type {Map<number, number[]>} */
  const pointers = new Map();
  let travel = 0;
  map.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    map.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    travel = pointers.size > 1 ? Infinity : 0;
  });
  map.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip(pointers);
    const after = grip(pointers.set(event.pointerId, [event.offsetX, event.offsetY]));
    travel += Math.hypot(after.left - before.left, after.top - before.top);
    camera.pan(after.left - before.left, after.top - before.top);
    if (before.spread > 0) camera.magnify(after.spread / before.spread, after.left, after.top);
    actions.moved();
  });
  map.addEventListener("pointerup", (event) => {
    const held = pointers.delete(event.pointerId);
    if (held && travel < CLICK_TRAVEL) actions.pick(event.offsetX, event.offsetY);
  });
  map.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  map.addEventListener("dblclick", (event) => {
    camera.magnify(event.shiftKey ? 0.5 : 2, event.offsetX, event.offsetY);
    actions.unpick();
    actions.moved();
  });
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    /* A pinch on a touchpad arrives as a wheel with the control key, in small steps. */
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    camera.magnify(2 ** Math.max(-1, Math.min(1, -pixels / 240)), event.offsetX, event.offsetY);
    actions.moved();
  }, { passive: false });
}

/**
 * @param {HTMLCanvasElement} map
 * @param {Camera} camera
 * @param {Actions} actions
 */
function watchKeys(map, camera, actions) {
  const STRIDE = 80;
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => camera.pan(STRIDE, 0),
    ArrowRight: () => camera.pan(-STRIDE, 0),
    ArrowUp: () => camera.pan(0, STRIDE),
    ArrowDown: () => camera.pan(0, -STRIDE),
    "+": () => camera.magnify(2),
    "=": () => camera.magnify(2),
    "-": () => camera.magnify(0.5),
    0: actions.fit,
    "[": () => actions.step(-1),
    "]": () => actions.step(1),
    Enter: () => actions.pick(camera.width / 2, camera.height / 2),
    Escape: actions.unpick,
  };
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    /* Controls keep the named keys, and the browser its shortcuts; AltGr may look like both. */
    const onMap = event.target === map || event.target === document.body;
    const forControl = event.key.length > 1 && !onMap;
    if (!action || forControl || event.metaKey || event.ctrlKey !== event.altKey) return;
    event.preventDefault();
    action();
    if (action !== actions.fit) actions.moved();
  });
}
