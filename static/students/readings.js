// Gives the pre-lab's boxes the entry page's keypad. Nothing is queued here: the form sends the boxes as one try.

import { inputOf } from "../sheets/entry/cards.js";
import { byId } from "../sheets/entry/dom.js";
import { Keypad } from "../sheets/entry/keypad.js";

/** @type {{key: string}[]} */
const cells = JSON.parse(byId("keypad-cells").textContent ?? "");
const boxOf = (/** @type {string} */ key) => /** @type {HTMLInputElement} */ (inputOf(key));

const typing = {
  key: "",
  usesKeyboard: false,
  get cell() {
    return cells.find((cell) => cell.key === this.key);
  },
  holds: () => true,
  /** @param {HTMLInputElement} box */
  typed: (box) => box.dispatchEvent(new Event("input", { bubbles: true })),
  /** @param {number} by */
  step(by) {
    const next = cells[Math.max(cells.findIndex((cell) => cell.key === this.key) + by, 0)];
    (next ? boxOf(next.key) : byId("check")).focus();
  },
  next() {
    this.step(1);
  },
  switchKeyboard() {
    this.usesKeyboard = !this.usesKeyboard;
    const box = boxOf(this.key);
    setInputMode();
    // A device looks at inputmode only when a field takes the focus.
    box.blur();
    box.focus();
  },
};
const keypad = new Keypad({ editable: true, saved: () => ({}) }, typing);

function setInputMode() {
  for (const { key } of cells) boxOf(key).inputMode = typing.usesKeyboard ? "text" : "none";
}

/** @param {string} key of the cell in hand, whose instrument is kept in view above the keypad */
function goTo(key) {
  typing.key = key;
  keypad.draw();
  const { offsetWidth, offsetHeight } = byId("keypad");
  document.documentElement.style.setProperty("--below", `${offsetWidth > innerWidth * 0.8 ? offsetHeight : 0}px`);
  boxOf(key).select();
  for (const part of [boxOf(key).closest(".card"), boxOf(key)]) part?.scrollIntoView({ block: "nearest" });
}

setInputMode();
for (const { key } of cells) {
  boxOf(key).addEventListener("focus", () => goTo(key));
  // It may have been tapped before this script had loaded.
  if (boxOf(key) === document.activeElement) goTo(key);
}
byId("try").addEventListener("input", () => keypad.draw());
