// Previews a part of the memo as the server will show it, and places an attached image in the text.

import { csrfToken } from "./attach.js";

const PAUSE_MS = 600;
const form = /** @type {HTMLFormElement} */ (document.getElementById("hand-in"));
let lastBox = /** @type {HTMLTextAreaElement} */ (document.getElementById("results_text"));

for (const part of form.querySelectorAll("[data-part]")) {
  const box = /** @type {HTMLTextAreaElement} */ (part.querySelector("textarea"));
  const preview = /** @type {HTMLDetailsElement} */ (part.querySelector("details"));
  const shown = /** @type {HTMLElement} */ (preview.lastElementChild);
  let timer = 0;
  const show = async () => {
    if (!preview.open) return;
    const text = box.value;
    const request = { method: "POST", body: new URLSearchParams({ text }), headers: { "X-CSRFToken": csrfToken() } };
    const answer = await fetch(String(form.dataset.previewUrl), request).then((reply) => reply.json()).catch(() => ({}));
    if (text === box.value) shown.innerHTML = answer.html ?? '<p class="fault">The server gave no preview.</p>';
  };
  preview.addEventListener("toggle", show);
  box.addEventListener("focus", () => (lastBox = box));
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = window.setTimeout(show, PAUSE_MS);
  });
}

form.addEventListener("click", ({ target }) => {
  const name = target instanceof Element && target.closest("[data-place]")?.getAttribute("data-place");
  if (!name) return;
  const at = lastBox.selectionEnd;
  lastBox.setRangeText(`\n\n![Caption](<${name}>)\n\n`, at, at);
  lastBox.focus();
  lastBox.setSelectionRange(at + "\n\n![".length, at + "\n\n![Caption".length);
  lastBox.dispatchEvent(new Event("input", { bubbles: true }));
});
