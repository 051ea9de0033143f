// Shows a copy of a plot in a dialog that fills the screen, with text for a projector. Dragging pans; the wheel and the buttons zoom.

import { fitted, shapeOf } from "./plot-layout.js";

/** @typedef {{data: Record<string, any>[], layout: Record<string, any>}} Figure */

const CONFIG = { responsive: true, displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
// The height for which the figures' sizes are set. A taller screen scales them up.
const USUAL_HEIGHT = 560;
const SIZES = new Set(["size", "width", "thickness", "itemwidth", "standoff", "l", "r", "t", "b"]);

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("plot-screen"));
const plot = /** @type {any} */ (dialog.querySelector(".enlarged"));
/** @type {Figure} */
let figure;
let shape = "";

/**
 * @param {any} part of a figure
 * @param {number} factor
 * @returns {any} a copy with larger text, markers, lines and margins
 */
function scaled(part, factor) {
  if (Array.isArray(part)) return part.map((item) => scaled(item, factor));
  if (part === null || typeof part !== "object") return part;
  return Object.fromEntries(
    Object.entries(part).map(([key, value]) => [
      key,
      SIZES.has(key) && typeof value === "number" ? value * factor : scaled(value, factor),
    ]),
  );
}

async function draw() {
  const { clientWidth: width, clientHeight: height } = plot;
  const factor = Math.max(1, Math.min(height / USUAL_HEIGHT, width / (1.6 * USUAL_HEIGHT)));
  const larger = scaled(figure, factor);
  const layout = { ...fitted(larger, width, height), dragmode: "pan" };
  shape = shapeOf(plot);
  await Plotly.newPlot(plot, larger.data, layout, CONFIG);
  plot.once("plotly_relayout", followTheZoom);
}

// The Moody chart's ticks, and its e/D labels at the right edge, hold for the opening view only.
function followTheZoom() {
  if (figure.layout.meta?.views) Plotly.relayout(plot, { annotations: [], "xaxis.tickmode": "auto" });
}

/** @param {number} factor the new range of each axis, as a fraction of the present one */
function zoom(factor) {
  const ranges = ["xaxis", "yaxis"].map((name) => {
    const [low, high] = plot.layout[name].range;
    const [middle, reach] = [(low + high) / 2, ((high - low) / 2) * factor];
    return [`${name}.range`, [middle - reach, middle + reach]];
  });
  Plotly.relayout(plot, Object.fromEntries(ranges));
}

/**
 * @param {Figure} shown
 * @param {string} title
 * @param {string} description
 */
export async function enlarge(shown, title, description) {
  figure = shown;
  /** @type {Element} */ (dialog.querySelector("h2")).textContent = title;
  plot.setAttribute("aria-label", description);
  // An iPhone has no full screen, and Safari before 16.4 has it under another name. The dialog still fills the window.
  await document.documentElement.requestFullscreen?.().catch(() => undefined);
  dialog.showModal();
  await draw();
}

dialog.addEventListener("click", (event) => {
  const { dataset } = /** @type {HTMLElement} */ (event.target);
  if (dataset.zoom) zoom(Number(dataset.zoom));
  if ("reset" in dataset) draw();
  if ("close" in dataset) dialog.close();
});

dialog.addEventListener("close", () => {
  Plotly.purge(plot);
  if (document.fullscreenElement) document.exitFullscreen();
});

// The browser takes the Escape that ends full screen, so the dialog never hears it.
document.addEventListener("fullscreenchange", () => {
  if (!document.fullscreenElement) dialog.close();
});

addEventListener("resize", () => {
  if (dialog.open && shapeOf(plot) !== shape) draw();
});
