// Draws each e/D slider's Colebrook line on the Moody chart. The server has sent every line that a slider can reach.

import { draw } from "../site/plot.js";

const panel = /** @type {HTMLElement} */ (document.getElementById("by-eye"));
const showsFit = /** @type {HTMLInputElement} */ (panel.querySelector("[type=checkbox]"));
const chart = /** @type {HTMLElement} */ (document.getElementById("moody"));
/** @param {string} id */
const read = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "");
const curves = read("by-eye-curves");
/** @type {{data: Record<string, any>[], layout: object}[]} */
const [unfitted, fitted] = [read("moody-data"), curves.fitted];
/** @type {Map<HTMLInputElement, object>} */
const ownLines = new Map();

function show() {
  const { data, layout } = showsFit.checked ? fitted : unfitted;
  draw(chart, { data: structuredClone([...data, ...ownLines.values()]), layout });
}

/** @param {HTMLInputElement} slider */
function follow(slider) {
  const { label, y } = curves.lines[slider.valueAsNumber];
  const model = fitted.data.find((trace) => trace.legendgroup === slider.dataset.group && trace.mode === "lines");
  ownLines.set(slider, { ...model, x: curves.x, y, name: `By eye, e/D = ${label}`, line: { ...model?.line, width: 4 } });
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
