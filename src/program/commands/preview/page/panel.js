// The figures and texts around the map. Whatever comes from the data is only ever set as text.

/** @param {string} id */
function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
function control(id) {
  return /** @type {HTMLInputElement} */ (element(id));
}

/**
 * @param {string} tag
 * @param {string} text
 */
function textElement(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

/** @param {number} value */
function formatCount(value) {
  return value.toLocaleString("en");
}

/** @param {number} value */
function formatNumber(value, digits = 3) {
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

/**
 * @param {number} length
 * @param {boolean} metres
 */
function formatLength(length, metres) {
  if (!metres) return formatNumber(length);
  return length >= 1000 ? `${formatNumber(length / 1000)} km` : `${formatNumber(length)} m`;
}

/**
 * The word as a POSIX shell has to be given it.
 * @param {string} word
 */
function shellQuote(word) {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replace(/'/g, "'\\''")}'`;
}

/**
 * @param {PageData} data
 * @param {Scene} scene
 */
function showCommand(data, { layers, stop }) {
  const tolerance = data.tolerances[stop];
  const typed = data.metres && tolerance >= 1000 ? `${tolerance / 1000}km` : `${tolerance}`;
  const named = data.namesLayers || layers.length < data.layers.length ? layers : [];
  const choice = named.flatMap(({ name }) => ["--layer", name]);
  const filters = data.filters.filter(({ from }) => from <= tolerance)
    .flatMap(({ condition }) => ["--filter", `${typed}:${condition}`]);
  const words = [...data.command, ...choice, ...filters, "--tolerance", typed];
  const spans = words.flatMap((word) => [" ", textElement("span", shellQuote(word))]);
  element("command").replaceChildren(...spans.slice(1));
}

/**
 * @param {Layer[]} layers
 * @param {(layer: Layer) => number} value
 */
function total(layers, value) {
  return layers.reduce((sum, layer) => sum + value(layer), 0);
}

/** @param {Scene} scene */
function showChart({ layers, tolerances, stop }) {
  const most = total(layers, ({ vertices }) => vertices) || 1;
  const across = (/** @type {number} */ at) => (100 * at) / (tolerances.length - 1);
  const corners = tolerances.map((_, at) =>
    `${across(at)},${98 - 98 * Math.sqrt(total(layers, ({ kept }) => kept[at]) / most)}`);
  element("curve").setAttribute("d", `M0,100 ${corners.join(" ")} V100`);
  element("passed").setAttribute("d", `M0,100 ${corners.slice(0, stop + 1).join(" ")} V100`);
}

/**
 * @param {PageData} data
 * @param {Scene} scene
 */
function showLevel(data, scene) {
  const { layers, stop } = scene;
  const tolerance = formatLength(data.tolerances[stop], data.metres);
  const drawn = total(layers, ({ kept }) => kept[stop]);
  const all = total(layers, ({ vertices }) => vertices);
  control("slider").value = String(stop);
  element("slider").setAttribute("aria-valuetext", tolerance);
  element("tolerance").textContent = tolerance;
  element("vertices").textContent = formatCount(drawn);
  element("share").textContent = `${formatNumber((100 * drawn) / all, 2)}% of ${formatCount(all)}`;
  showChart(scene);
  showCommand(data, scene);
}

/**
 * The error and the scale bar, which change with the camera.
 * @param {PageData} data
 * @param {Scene} scene
 */
function showLengths({ metres }, { camera, layers, stop }) {
  const [across, up] = camera.pixelSize(layers[0]);
  const error = Math.max(...layers.map(({ errors }) => errors[stop]));
  element("error").textContent = formatLength(error, metres);
  element("pixels").textContent = `${formatNumber(error / up, 2)} px on this map`;

  const decade = 10 ** Math.floor(Math.log10(140 * across));
  const length = decade * ([5, 2].find((times) => times * decade <= 140 * across) || 1);
  element("scale").textContent = formatLength(length, metres);
  element("scale").style.width = `${length / across}px`;
}

/** @param {Scene["picked"]} picked */
function showFeature(picked) {
  element("feature").hidden = !picked;
  if (!picked) return;
  const { layer, feature } = picked;
  const [fid, ...values] = layer.features[feature] || [""];
  element("feature-name").textContent = fid ? `${layer.name}, feature ${fid}` : layer.name;
  element("fields").replaceChildren(...values.flatMap((value, field) =>
    value ? [textElement("dt", layer.fields[field]), textElement("dd", value)] : []));
}

/**
 * Adds a checkbox for each layer.
 * @param {Layer[]} layers
 */
function listLayers(layers) {
  element("layers").hidden = layers.length < 2;
  return layers.map(({ name, vertices }) => {
    const box = Object.assign(document.createElement("input"), { type: "checkbox" });
    const label = Object.assign(document.createElement("label"), { className: "choice" });
    label.append(box, name, textElement("small", formatCount(vertices)));
    element("layers").append(label);
    return box;
  });
}

/** Leaves the command selected if the browser will not copy it. */
async function copyCommand() {
  const selection = getSelection();
  if (selection) selection.selectAllChildren(element("command"));
  try {
    await navigator.clipboard.writeText(element("command").textContent || "");
    element("copy").textContent = "Copied";
  } catch {
    element("copy").textContent = "Selected";
  }
  setTimeout(() => (element("copy").textContent = "Copy"), 1500);
}
