// Recalculates without leaving the page, and moves the point to where the Moody chart is tapped.
// The server works everything out: this asks it for the page, and takes the parts that changed.

import { draw } from "../site/plot.js";

const PAUSE_MS = 500;
const form = document.getElementById("calculation");
const moody = document.getElementById("moody");
let timer;
let request;

function takeControls(page, overwriteAll) {
  for (const control of form.querySelectorAll("[id]:is(input, select)")) {
    const fresh = page.getElementById(control.id);
    if (fresh.hasAttribute("aria-invalid")) control.setAttribute("aria-invalid", fresh.getAttribute("aria-invalid"));
    // A hidden box follows the result, ready to be chosen. What is in sight is the user's.
    const isHiddenBox = control.offsetParent === null && control.closest("[data-when]");
    if (overwriteAll || (isHiddenBox && page.getElementById(control.id.replace(/_unit$/, "")).value)) {
      // A unit that was typed may be one that the list lacked.
      control.innerHTML = fresh.innerHTML;
      control.value = fresh.value;
    }
  }
}

function takePlots(page) {
  const plots = document.getElementById("plots");
  const wereHidden = plots.hidden;
  plots.hidden = page.getElementById("plots").hidden;
  for (const plot of plots.hidden ? [] : plots.querySelectorAll(".plot")) {
    // A plot that was first drawn while hidden does not know its width.
    draw(plot, JSON.parse(page.getElementById(plot.dataset.figure).textContent)).then(() => {
      if (wereHidden && !plots.hidden) Plotly.Plots.resize(plot);
    });
  }
}

async function recalculate(point) {
  cancel();
  request = new AbortController();
  const query = new URLSearchParams([...new FormData(form), ...Object.entries(point ?? {})]);
  try {
    const response = await fetch(`${form.action}?${query}`, { signal: request.signal });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!response.ok) throw new Error(response.statusText);
    for (const part of document.querySelectorAll("[data-live]")) {
      part.replaceChildren(...page.getElementById(part.id).childNodes);
    }
    history.replaceState(null, "", response.url);
    takeControls(page, Boolean(point));
    takePlots(page);
  } catch (error) {
    if (error.name === "AbortError") return;
    const notice = '<p class="notice error" role="alert">The server did not answer. Press Calculate to try again.</p>';
    document.getElementById("answer").innerHTML = notice;
  }
}

function cancel() {
  clearTimeout(timer);
  request?.abort();
}

// The values under the pointer, on the chart's log axes; null outside its frame.
function pointAt({ clientX, clientY }) {
  const frame = moody.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!frame) return null;
  const across = (clientX - frame.left) / frame.width;
  const up = (frame.bottom - clientY) / frame.height;
  if (Math.min(across, up) < 0 || Math.max(across, up) > 1) return null;
  const along = ({ range: [low, high] }, share) => Number((10 ** (low + share * (high - low))).toPrecision(3));
  return { at_reynolds: along(moody.layout.xaxis, across), at_f: along(moody.layout.yaxis, up) };
}

form.addEventListener("input", () => {
  cancel();
  timer = setTimeout(recalculate, PAUSE_MS);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  recalculate();
});

moody.addEventListener("pointermove", (event) => {
  const point = event.pointerType === "mouse" && pointAt(event);
  const words = point ? `Re ${point.at_reynolds.toLocaleString("en").replaceAll(",", "\u202f")}, f ${point.at_f}` : "";
  document.getElementById("pointer").textContent = words;
});

// A scroll that starts on the chart ends in pointercancel, and so moves nothing.
moody.addEventListener("pointerdown", (down) => {
  const point = down.button === 0 && pointAt(down);
  const over = new AbortController();
  const finish = (up) => {
    over.abort();
    const stayed = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 10;
    if (point && up.type === "pointerup" && stayed) recalculate(point);
  };
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, finish, { signal: over.signal });
});
