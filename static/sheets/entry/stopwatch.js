// Times a trial. Only the moment of the start is kept, so a sleeping screen or a reload loses nothing.

import { byId, setText } from "./dom.js";
import { forget, keep, load, watch } from "./storage.js";

// A Stop this soon after the start is a wet finger touching twice.
const BOUNCE_MS = 400;

export class Stopwatch {
  #ticker;

  constructor(sheet, typing) {
    Object.assign(this, { sheet, typing, name: `stopwatch:${sheet.queue.name}` });
    this.running = load(this.name);
    watch(this.name, (running) => {
      this.running = running;
      this.draw();
    });
    const toggle = () => (this.running ? this.#stop() : this.#start());
    byId("stopwatch").addEventListener("click", toggle);
    byId("cards").addEventListener("keydown", (event) => {
      const { key, repeat, target } = event;
      if (key !== " " || target.value !== "" || !target.dataset.cell || target.readOnly || !typing.cell.timed) return;
      event.preventDefault();
      if (!repeat) toggle();
    });
    byId("stop").addEventListener("click", () => this.#stop());
    byId("cancel-timing").addEventListener("click", () => this.#cancel());
  }

  // The wall clock, because performance.now() stands still while some devices sleep.
  get #seconds() {
    return Math.max(Date.now() - this.running.since, 0) / 1000;
  }

  #start() {
    const since = Date.now();
    this.typing.finish();
    const { key, title, label } = this.typing.cell;
    this.running = { since, cell: { key, title, label }, base: this.sheet.baseOf(key) };
    keep(this.name, this.running);
    this.draw();
  }

  #stop() {
    if (Math.abs(Date.now() - this.running.since) < BOUNCE_MS) return;
    const { sheet, typing } = this;
    const text = this.#seconds.toFixed(2);
    const { cell, base } = this.running;
    const inHand = typing.key === cell.key;
    if (inHand) typing.finish();
    this.running = null;
    sheet.write(cell, text, sheet.queue.latest(cell.key) ? undefined : base);
    forget(this.name);
    if (inHand) typing.next();
  }

  #cancel() {
    this.running = null;
    forget(this.name);
    this.draw();
  }

  draw() {
    const { running, typing } = this;
    const time = `${running ? this.#seconds.toFixed(1) : "0.0"} s`;
    setText(byId("stopwatch-time"), time);
    // Every run has a Time 1, so away from the timed cell its run is named too.
    const target = running && (typing.key === running.cell.key ? running.cell.label : running.cell.title);
    setText(byId("stopwatch-action"), running ? `Stop, and fill in ${target}` : "Start the stopwatch");
    byId("cancel-timing").hidden = !running;
    byId("stopwatch").classList.toggle("primary", Boolean(running));
    // Heads can be read while the tank fills; Stop then moves to the status bar.
    byId("stop").hidden = !running || Boolean(typing.cell?.timed && !typing.usesKeyboard && this.sheet.editable);
    setText(byId("stop"), `Stop at ${time}`);
    clearTimeout(this.#ticker);
    if (running) this.#ticker = setTimeout(() => this.draw(), 100);
  }
}
