// What the server has told this device of a sheet, kept in case the site goes back to a backup.
// Revisions and versions are used again after a restore, so a loss is told by the ids of each cell's edits.

import { forget, keep, load } from "./storage.js";

/** @typedef {Record<string, {ids: string[], texts: string[], rig_version: number}>} Cells */
/** @typedef {import("./types.js").State} State */

/** @type {(state: State, cell: string) => string[]} The cell's text, and then its second values. */
const textsOf = ({ cells, pending }, cell) => [cells[cell]?.text ?? "", ...pending.filter((edit) => edit.cell === cell && !edit.held_because).map(({ text }) => text)];

/** @type {(seen: Cells, state: State) => object[]} The edits that would bring back what `state` has lost. */
export const lostSince = (seen, state) => Object.entries(seen).flatMap(([cell, { ids, texts, rig_version }]) => {
  const [known, there] = [state.history[cell] ?? [], textsOf(state, cell)];
  if (ids.every((id) => known.includes(id))) return [];
  // A value that was typed elsewhere since the restore is not replaced: a base of 0 makes this a second value.
  const base = known.every((id) => ids.includes(id)) ? { base_version: state.cells[cell]?.version ?? 0, base_text: there[0] } : {};
  return texts.flatMap((text, at) => (there.includes(text) ? [] : { cell, text, rig_version, base_version: 0, ...(at ? {} : base) }));
});

export class Seen {
  /** @type {Cells} */
  #inMemory = {};

  /** @param {string} queue its name */
  constructor(queue) {
    this.key = `seen:${queue}`;
    // Staff look at hundreds of sheets, so theirs are stored only once they type.
    this.isStored = queue.includes("-group-") || Boolean(load(this.key));
  }

  /** @returns {Cells} */
  get cells() {
    return load(this.key) ?? this.#inMemory;
  }

  set cells(cells) {
    this.#inMemory = cells;
    if (this.isStored && !keep(this.key, cells)) forget(this.key);
  }

  /** @param {State} state */
  noteState(state) {
    const { history, rig_version } = state;
    this.cells = Object.fromEntries(Object.entries(history).map(([cell, ids]) => [cell, { ids, texts: textsOf(state, cell), rig_version }]));
  }

  /** @param {{id: string, cell: string, text: string, rig_version: number}[]} edits those that the server has just taken */
  noteSent(edits) {
    const { cells } = this;
    for (const { id, cell, text, rig_version } of edits) cells[cell] = { ids: [...(cells[cell]?.ids ?? []), id], texts: [text], rig_version };
    this.isStored = true;
    this.cells = cells;
  }
}
