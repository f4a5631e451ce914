// The page's state, and what each control does to it. The address keeps the setting and the view:
// #tolerance=2000&source&dots&view=X,Y,ZOOM, where a zoom of 1 shows everything.

/** Pixels of error when the tolerance follows the zoom. */
const FOLLOWING = 0.5;

class Preview {
  /** @param {PageData} data */
  constructor(data) {
    this.data = data;
    this.all = data.layers.map(unpackLayer);
    this.layers = this.all.filter(({ crs }) => crs === this.all[0].crs);
    this.boxes = listLayers(this.all);
    this.camera = new Camera();
    this.stop = 0;
    /** Whether the view is still the one that shows everything. */
    this.fitted = true;
    /** @type {Scene["picked"]} */
    this.picked = null;
    this.map = /** @type {HTMLCanvasElement} */ (element("map"));
    this.screen = new MapScreen(this.map, () => this.scene());
    this.saving = 0;
  }

  /** @returns {Scene} */
  scene() {
    const { layers, stop, picked, data: { tolerances } } = this;
    const [source, dots] = [control("source").checked, control("dots").checked];
    return { camera: this.camera.copy(), layers, tolerances, stop, source, dots, picked };
  }

  update() {
    if (control("follow").checked) {
      const pixel = Math.min(...this.camera.pixelSize(this.layers[0]));
      this.stop = Math.max(0, stopWithin(this.data.tolerances, FOLLOWING * pixel));
    }
    this.boxes.forEach((box, index) => (box.checked = this.layers.includes(this.all[index])));
    showLevel(this.data, this.scene());
    showLengths(this.data, this.scene());
    this.screen.refresh();
    clearTimeout(this.saving);
    this.saving = setTimeout(() => this.saveAddress(), 300);
  }

  moved() {
    this.fitted = false;
    this.update();
  }

  fit() {
    this.fitted = true;
    this.resize();
  }

  resize() {
    this.camera.width = this.map.clientWidth || 1;
    this.camera.height = this.map.clientHeight || 1;
    if (this.fitted) this.camera.fit(this.layers);
    this.update();
  }

  /** @param {number} stop */
  choose(stop) {
    control("follow").checked = false;
    this.stop = Math.min(this.data.tolerances.length - 1, Math.max(0, stop));
    this.update();
  }

  /** @param {Scene["picked"]} picked */
  select(picked) {
    showFeature((this.picked = picked));
    this.screen.refresh();
  }

  /**
   * One layer always stays, and only layers in one CRS are shown together.
   * @param {Layer} toggled
   */
  toggle(toggled) {
    const elsewhere = toggled.crs !== this.layers[0].crs;
    const layers = this.all.filter((layer) =>
      layer.crs === toggled.crs && this.layers.includes(layer) !== (layer === toggled));
    if (layers.length > 0) this.layers = layers;
    this.select(null);
    if (elsewhere) this.fit();
    else this.update();
  }

  saveAddress() {
    const { x, y, zoom, widest } = this.camera;
    const parts = ["source", "dots"].filter((id) => control(id).checked);
    if (!control("follow").checked) parts.unshift(`tolerance=${this.data.tolerances[this.stop]}`);
    if (!this.fitted && this.layers[0].crs === this.all[0].crs) {
      parts.push(`view=${[x, y, zoom / widest].map((value) => Number(value.toPrecision(10)))}`);
    }
    const hash = parts.length > 0 ? `#${parts.join("&")}` : "";
    if (hash !== location.hash) history.replaceState(null, "", hash || "#");
  }

  loadAddress() {
    const saved = new URLSearchParams(location.hash.slice(1));
    const view = (saved.get("view") || "").split(",").map(Number);
    for (const id of ["source", "dots"]) control(id).checked = saved.has(id);
    control("follow").checked = true;
    this.fit();
    if (saved.has("tolerance")) {
      this.choose(stopWithin(this.data.tolerances, Number(saved.get("tolerance"))));
    }
    if (view.length === 3 && view.every(Number.isFinite)) {
      Object.assign(this.camera, { x: view[0], y: view[1] }).magnify(view[2]);
      this.moved();
    }
  }

  start() {
    const { camera, data } = this;
    /** @type {Actions} */
    const actions = {
      moved: () => this.moved(),
      fit: () => this.fit(),
      step: (by) => this.choose(this.stop + by),
      pick: (left, top) => this.select(pickFeature(this.scene(), left, top)),
      unpick: () => this.select(null),
    };
    const magnifier = (/** @type {number} */ factor) => () => {
      camera.magnify(factor);
      this.moved();
    };
    watchPointers(this.map, camera, actions);
    watchKeys(this.map, camera, actions);
    element("closer").onclick = magnifier(2);
    element("farther").onclick = magnifier(0.5);
    element("whole").onclick = actions.fit;
    element("close").onclick = actions.unpick;
    element("copy").onclick = copyCommand;
    element("slider").oninput = () => this.choose(control("slider").valueAsNumber);
    for (const id of ["follow", "source", "dots"]) element(id).onchange = () => this.update();
    this.boxes.forEach((box, index) => (box.onchange = () => this.toggle(this.all[index])));
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.update();
    window.onhashchange = () => this.loadAddress();
    new ResizeObserver(() => this.resize()).observe(this.map);

    document.title = `${data.title} – zoomline preview`;
    element("title").textContent = data.title;
    element("notes").append(...data.notes.map((note) => textElement("li", note)));
    control("slider").max = String(data.tolerances.length - 1);
    this.loadAddress();
  }
}

new Preview(JSON.parse(element("data").textContent || "")).start();
