// Shows scenes on the canvas. Each is painted out of sight over several frames; until it is done,
// the last picture is moved and stretched to where the camera is now.

/** Milliseconds of each frame that go to painting. */
const PAINT_BUDGET = 9;

class Picture {
  constructor() {
    this.canvas = document.createElement("canvas");
    this.pen = /** @type {CanvasRenderingContext2D} */ (
      this.canvas.getContext("2d", { willReadFrequently: true }));
    this.camera = new Camera();
  }

  /** @param {Camera} camera */
  clear(camera) {
    this.camera = camera;
    this.canvas.width = Math.max(1, Math.round(camera.width * devicePixelRatio));
    this.canvas.height = Math.max(1, Math.round(camera.height * devicePixelRatio));
    this.pen.scale(this.canvas.width / camera.width, this.canvas.height / camera.height);
  }
}

class MapScreen {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => Scene} describe gives the scene as it is now
   */
  constructor(canvas, describe) {
    this.canvas = canvas;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.describe = describe;
    this.shown = new Picture();
    this.draft = new Picture();
    /** @type {Steps | null} */
    this.steps = null;
    this.stale = false;
    this.moved = false;
    this.running = false;
  }

  /** Asks for the scene to be shown anew. */
  refresh() {
    this.stale = this.moved = true;
    this.canvas.setAttribute("aria-busy", "true");
    if (!this.running) requestAnimationFrame(() => this.frame());
    this.running = true;
  }

  /** A picture under way is finished first, so that pictures keep coming during a long gesture. */
  frame() {
    const scene = this.describe();
    if (!this.steps) {
      this.draft.clear(scene.camera);
      this.steps = paintScene(this.draft.pen, scene);
      this.stale = false;
    }
    const deadline = performance.now() + PAINT_BUDGET;
    while (this.steps && performance.now() < deadline) {
      if (this.steps.next().done) this.steps = null;
      /* Reading a pixel makes the browser do the drawing now, where it is timed. */
      this.draft.pen.getImageData(0, 0, 1, 1);
    }
    if (!this.steps) [this.shown, this.draft] = [this.draft, this.shown];
    if (!this.steps || this.moved) this.present(scene.camera);
    this.moved = false;
    this.running = this.stale || this.steps !== null;
    if (this.running) requestAnimationFrame(() => this.frame());
    else this.canvas.setAttribute("aria-busy", "false");
  }

  /** @param {Camera} camera */
  present(camera) {
    const { canvas, camera: then } = this.shown, ratio = devicePixelRatio;
    const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * ratio));
    if (this.canvas.width !== width || this.canvas.height !== height) {
      Object.assign(this.canvas, { width, height });
    }
    const stretch = camera.zoom / then.zoom;
    this.pen.clearRect(0, 0, width, height);
    this.pen.drawImage(canvas, Math.round(ratio * camera.screenX(then.planeX(0))),
      Math.round(ratio * camera.screenY(then.planeY(0))), canvas.width * stretch,
      canvas.height * stretch);
  }
}
