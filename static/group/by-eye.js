// Draws each e/D slider's Colebrook line on the Moody chart. The server has sent every line that a slider can reach.

import { draw } from "../site/plot.js";

const panel = /** @type {HTMLElement} */ (document.getElementById("by-eye"));
const showsFit = /** @type {HTMLInputElement} */ (panel.querySelector("[type=checkbox]"));
const chart = /** @type {HTMLElement} */ (document.getElementById("moody"));
/** @param {string} id */
const read = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "");
const curves = read("by-eye-curves");
/** @type {{data: Record<string, any>[], layout: object}} */
const figure = read("moody-data");
/** @type {Map<HTMLInputElement, object>} */
const ownLines = new Map();

function show() {
  const traces = figure.data.map((trace) => ({ ...trace, ...trace.meta?.[showsFit.checked ? "fitted" : "by_eye"] }));
  draw(chart, { data: structuredClone([...traces, ...ownLines.values()]), layout: figure.layout });
}

/** @param {HTMLInputElement} slider */
function follow(slider) {
  const { label, y } = curves.lines[slider.valueAsNumber];
  const fitted = figure.data.find((trace) => trace.legendgroup === slider.dataset.group && trace.mode === "lines");
  ownLines.set(slider, { ...fitted, x: curves.x, y, name: `By eye, e/D = ${label}`, visible: true, line: { ...fitted?.line, width: 4 } });
  slider.setAttribute("aria-valuetext", label);
  slider.parentElement?.querySelector("b")?.replaceChildren(label);
  show();
}

showsFit.addEventListener("change", show);
for (const slider of panel.querySelectorAll("input")) {
  if (slider.type !== "range") continue;
  slider.addEventListener("input", () => follow(slider));
  // Somebody may have moved it before this script had loaded.
  if (slider.value !== slider.defaultValue) follow(slider);
}
