// Draws each .plot from the JSON beside it. A drawn plot has data-drawn, and fires "plot:drawn".

import { downloadPlot } from "./plot-download.js";

const CONFIG = { responsive: true, displayModeBar: false, showSendToCloud: false, doubleClick: false, showTips: false };

export async function draw(element, figure) {
  await Plotly.react(element, figure.data, figure.layout, CONFIG);
  if (viewButton(element)?.getAttribute("aria-pressed") === "true") await showView(element, "whole");
  element.dataset.drawn = "";
  element.dispatchEvent(new CustomEvent("plot:drawn", { bubbles: true }));
}

export function whenDrawn(element) {
  if ("drawn" in element.dataset) return Promise.resolve(element);
  return new Promise((resolve) => element.addEventListener("plot:drawn", () => resolve(element), { once: true }));
}

function viewButton(element) {
  return document.querySelector(`[data-plot-view="${element.id}"]`);
}

function showView(element, name) {
  return Plotly.relayout(element, structuredClone(element.layout.meta.views[name]));
}

document.addEventListener("click", ({ target }) => {
  const view = target.closest("[data-plot-view]");
  if (view) {
    const whole = view.getAttribute("aria-pressed") !== "true";
    view.setAttribute("aria-pressed", whole);
    showView(document.getElementById(view.dataset.plotView), whole ? "whole" : "data");
  }
  const download = target.closest("[data-plot-download]");
  if (download) downloadPlot(document.getElementById(download.dataset.plotDownload), download.dataset.format);
});

for (const element of document.querySelectorAll(".plot[data-figure]")) {
  draw(element, JSON.parse(document.getElementById(element.dataset.figure).textContent));
}
