// Draws the plan. Inputs are made once and then only updated, so typing is never disturbed.

import { arrange, button, byId, element, redraw, setText } from "./dom.js";
import { understanding } from "./remarks.js";
import { drawBeside } from "./sketch.js";

export const inputOf = (key) => byId(`cell-${key}`);

const remarksId = (card, index) => `remarks-${card.id}-${index}`;

export class Cards {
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
    arrange(byId("cards"), plan.cards.map((card) => this.#card(card)));
    this.#drawRemarks(byId("strays"));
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
    const marked = new Set(this.remarks.filter((remark) => remark.open).flatMap((remark) => remark.cells));
    if (live) drawBeside(beside, this.page, card.run, marked);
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
    arrange(cells, row.cells.map((cell) => this.#cell(cell)));
    this.#drawRemarks(remarks);
    return made;
  }

  #cell(cell) {
    const { key } = cell;
    const { sheet, typing } = this.page;
    const made = this.#part(`cell ${key}`, () => element(
      "div",
      { class: "cell" },
      element("label", { for: `cell-${key}` }, cell.label, " ", element("span", {}, `(${cell.kind.unit})`)),
      element("input", {
        id: `cell-${key}`, "data-cell": key, "aria-label": `${cell.title} (${cell.kind.unit})`, maxlength: 200,
        autocomplete: "off", autocapitalize: "off", autocorrect: "off", spellcheck: "false", enterkeyhint: "next",
      }),
      element("p", { id: `state-${key}` }, element("span", { class: "echo" }), element("span", { class: "state" })),
    ));
    const [, input, { children: [echo, state] }] = made.children;
    if (!typing.holds(key) && input.value !== sheet.text(key)) typing.replaceText(input, sheet.text(key));
    input.readOnly = !sheet.editable;
    input.inputMode = typing.usesKeyboard ? "text" : "none";
    input.placeholder = cell.hint ?? "";

    const remark = this.remarks.find((each) => each.mark && each.cells.includes(key));
    const progress = this.#progressOf(key);
    const unconfirmed = progress === "typing";
    Object.assign(made.dataset, { state: progress, tone: (!unconfirmed && remark?.tone) || "" });
    made.classList.toggle("unused", Boolean(cell.unused));
    made.classList.toggle("active", typing.key === key && sheet.editable);
    input.setAttribute("aria-invalid", made.dataset.tone === "error");
    input.setAttribute("aria-describedby", `state-${key} ${remark?.home ?? ""}`.trim());
    const understood = understanding(sheet, cell, input.value).echo ?? "";
    setText(echo, understood);
    const words = { typing: "typing", waiting: "waiting", saved: cell.unused ? "not used" : "saved", empty: "" };
    setText(state, remark && !unconfirmed ? remark.mark : words[progress]);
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
      ...actions.map((action) => button(action.label, () => this.#act(action))),
    )));
  }

  #act({ cell, text, restores, retries, discards }) {
    const { sheet, typing } = this.page;
    typing.finish();
    if (retries) sheet.retryRefused();
    else if (discards) sheet.discard(discards);
    else if (restores) sheet.restore(cell, text);
    else sheet.write(cell, text);
  }
}
