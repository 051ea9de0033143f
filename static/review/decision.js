// The review form: its running total, comments aimed by a tap, and a warning before typing is left behind.

import { ceiling, hasNewTicks, restoreTicks, tickedIn } from "./deductions.js";
import { keep, recall } from "./kept.js";
import { pointsIn, showTotal } from "./total.js";

const form = document.getElementById("decision");
const scores = [...form.querySelectorAll(".score input")];
const comment = document.getElementById("comment");

function check() {
  showTotal(scores);
  for (const input of scores) {
    const fits = pointsIn(input) >= 0 && pointsIn(input) <= ceiling(input.closest(".criterion"));
    input.setAttribute("aria-invalid", Boolean(input.value.trim()) && !fits);
  }
}

// Typing outlives an ended sign-in or a lost connection. So do the marks of what it was based on, so that the server
// still notices another reviewer.
const KEY = `decision.${form.dataset.key}`;
const BASIS = ["submission", "seen", "rubric", "target"];
const criterionOf = (box) => box.closest(".criterion");
const typedIn = () => [...scores, comment].filter((box) => box.value !== box.defaultValue || (box !== comment && hasNewTicks(criterionOf(box))));
const valuesOf = (boxes) => Object.fromEntries(boxes.map((box) => [box.name, box.value]));

function remember({ type } = {}) {
  const typed = "unsaved" in form.dataset ? [...scores, comment] : typedIn();
  const kept = { typed: valuesOf(typed), basis: valuesOf(BASIS.map((name) => form.elements[name])) };
  // A score means something only beside the ticks that it was typed with, so each is kept with its own.
  const ticked = Object.fromEntries(scores.map((box) => [box.name, tickedIn(criterionOf(box))]));
  Object.assign(kept, { ticked, sent: type === "submit" });
  keep(KEY, typed.length ? kept : null, "sessionStorage");
}

function isSaved(box, text, ticks) {
  if (box !== comment) return Object.is(pointsIn(box), pointsIn({ value: text })) && String(ticks) === String(tickedIn(criterionOf(box)));
  return !text.trim() || [...document.querySelectorAll(".comment .prose")].some((p) => p.textContent === text.trim());
}

function restore({ typed, basis, ticked, sent }) {
  // It was sent and saved, and the next submission opened in its place.
  if (sent && "mine" in form.dataset && basis.seen !== form.elements.seen.value) return;
  const lost = [...scores, comment].filter((box) => box.name in typed && !isSaved(box, typed[box.name], ticked[box.name]));
  for (const box of lost) box.value = typed[box.name];
  if (lost.length) for (const name of BASIS) form.elements[name].value = basis[name];
  for (const box of lost) if (box !== comment) restoreTicks(criterionOf(box), ticked[box.name] ?? []);
  document.getElementById("restored").hidden = !lost.length;
}

const kept = recall(KEY, "sessionStorage");
if (kept && !("unsaved" in form.dataset)) restore(kept);
for (const update of [check, remember]) {
  form.addEventListener("input", update);
  update();
}

scores.forEach((input, index) => {
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const next = scores[index + 1] ?? comment;
    next.focus();
    next.select();
  });
});

form.addEventListener("submit", remember);
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.repeat || event.target.closest("dialog, a")) return;
  event.preventDefault();
  // The keys must not approve work with no grade, as a second press on the next submission would.
  const isEmpty = scores.every((input) => !input.value.trim());
  document.getElementById("no-scores").hidden = !isEmpty;
  if (isEmpty) scores[0].focus();
  else document.getElementById("approve-next").click();
});

document.getElementById("more").addEventListener("click", ({ target }) => {
  const button = target.closest("[data-target]");
  if (!button) return;
  document.getElementById("target").value = button.dataset.target;
  comment.focus();
});

// A double tap would be refused as a second reviewer.
const DOUBLE_TAP_MS = 2000;
let sentAt = -Infinity;
const isSending = () => performance.now() - sentAt < DOUBLE_TAP_MS;

addEventListener("submit", (event) => {
  if (event.target !== form || event.defaultPrevented) return;
  if (isSending()) event.preventDefault();
  else sentAt = performance.now();
});

addEventListener("beforeunload", (event) => {
  if (("unsaved" in form.dataset || typedIn().length) && !isSending()) event.preventDefault();
});
