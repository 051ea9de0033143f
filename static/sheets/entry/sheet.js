// The sheet as this device knows it: the server's last word, with the queue laid over it.

import { LOST } from "./queue.js";
import { lostSince, Seen } from "./seen.js";
import { plain } from "./values.js";

const EMPTY = { text: "", version: 0, echo: "", problem: "" };

export class Sheet extends EventTarget {
  /** Whether the server may have cells that are not here, whatever the revision says. */
  behind = true;
  titleOf = (key) => key;

  constructor(state, queue) {
    super();
    this.state = state;
    this.queue = queue;
    this.seen = new Seen(queue.name);
    queue.onOtherTab(() => {
      this.behind = true;
      this.announce("queued");
      this.announce("change");
    });
  }

  /** "queued", "received", "change" (anything may look different), "hand" (only the cell in hand does) or "moved" (to another cell). */
  announce(what) {
    this.dispatchEvent(new Event(what));
  }

  get editable() {
    return this.state.editable;
  }

  saved(key) {
    return this.state.cells[key] ?? EMPTY;
  }

  text(key) {
    return (this.queue.latest(key) ?? this.saved(key)).text;
  }

  filled(key) {
    return plain(this.text(key)).trim() !== "";
  }

  filledKeys() {
    const keys = new Set([...Object.keys(this.state.cells), ...this.queue.edits.map((edit) => edit.cell)]);
    return [...keys].filter((key) => this.text(key));
  }

  /** Second values and held edits that nobody here has decided on. */
  get undecided() {
    const settled = new Set(this.queue.edits.flatMap((edit) => [edit.after, ...(edit.settles ?? [])]));
    return this.state.pending.filter((edit) => !settled.has(edit.id));
  }

  /** What an edit begun now rests on. It also decides the second values that are on show. */
  baseOf(key) {
    const queued = this.queue.latest(key);
    if (queued) return { after: queued.id };
    const settles = this.undecided.filter((edit) => edit.cell === key).map((edit) => edit.id);
    return { base_version: this.saved(key).version, base_text: this.saved(key).text, settles: settles.slice(0, 50) };
  }

  write({ key, title }, text, base = this.baseOf(key)) {
    this.queue.add({ cell: key, title, text, ...base });
    this.announce("queued");
    this.announce("change");
  }

  restore(cell, text) {
    this.write(cell, text, { ...this.baseOf(cell.key), source: "restored" });
  }

  discard(ids) {
    this.queue.remove(ids);
    this.announce("change");
  }

  retryRefused() {
    this.queue.retryRefused();
    this.announce("queued");
    this.announce("change");
  }

  /** The edits that `state` lacks, and that the queue does not make up for. With no `state`, all that were saved. */
  lostBy(state = { cells: {}, pending: [], history: {} }, seen = this.seen.cells) {
    const lost = lostSince(seen, state).filter(({ cell }) => !this.queue.latest(cell));
    return lost.map((edit) => this.queue.stamped({ ...edit, title: this.titleOf(edit.cell), source: "restored", refused: LOST }));
  }

  /** `seen` is from before `state` was asked for, since another tab may have saved more meanwhile. */
  takeState(state, seen) {
    this.state = state;
    for (const edit of this.lostBy(state, seen)) this.queue.add(edit);
    // Another device may have sent them again.
    this.queue.remove(this.queue.lost.filter(({ cell, text }) => text === this.saved(cell).text).map(({ id }) => id));
    this.seen.noteState(state);
    this.behind = false;
    this.announce("received");
  }

  takeReply(sent, { edits: outcomes, cells, revision, follows, ...outcome }) {
    const { state } = this;
    const news = outcomes.map(({ status, version }, at) => status === "saved" && version > this.saved(sent[at].cell).version);
    // If these edits alone made the next revision, there is nothing more to fetch, but for the count of changes since a sign-off.
    const alone = follows === state.stamp && revision === state.revision + 1 && news.every(Boolean) && !state.pending.length && !state.signed_off;
    if (!alone) this.behind = true;
    const kept = sent
      .map(({ id, cell, text }, at) => ({ id, cell, text, status: outcomes[at].status, author: "this device" }))
      .filter((_, at) => outcomes[at].pending);
    const decided = new Set(sent.flatMap((edit) => [edit.after, ...(edit.settles ?? [])]));
    const pending = [...state.pending.filter(({ id }) => !sent.some((edit) => edit.id === id)), ...kept];
    this.state = {
      ...state,
      ...outcome,
      revision: alone ? revision : state.revision,
      cells: { ...state.cells, ...cells },
      pending: pending.filter(({ id }) => !decided.has(id)),
    };
    this.seen.noteSent(sent);
    this.announce("received");
    this.queue.remove(sent.map((edit) => edit.id));
  }
}
