// Keeps what is typed for a try in this browser until the server has it, since a sign-in may end meanwhile.

import { keep, recall } from "../review/kept.js";

const form = /** @type {HTMLFormElement} */ (document.getElementById("try"));
const keptAs = `try.${form.dataset.keptAs}`;
const boxes = [.../** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll(".answer input:enabled"))];

function remember() {
  const changed = boxes.filter((box) => box.value !== box.defaultValue);
  for (const box of boxes) box.closest(".answer")?.classList.toggle("changed", changed.includes(box));
  keep(keptAs, changed.length ? Object.fromEntries(changed.map((box) => [box.name, box.value])) : null);
}

const kept = recall(keptAs) ?? {};
for (const box of boxes) if (box.value === box.defaultValue) box.value = kept[box.name] ?? box.value;
remember();
form.addEventListener("input", remember);

// Enter moves on to the next box. Only the button uses up a try.
form.addEventListener("keydown", (event) => {
  const index = boxes.findIndex((box) => box === event.target);
  if (event.key !== "Enter" || index < 0) return;
  event.preventDefault();
  (boxes[index + 1] ?? document.getElementById("check")).focus();
});
