// Draws the plan. Inputs are made once and then only updated, so typing is never disturbed.

import { arrange, button, byId, element, outdated, redraw, setText } from "./dom.js";
import { understanding } from "./remarks.js";
import { drawBeside } from "./sketch.js";

export const inputOf = (key) => byId(`cell-${key}`);

const remarksId = (card, index) => `remarks-${card.id}-${index}`;

function paint(cell, { state, tone, word, echo, describedBy, hint, long, unused, active, editable, keyboard }) {
  const [, input, under] = cell.children;
  Object.assign(cell.dataset, { state, tone });
  cell.classList.toggle("long", long);
  cell.classList.toggle("unused", unused);
  cell.classList.toggle("active", active);
  Object.assign(input, { readOnly: !editable, inputMode: keyboard ? "text" : "none", placeholder: hint });
  input.setAttribute("aria-invalid", tone === "error");
  input.setAttribute("aria-describedby", describedBy);
  setText(under.firstChild, echo);
  setText(under.lastChild, word);
}

export class Cards {
  #marks;
  #inHand;
  #parts = new Map();

  /** `page` has sheet, plan, typing, flowUnit, connected and leaveOut. */
  constructor(page) {
    this.page = page;
  }

  draw(remarks) {
    const { plan } = this.page;
    this.remarks = remarks;
    const homes = new Map(plan.cards.flatMap((card) => [
      [card.id, remarksId(card, "all")],
      ...card.rows.flatMap((row, index) => row.cells.map((cell) => [cell.key, remarksId(card, index)])),
    ]));
    for (const remark of remarks) remark.home = [...remark.cells, remark.card].map((key) => homes.get(key)).find(Boolean) ?? "strays";
    // Where two remarks mark one cell, the first prevails.
    this.#marks = new Map(remarks.filter(({ mark }) => mark).flatMap((remark) => remark.cells.map((key) => [key, remark])).reverse());
    this.#inHand = this.page.typing.key;
    arrange(byId("cards"), plan.cards.map((card) => this.#card(card)));
    this.#drawRemarks(byId("strays"));
  }

  /** All that a keystroke or a move to another cell can change. */
  drawCellInHand() {
    const { plan, typing } = this.page;
    for (const key of [this.#inHand, typing.key]) if (plan.byKey.has(key)) this.#cell(plan.byKey.get(key));
    this.#inHand = typing.key;
  }

  #part(name, make) {
    if (!this.#parts.has(name)) this.#parts.set(name, make());
    return this.#parts.get(name);
  }

  #card(card) {
    const { sheet } = this.page;
    const made = this.#part(`card ${card.id}`, () => element(
      card.title ? "section" : "div",
      { id: card.id, class: card.title ? `card step ${card.run ? "run" : card.step ? "" : "opening"}` : "more" },
      element("header", {}, card.title && element("h2", {}, card.title), element("div")),
      element("div", { class: "readings" }),
      element("div", { class: "beside" }),
      element("div", { class: "remarks", id: remarksId(card, "all") }),
      element("div", { class: "tools" }),
    ));
    const [header, readings, beside, remarks, tools] = made.children;
    const live = card.run && !card.run.removed;
    redraw(header.lastChild, Boolean(live && sheet.editable), (offered) => [
      offered && button("Leave out or delete", () => this.page.leaveOut(card.id), "quiet"),
    ]);
    arrange(readings, card.rows.map((row, index) => this.#row(card, row, index)));
    beside.hidden = !live;
    if (live) drawBeside(beside, this.page, card.run, this.#marks);
    this.#drawRemarks(remarks);
    redraw(tools, sheet.editable ? card.tools : [], (offered) => offered.map(({ label, reveals }) => (
      button(label, () => this.#reveal(reveals), card.title ? "quiet" : "")
    )));
    return made;
  }

  #reveal(keys) {
    for (const key of keys) this.page.plan.reveal(key);
    this.page.typing.goTo(keys[0]);
  }

  #row(card, row, index) {
    const made = this.#part(`row ${card.id} ${index}`, () => element(
      "div",
      { class: "reading-row" },
      element("h3"),
      element("div", { class: "cells" }),
      element("p", { class: "help" }),
      element("div", { class: "remarks", id: remarksId(card, index) }),
    ));
    const [title, cells, note, remarks] = made.children;
    setText(title, row.title);
    title.hidden = !row.title;
    setText(note, row.note ?? "");
    cells.classList.toggle("by-span", Boolean(row.bySpan));
    arrange(cells, row.cells.map((cell) => this.#cell(cell)));
    this.#drawRemarks(remarks);
    return made;
  }

  #cell(cell) {
    const { key } = cell;
    const { sheet, typing } = this.page;
    const unit = cell.kind.unit && `(${cell.kind.unit})`;
    const made = this.#part(`cell ${key}`, () => element(
      "div",
      { class: cell.choices ? "cell text" : "cell" },
      element("label", { for: `cell-${key}` }, cell.caption && element("span", { class: "caption" }, cell.caption), cell.label, " ", element("span", {}, unit)),
      element("input", {
        id: `cell-${key}`, "data-cell": key, "aria-label": `${cell.title} ${unit}`.trim(), maxlength: 200,
        autocomplete: "off", autocapitalize: "off", autocorrect: "off", spellcheck: "false", enterkeyhint: "next",
      }),
      element("p", { id: `state-${key}` }, element("span", { id: `echo-${key}`, class: "echo" }), element("span", { id: `word-${key}`, class: "state" })),
    ));
    const input = made.children[1];
    if (!typing.holds(key) && input.value !== sheet.text(key)) typing.replaceText(input, sheet.text(key));
    const state = this.#progressOf(key);
    const remark = state === "typing" ? undefined : this.#marks.get(key);
    const look = {
      state,
      tone: remark?.tone ?? "",
      word: remark?.mark ?? (state === "saved" && cell.unused ? "not used" : state.replace("empty", "")),
      echo: understanding(sheet, cell, input.value).echo ?? "",
      describedBy: `echo-${key} word-${key} ${remark?.home ?? ""}`.trim(),
      hint: cell.hint ?? "",
      long: input.value.length > 7,
      unused: Boolean(cell.unused),
      active: typing.key === key && sheet.editable,
      editable: sheet.editable,
      keyboard: typing.usesKeyboard,
    };
    if (outdated(made, look)) paint(made, look);
    return made;
  }

  #progressOf(key) {
    const { sheet, typing } = this.page;
    if (typing.unconfirmed && typing.key === key) return "typing";
    if (sheet.queue.latest(key)) return "waiting";
    if (sheet.undecided.some((edit) => edit.cell === key)) return "undecided";
    return sheet.filled(key) ? "saved" : "empty";
  }

  #drawRemarks(target) {
    const { editable } = this.page.sheet;
    const here = this.remarks.filter((remark) => remark.home === target.id).map(({ tone, text, actions = [] }) => (
      { tone, text, actions: actions.filter((action) => editable || !action.cell) }
    ));
    redraw(target, here, () => here.map(({ tone, text, actions }) => element(
      "div",
      { class: `notice ${tone}` },
      element("p", {}, text),
      actions.length && element("div", { class: "row" }, ...actions.map((action) => button(action.label, () => this.#act(action)))),
    )));
  }

  #act({ cell, text, restores, retries, discards, asks }) {
    if (asks && !window.confirm(asks)) return;
    const { sheet, typing } = this.page;
    typing.finish();
    if (retries) sheet.retryRefused();
    else if (discards) sheet.discard(discards);
    else if (restores) sheet.restore(cell, text);
    else sheet.write(cell, text);
  }
}
