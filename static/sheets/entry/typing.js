// The cell in hand: what is typed there, when that becomes an edit, and where Next leads.

import { inputOf } from "./cards.js";
import { byId } from "./dom.js";
import { CLOSING } from "./plan.js";
import { keep, load, newId } from "./storage.js";
import { readValue } from "./values.js";

const IDLE_MS = 5000;
// A value that came into the cell this recently has not been read by somebody who was about to type there.
const UNSEEN_MS = 1000;

export class Typing {
  key = null;
  usesKeyboard = load("keyboard") ?? false;
  // From the first keystroke until the cell is left: {cell, base, confirmed, text, id}.
  #draft = null;
  #shown = {};
  #correcting = false;
  #idle;

  constructor(sheet, plan) {
    Object.assign(this, { sheet, plan });
    const cards = byId("cards");
    const on = (type, handle) => cards.addEventListener(type, (event) => event.target.dataset.cell && handle(event));
    on("focusin", ({ target }) => this.#enter(target));
    on("focusout", ({ relatedTarget }) => relatedTarget?.closest("#keypad") || this.finish());
    on("input", ({ target }) => this.typed(target));
    on("keydown", (event) => this.#keyDown(event));
    // A first tap selects the whole value, so that typing replaces it. A second tap places the caret.
    on("mousedown", (event) => {
      if (document.activeElement === event.target) return;
      event.preventDefault();
      event.target.focus();
    });
    // Leaving a cell can add a remark and so move the page. A button waits with that until its click has landed.
    byId("workspace").addEventListener("mousedown", (event) => event.target.closest("button, a") && event.preventDefault());
    addEventListener("pagehide", () => this.confirm());
    document.addEventListener("visibilitychange", () => this.confirm());
  }

  get cell() {
    return this.plan.byKey.get(this.key);
  }

  get unconfirmed() {
    return this.#draft !== null && this.#draft.text !== this.#draft.confirmed;
  }

  /** Whether the cell has been given another value elsewhere since typing began. */
  get overtaken() {
    if (!this.#draft) return false;
    const { cell, confirmed, text } = this.#draft;
    const value = (typed) => readValue(typed, cell.kind).echo ?? typed;
    return ![confirmed, text].map(value).includes(value(this.sheet.text(cell.key)));
  }

  /** Whether this cell is being typed in, and so must not be overwritten. */
  holds(key) {
    return this.#draft?.cell.key === key;
  }

  replaceText(input, text) {
    input.value = text;
    if (input.dataset.cell !== this.key) return;
    if (!this.sheet.queue.latest(this.key)) this.#shown.changedAt = performance.now();
    if (input === document.activeElement) input.select();
  }

  /** Called after each drawing: remembers the version that the typist has had time to see. */
  noteShown() {
    if (this.key && !this.#justChanged) this.#shown.base = this.sheet.baseOf(this.key);
  }

  get #justChanged() {
    return performance.now() - this.#shown.changedAt < UNSEEN_MS;
  }

  typed(input) {
    const { sheet } = this;
    if (input.dataset.cell !== this.key) this.#enter(input, false);
    const { key, cell } = this;
    const base = (this.#justChanged && this.#shown.base) || sheet.baseOf(key);
    this.#draft ??= { cell, base, confirmed: sheet.text(key) };
    const text = (this.#draft.text = input.value);
    // The stored draft and the edit that it becomes share an id, so that they count once if both are sent.
    const id = (this.#draft.id = newId());
    if (this.unconfirmed) sheet.queue.keepDraft({ id, cell: key, title: cell.title, text, ...this.#draft.base });
    else sheet.queue.dropDraft();
    clearTimeout(this.#idle);
    if (cell.choices || readValue(text, cell.kind).echo) this.#idle = setTimeout(() => this.confirm(), IDLE_MS);
    sheet.announce("hand");
  }

  /** Queues what has been typed. Typing may go on, as a correction to it. */
  confirm() {
    if (this.unconfirmed) this.#queue(this.#draft);
  }

  #queue(draft) {
    draft.confirmed = draft.text;
    this.sheet.write(draft.cell, draft.text, { id: draft.id, ...draft.base });
    draft.base = { after: draft.id };
    this.sheet.queue.dropDraft();
  }

  finish() {
    clearTimeout(this.#idle);
    if (!this.#draft) return;
    const draft = this.#draft;
    const { unconfirmed } = this;
    this.#draft = null;
    if (unconfirmed) this.#queue(draft);
    else this.sheet.announce("change");
    this.#shown = {};
  }

  switchKeyboard() {
    this.usesKeyboard = !this.usesKeyboard;
    keep("keyboard", this.usesKeyboard);
    this.sheet.announce("change");
    // A device looks at inputmode only when a field takes the focus.
    inputOf(this.key)?.blur();
    this.goTo(this.key);
  }

  goTo(key, { wholeCard = true } = {}) {
    const input = inputOf(key);
    if (!input) return;
    input.focus({ preventScroll: true });
    input.select();
    // The whole card if it fits between the status bar and the keypad, and the cell in any case.
    if (wholeCard) input.closest(".step").scrollIntoView({ block: "nearest" });
    input.parentNode.scrollIntoView({ block: "nearest" });
    this.sheet.announce("moved");
  }

  /** The first empty cell that the sheet cannot do without. */
  get firstOpen() {
    return this.plan.cells.find((cell) => this.plan.lacks(cell));
  }

  /** Whether the card in hand has been begun and not finished. */
  get isMidRun() {
    const card = this.plan.cards.find((each) => each.cells.includes(this.cell));
    return Boolean(card) && this.plan.isBegun(card) && !this.plan.isDone(card);
  }

  /** Opens the sheet where the group left off. */
  resume() {
    const path = this.plan.cells.filter((cell) => cell.onPath);
    const last = path.findLastIndex((cell) => this.sheet.filled(cell.key));
    const next = path[last + 1];
    // The closing temperature is optional, so a reading that is lacking comes first.
    this.goTo((next && next.key !== CLOSING ? next : this.firstOpen ?? next)?.key, { wholeCard: last >= 0 });
  }

  /** While filling in, the next empty cell. While correcting, the neighbour. */
  next() {
    this.finish();
    const { cells, cards } = this.plan;
    const later = cells.slice(cells.findIndex((cell) => cell.key === this.key) + 1).filter((cell) => cell.onPath);
    const card = cards.find((each) => each.cells.includes(this.cell));
    const neighbour = this.#correcting && card?.cells.includes(later[0]) && later[0];
    const target = neighbour || later.find((cell) => !this.sheet.filled(cell.key)) || this.firstOpen;
    if (target) this.goTo(target.key);
    else byId("finished").focus();
  }

  step(by) {
    const { cells } = this.plan;
    this.goTo(cells[cells.findIndex((cell) => cell.key === this.key) + by]?.key);
  }

  #enter(input, select = true) {
    if (!this.holds(input.dataset.cell)) {
      this.finish();
      this.key = input.dataset.cell;
      this.#shown = {};
      this.#correcting = this.sheet.filled(this.key);
      if (!select) return;
      input.select();
    }
    this.sheet.announce("hand");
    input.parentNode.scrollIntoView({ block: "nearest" });
  }

  #keyDown(event) {
    const action = {
      Enter: () => (event.shiftKey ? this.step(-1) : this.next()),
      ArrowDown: () => this.step(1),
      ArrowUp: () => this.step(-1),
      Escape: () => this.#abandon(),
    }[event.key];
    if (!action || event.isComposing) return;
    event.preventDefault();
    action();
  }

  #abandon() {
    if (this.#draft) this.#draft.text = this.#draft.confirmed;
    this.sheet.queue.dropDraft();
    this.finish();
  }
}
