// Next and previous submission from the keyboard. Letter keys can be switched off, as speech input sets them off.

import { keep, recall } from "./kept.js";

const letters = document.getElementById("letter-keys");
const follow = (rel) => () => document.querySelector(`a[rel=${rel}]`)?.click();
const ARROWS = { ArrowRight: follow("next"), ArrowLeft: follow("prev") };
const enter = (box) => (box?.focus(), box?.select());
const LETTERS = { j: follow("next"), k: follow("prev"), g: () => enter(document.querySelector(".score input")) };

if (letters) {
  letters.checked = !recall("no-letter-keys");
  letters.addEventListener("change", () => keep("no-letter-keys", letters.checked ? null : true));
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.altKey || event.metaKey || event.shiftKey || event.repeat || target.closest("dialog")) return;
  if (target.matches("textarea, select, input:not([type=checkbox])")) return key === "Escape" && target.blur();
  const arrow = target.closest(".table-scroll, .pane") ? undefined : ARROWS[key];
  const action = arrow ?? (recall("no-letter-keys") ? undefined : LETTERS[key.toLowerCase()]);
  if (!action) return;
  event.preventDefault();
  action();
});
