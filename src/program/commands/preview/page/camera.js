// Which part of the layers' plane the map shows. Screen positions are in CSS pixels.

class Camera {
  constructor() {
    this.x = 0;
    this.y = 0;
    /** Pixels in a unit of y. */
    this.zoom = 1;
    /** The length of a unit of x, in units of y. */
    this.aspect = 1;
    this.width = 1;
    this.height = 1;
    /** The zoom that shows everything. */
    this.widest = 1;
  }

  copy() {
    return Object.assign(new Camera(), this);
  }

  /** @param {number} x */
  screenX(x) {
    return (x - this.x) * this.zoom * this.aspect + this.width / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (this.y - y) * this.zoom + this.height / 2;
  }

  /** @param {number} left */
  planeX(left) {
    return this.x + (left - this.width / 2) / (this.zoom * this.aspect);
  }

  /** @param {number} top */
  planeY(top) {
    return this.y - (top - this.height / 2) / this.zoom;
  }

  /** @param {Layer[]} layers one or more */
  fit(layers) {
    const [west, south] = [0, 1].map((side) => Math.min(...layers.map(({ box }) => box[side])));
    const [east, north] = [2, 3].map((side) => Math.max(...layers.map(({ box }) => box[side])));
    this.x = (west + east) / 2;
    this.y = (south + north) / 2;
    const [across, up] = scalesAt(layers[0], this.y);
    this.aspect = across / up;
    const wide = (east - west) * this.aspect;
    const span = Math.max(wide / this.width, (north - south) / this.height);
    this.zoom = this.widest = span > 0 ? 0.92 / span : up;
  }

  /**
   * Moves the picture by so many pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x -= right / (this.zoom * this.aspect);
    this.y += down / this.zoom;
  }

  /**
   * Magnifies the picture around a position that stays in place.
   * @param {number} factor
   */
  magnify(factor, left = this.width / 2, top = this.height / 2) {
    const [x, y] = [this.planeX(left), this.planeY(top)];
    this.zoom = Math.min(this.widest * 1e6, Math.max(this.widest / 8, this.zoom * factor));
    this.pan(left - this.screenX(x), top - this.screenY(y));
  }

  /**
   * The length of a pixel's width and height at a height on the screen.
   * @param {Layer} layer
   */
  pixelSize(layer, top = this.height / 2) {
    const [across, up] = scalesAt(layer, this.planeY(top));
    return [across / (this.zoom * this.aspect), up / this.zoom];
  }
}
