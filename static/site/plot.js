// Draws each .plot from the JSON beside it. A drawn plot has data-drawn, and fires "plot:drawn".

import { downloadPlot } from "./plot-download.js";
import { fitted, shapeOf } from "./plot-layout.js";
import { enlarge } from "./plot-screen.js";

const CONFIG = { responsive: true, displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };
const PRINTED = { format: "svg", width: 860, height: 390 };
// By element: the layout as the server made it, and the shape of the box that it was last fitted to.
const drawn = new Map();

export async function draw(element, figure) {
  drawn.set(element, { layout: figure.layout, shape: shapeOf(element) });
  await Plotly.react(element, figure.data, fitted({ data: figure.data, layout: layoutOf(element) }, element.clientWidth, element.clientHeight), CONFIG);
  if (element.closest("[data-print-plots]")) await addPrintedCopy(element);
  element.dataset.drawn = "";
  element.dispatchEvent(new CustomEvent("plot:drawn", { bubbles: true }));
}

export function whenDrawn(element) {
  if ("drawn" in element.dataset) return Promise.resolve(element);
  return new Promise((resolve) => element.addEventListener("plot:drawn", () => resolve(element), { once: true }));
}

function layoutOf(element) {
  const { layout } = drawn.get(element);
  const isWhole = document.querySelector(`[data-plot-view="${element.id}"]`)?.getAttribute("aria-pressed") === "true";
  return structuredClone(isWhole ? { ...layout, ...layout.meta?.views.whole } : layout);
}

// The plot as it stands, with any trace that was hidden or picked, but not fitted to this screen.
function figureOf(element) {
  return { data: element.data, layout: layoutOf(element) };
}

function redraw(element) {
  return draw(element, { data: element.data, layout: drawn.get(element).layout });
}

async function addPrintedCopy(element) {
  const image = element.parentNode.querySelector(".plot-print") ?? document.createElement("img");
  Object.assign(image, { className: "plot-print", alt: element.getAttribute("aria-label") });
  const figure = figureOf(element);
  const data = figure.data.filter((trace) => trace.visible !== "legendonly");
  image.src = await Plotly.toImage({ data, layout: fitted(figure, PRINTED.width, PRINTED.height) }, PRINTED);
  element.after(image);
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest(".plot-tools button");
  if (!button) return;
  const element = await whenDrawn(button.closest(".plot-frame").querySelector(".plot"));
  if (button.dataset.plotView) {
    button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") !== "true");
    redraw(element);
  }
  if (button.dataset.plotDownload) downloadPlot(figureOf(element), element.id, button.dataset.format);
  if (button.dataset.plotEnlarge) {
    const title = element.closest("figure, section").querySelector("h2, figcaption b").textContent;
    enlarge(figureOf(element), title, element.getAttribute("aria-label"));
  }
});

function refit() {
  for (const [element, { shape }] of drawn) if (element.clientWidth && shapeOf(element) !== shape) redraw(element);
}

addEventListener("resize", refit);
addEventListener("toggle", refit, { capture: true });

for (const element of document.querySelectorAll(".plot[data-figure]")) {
  draw(element, JSON.parse(document.getElementById(element.dataset.figure).textContent));
}
