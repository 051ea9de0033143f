// Updates an import's preview after each change. The server renders the whole form again, and this patches the
// differences in, so that the focus, the scrolling and an open menu stay as they are.

import { watch } from "../site/progress.js";

const TYPING_PAUSE_MS = 600;

const form = /** @type {HTMLFormElement} */ (document.getElementById("import"));
let request = new AbortController();
let timer = 0;

/**
 * @param {Node} one
 * @param {Node} other
 */
function areCounterparts(one, other) {
  return one.nodeName === other.nodeName && (!(one instanceof Element) || one.id === /** @type {Element} */ (other).id);
}

/**
 * @param {Element} old
 * @param {Element} fresh
 */
function patchChildren(old, fresh) {
  let next = old.firstChild;
  for (const wanted of [...fresh.childNodes]) {
    let match = next;
    // An element with an id may lie further on, past others that have gone.
    while (match && wanted instanceof Element && wanted.id && !areCounterparts(match, wanted)) match = match.nextSibling;
    if (!match || !areCounterparts(match, wanted)) {
      old.insertBefore(wanted, next);
      continue;
    }
    removeBetween(next, match);
    next = match.nextSibling;
    if (match instanceof Element && wanted instanceof Element) patch(match, wanted);
    else if (match.nodeValue !== wanted.nodeValue) match.nodeValue = wanted.nodeValue;
  }
  removeBetween(next, null);
}

/**
 * @param {ChildNode | null} first
 * @param {ChildNode | null} end
 */
function removeBetween(first, end) {
  while (first && first !== end) {
    const gone = first;
    first = first.nextSibling;
    gone.remove();
  }
}

/**
 * @param {Element} old
 * @param {Element} fresh
 */
function patch(old, fresh) {
  const chosen = fresh instanceof HTMLSelectElement ? fresh.value : "";
  if (old instanceof HTMLDetailsElement && old.open) fresh.setAttribute("open", "");
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  patchChildren(old, fresh);
  if (old instanceof HTMLSelectElement && old.value !== chosen) old.value = chosen;
  if (old instanceof HTMLInputElement && fresh instanceof HTMLInputElement) {
    old.checked = fresh.checked;
    if (old.type === "text" && old !== document.activeElement) old.value = fresh.value;
  }
}

function markStale() {
  clearTimeout(timer);
  request.abort();
  request = new AbortController();
  form.setAttribute("aria-busy", "true");
}

/**
 * @param {string} [name] Of the button that was pressed.
 * @param {string} [value]
 * @param {string} [thenShow] The id of the part that gets the focus afterwards.
 */
async function update(name = "update", value = "", thenShow = "") {
  markStale();
  const { signal } = request;
  const body = new FormData(form);
  body.set(name, value);
  if (form.elements.namedItem("term")) watch(location.pathname);
  try {
    const response = await fetch(location.pathname, { method: "POST", body, signal });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("import");
    if (!fresh) throw new Error(`The server answered ${response.status} with no preview.`);
    patch(form, fresh);
  } catch {
    if (!signal.aborted) reportFailure();
    return;
  }
  // While there is something to point at, the user stays in the grid, and that stays where it was scrolled to.
  const next = thenShow && form.querySelector(".has-need") ? "your-file" : thenShow;
  if (next) document.getElementById(next)?.focus({ preventScroll: name !== "update" && isSideBySide() });
  if (name === "update" && next) showLikeliest();
}

function isSideBySide() {
  return document.getElementById("questions")?.offsetTop === document.getElementById("your-file")?.offsetTop;
}

/** Scrolls a wide grid, and not the page, to the likeliest column. */
function showLikeliest() {
  const cell = form.querySelector("td.likeliest");
  const grid = cell?.closest(".file-grid");
  if (!(cell instanceof HTMLElement) || !grid) return;
  const isInView = cell.offsetLeft >= grid.scrollLeft && cell.offsetLeft + cell.offsetWidth <= grid.scrollLeft + grid.clientWidth;
  if (!isInView) grid.scrollLeft = cell.offsetLeft - grid.clientWidth / 2;
}

function showGrid() {
  if (!isSideBySide()) document.getElementById("your-file")?.scrollIntoView({ block: "nearest" });
  showLikeliest();
}

function reportFailure() {
  const again = Object.assign(document.createElement("button"), { name: "update", textContent: "Try again" });
  document.getElementById("status")?.replaceChildren("The preview was not updated. Check the connection. ", again);
  document.getElementById("confirm")?.remove();
  form.removeAttribute("aria-busy");
}

form.addEventListener("input", ({ target }) => {
  if (target instanceof HTMLInputElement && target.name === "remember" && !form.hasAttribute("aria-busy")) return;
  // Choosing what a column holds starts the pointing.
  const pointing = target instanceof HTMLSelectElement && target.name === "role" && form.querySelector('[value="role:"]');
  if (pointing instanceof HTMLInputElement) pointing.checked = true;
  markStale();
  const isTyping = target instanceof HTMLInputElement && target.type === "text";
  const startsPointing = pointing || (target instanceof HTMLInputElement && target.name === "need");
  timer = setTimeout(() => void update().then(() => startsPointing && showGrid()), isTyping ? TYPING_PAUSE_MS : 0);
});

form.addEventListener("submit", (event) => {
  const button = event.submitter;
  const updates = button instanceof HTMLButtonElement && ["update", "point", "undo"].includes(button.name);
  // Nothing is imported that the preview has not shown yet.
  if (updates || form.hasAttribute("aria-busy")) {
    event.preventDefault();
    if (!updates) void update();
    else void update(button.name, button.value, button.name === "update" ? button.dataset.thenShow : "questions");
  }
});

// A tap anywhere in a column points at it, as its button does.
form.addEventListener("click", ({ target }) => {
  const cell = target instanceof Element && !target.closest("button") ? target.closest("[data-point]") : null;
  if (cell instanceof HTMLElement) void update("point", cell.dataset.point, "questions");
});

showLikeliest();
