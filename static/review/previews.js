// Fills each [data-preview] with the pictures and text that the server makes of an attachment.
// Nothing of the file is parsed here: pages arrive as JPEG, and text goes in as text.

import { element } from "../sheets/entry/dom.js";
import { keep, recall } from "./kept.js";

/**
 * @typedef {{title: string, jpeg: string, width: number, height: number, text: string}} Part
 * @typedef {{parts: Part[], next_page: number | null, note: string}} Preview
 */

const BUSY = 429;
const RETRY_MS = 1000;
const MOST_TRIES = 40;

/**
 * @param {string} url
 * @returns {Promise<Preview>}
 */
async function fetchPreview(url) {
  for (let tries = 0; tries < MOST_TRIES; tries += 1) {
    const response = await fetch(url, { redirect: "error" });
    if (response.ok) return response.json();
    if (response.status !== BUSY) break;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  throw new Error("No preview");
}

/**
 * @param {Part} part
 * @param {string} fileName
 */
function figureOf({ title, jpeg, width, height, text }, fileName) {
  const picture = { src: `data:image/jpeg;base64,${jpeg}`, alt: `${fileName} ${title}`.trim(), width, height };
  return element("figure", {}, title && element("figcaption", {}, title), jpeg ? element("img", picture) : element("pre", {}, text));
}

/**
 * Shows one batch of a file, with what it leaves out above the viewer. Returns the page that the next batch starts at.
 * @param {HTMLElement} viewer
 * @param {number} page
 */
async function showBatch(viewer, page) {
  const status = /** @type {HTMLElement} */ (viewer.lastElementChild);
  const notice = /** @type {HTMLElement} */ (viewer.previousElementSibling);
  const failed = { parts: [], next_page: null, note: `${page ? "The rest" : "The file"} could not be loaded. Reload the page.` };
  const preview = await fetchPreview(`${viewer.dataset.preview}?page=${page}`).catch(() => failed);
  status.before(...preview.parts.map((part) => figureOf(part, viewer.dataset.name ?? "")));
  status.hidden = preview.next_page === null;
  if (preview.note) {
    notice.firstElementChild?.append(`${preview.note}\n`);
    notice.hidden = false;
  }
  return preview.next_page;
}

// One request at a time, since the server draws only two at once. Files take turns, so a long PDF holds up no other.
async function showAll() {
  const viewers = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-preview]"));
  const batches = [...viewers].map((viewer) => ({ viewer, page: 0 }));
  for (const { viewer, page } of batches) {
    const next = await showBatch(viewer, page);
    if (next !== null) batches.push({ viewer, page: next });
  }
}

showAll();

// The choice holds for the next submissions too.
const whole = /** @type {HTMLInputElement} */ (document.getElementById("whole-memo"));
whole.checked = Boolean(recall("whole-memo"));
whole.addEventListener("change", () => keep("whole-memo", whole.checked || null));
