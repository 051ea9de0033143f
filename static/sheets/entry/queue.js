// One owner's edits to one sheet, until the server has answered for them.
// Each edit has a storage key of its own, so two tabs never write over each other.

import { forget, keep, load, loadAll, namesUnder, newId, signInMark, watch } from "./storage.js";

/** As an edit's `refused`: the server had it and lost it. It is sent again only when the user says so. */
export const LOST = "The server has gone back to a backup.";

export class Queue {
  #unstored = new Map();
  #latest = new Map();
  #tab = newId();
  edits = [];

  /** `rigVersion` is that of the cells and units on show. Each new edit names it, since it may wait past a change. */
  constructor(name, pageUrl, rigVersion) {
    this.name = name;
    this.pageUrl = pageUrl;
    this.rigVersion = rigVersion;
    this.refresh();
    // A draft that is still there was being typed when its tab died.
    for (const draftName of namesUnder(`draft:${name}:`)) {
      const draft = load(draftName);
      if (!draft || this.#put(draft)) forget(draftName);
    }
  }

  /** The edits that are in this page's memory alone. */
  get unstored() {
    return [...this.#unstored.values()];
  }

  get sendable() {
    return this.edits.filter((edit) => !edit.refused);
  }

  get lost() {
    return this.edits.filter((edit) => edit.refused === LOST);
  }

  latest(cell) {
    return this.#latest.get(cell);
  }

  onOtherTab(listener) {
    watch(`edit:${this.name}:`, () => {
      this.refresh();
      listener();
    });
  }

  refresh() {
    for (const [id, edit] of this.#unstored) if (keep(this.#key(id), edit)) this.#unstored.delete(id);
    const stored = loadAll(`edit:${this.name}:`).filter((edit) => !this.#unstored.has(edit.id));
    this.edits = [...stored, ...this.#unstored.values()].sort((a, b) => a.at - b.at);
    this.#latest = new Map(this.edits.map((edit) => [edit.cell, edit]));
  }

  /** `change` has cell, title, text, and base_version or after; perhaps id, settles and source. */
  add(change) {
    const edit = this.stamped(change);
    this.#put(edit);
    this.#dropSuperseded();
    return edit;
  }

  keepDraft(change) {
    keep(`draft:${this.name}:${this.#tab}`, this.stamped(change));
  }

  dropDraft() {
    forget(`draft:${this.name}:${this.#tab}`);
  }

  remove(ids) {
    for (const id of ids) {
      this.#unstored.delete(id);
      forget(this.#key(id));
    }
    this.refresh();
  }

  /** The edit stays, but is set aside so that it holds up no other. */
  refuse(edit, reason) {
    // It may have been corrected or discarded while it was being tried again.
    if (!this.edits.some(({ id }) => id === edit.id)) return;
    this.#put({ ...edit, refused: reason });
    this.#dropSuperseded();
  }

  retryRefused() {
    for (const edit of this.edits) if (edit.refused) this.#put({ ...edit, refused: undefined });
  }

  // The server does not know a refused edit, so a correction to one takes its place and its base.
  #dropSuperseded() {
    for (const { id, after, base_version, base_text, refused } of this.edits) {
      const correction = refused && this.edits.find((edit) => edit.after === id);
      if (correction) {
        this.#put({ ...correction, after, base_version, base_text });
        this.remove([id]);
      }
    }
  }

  // `at` also orders the queue, so it never runs backwards, whatever the clock does.
  stamped(change) {
    const at = Math.max(Date.now(), (this.edits.at(-1)?.at ?? 0) + 1);
    return { id: newId(), rig_version: this.rigVersion, ...change, at, mark: signInMark, page: this.pageUrl, queue: this.name };
  }

  #key(id) {
    return `edit:${this.name}:${id}`;
  }

  #put(edit) {
    if (keep(this.#key(edit.id), edit)) this.#unstored.delete(edit.id);
    else {
      // Copies of what the server has matter less than a reading that it lacks.
      ["copy:", "seen:", "sealed:"].flatMap(namesUnder).forEach(forget);
      this.#unstored.set(edit.id, edit);
    }
    this.refresh();
    return !this.#unstored.has(edit.id);
  }
}
