// The bar that stays in view: how many readings are waiting and why, what there is to check, and the steps.

import { button, byId, counted, element, redraw, setText } from "./dom.js";
import { downloadReadings, readingCount } from "./unsent.js";

const TROUBLE = {
  offline: "No connection. Carry on: readings are sent when the server is back.",
  failing: "The server cannot save just now. Carry on: readings are sent when it can.",
  expired: "Your sign-in has ended. Carry on, and sign in again to send the readings.",
  gone: "The server no longer has this sheet for you. Download the readings, and ask your TA.",
};
const NO_RELOAD = "Until then, do not reload or close this page.";
const AT_RISK = "This device cannot store readings. Keep this page open until none is waiting, or download them.";
const STEP_SIGNS = { check: ["!", "to check"], done: ["✓", "done"], open: ["", "to do"] };

function showCurrentStep() {
  const bar = byId("steps");
  const chip = bar.querySelector("[aria-current]");
  if (chip) bar.scrollLeft = chip.offsetLeft - (bar.clientWidth - chip.offsetWidth) / 2;
}

export class StatusBar {
  #announced = new Set();
  #visits = 0;
  #step;

  constructor(page) {
    this.page = page;
    byId("download").addEventListener("click", () => downloadReadings(this.#atRisk));
    byId("to-check").addEventListener("click", () => this.visit(this.open[this.#visits++ % this.open.length]));
    // The bar narrows when a phone is turned, or the keypad opens beside it.
    new ResizeObserver(showCurrentStep).observe(byId("steps"));
  }

  /** A sheet that cannot be opened any more may have gone with a restore, and then its saved readings have too. */
  get #atRisk() {
    const { sheet, sync } = this.page;
    return [...sheet.queue.edits, ...(["gone", "expired"].includes(sync.link) ? sheet.lostBy() : [])];
  }

  draw(remarks) {
    const { sheet, sync, typing } = this.page;
    const { queue } = sheet;
    const count = readingCount(queue.edits);
    const settled = typing.unconfirmed ? "Next saves this one" : sheet.undecided.length || sync.link === "gone" ? "all sent" : "all saved";
    setText(byId("waiting"), count ? `${counted(count, "reading")} waiting` : `No readings waiting: ${settled}`);
    // A reading is at risk for a moment on every save; the warning stays rather than flickers.
    this.storageFails ||= queue.unstored.length > 0;
    const stranded = sync.link === "offline" && !("opensOffline" in document.body.dataset);
    const trouble = [TROUBLE[sync.link], this.storageFails ? AT_RISK : stranded && NO_RELOAD].filter(Boolean).join(" ");
    setText(byId("trouble"), trouble);
    byId("trouble").hidden = !trouble;
    byId("status-bar").dataset.tone = trouble ? "check" : count ? "busy" : "ok";
    byId("sign-in-again").hidden = sync.link !== "expired";
    byId("download").hidden = !this.#atRisk.length || !(trouble || queue.edits.some((edit) => edit.refused));

    this.open = remarks.filter((remark) => remark.open);
    byId("to-check").hidden = !this.open.length;
    byId("still-marked").hidden = !this.open.length;
    setText(byId("to-check"), `${this.open.length} to check`);
    const texts = this.open.map((remark) => remark.text);
    const news = texts.filter((text) => !this.#announced.has(text));
    if (news.length) setText(byId("announcer"), news.join(" "));
    this.#announced = new Set(texts);
    this.#drawSteps(remarks.filter(({ open, tone }) => open || tone === "held"));
  }

  visit({ cells, home }) {
    this.page.typing.goTo(cells.find((key) => this.page.plan.byKey.has(key)));
    byId(home).scrollIntoView({ block: "nearest" });
  }

  #drawSteps(marked) {
    const { plan, typing } = this.page;
    const isStep = (card) => card.step && card.cells.length;
    // What opens a series has no step of its own, and counts with the run after it.
    const stepOf = (isIt) => plan.cards.some(isIt) && plan.cards.slice(plan.cards.findIndex(isIt)).find(isStep);
    const inHand = stepOf((card) => card.cells.includes(typing.cell));
    const toCheck = marked.map(({ home }) => stepOf((card) => byId(card.id).contains(byId(home))));
    const stateOf = (card) => (toCheck.includes(card) ? "check" : plan.isDone(card) ? "done" : "open");
    const steps = plan.cards.filter(isStep).map((card) => (
      { id: card.id, name: card.step, state: stateOf(card), current: card === inHand }
    ));
    const bar = byId("steps");
    redraw(bar, steps, () => steps.map(({ id, name, state, current }) => {
      const [sign, words] = STEP_SIGNS[state];
      const made = button(name, () => this.#goToStep(id), state);
      made.prepend(element("span", { "aria-hidden": "true" }, sign));
      made.append(element("span", { class: "visually-hidden" }, `, ${words}`));
      if (current) made.setAttribute("aria-current", "step");
      return made;
    }));
    if (inHand?.id !== this.#step) showCurrentStep();
    this.#step = inHand?.id;
  }

  #goToStep(id) {
    const { plan, sheet, typing } = this.page;
    const { cells } = plan.cards.find((card) => card.id === id);
    typing.goTo((cells.find((cell) => cell.onPath && !sheet.filled(cell.key)) ?? cells[0]).key);
  }
}
