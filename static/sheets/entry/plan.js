// Which cards, rows and cells the page has now: the rig's plan, and the runs and trials that the group has added.
// Next goes through the cells that are `onPath`; the sheet is not complete without those that are `needed`.

import { isRead, spanCells } from "./spans.js";

export const CLOSING = "closing_temperature";
const RUN_CELL = /^(p(\d+)s(\d+)r(\d+))\.([a-z_]+)(\d*)$/;

const CONDITION_NAMES = { setting: "Setting", temperature: "Temperature", density: "Fluid", viscosity: "Fluid" };

const OFF_PATH = { onPath: false, needed: false };
const UNUSED = { ...OFF_PATH, unused: true };

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

export class Plan {
  /** The keys of the cells that are marked as missing. */
  missed = new Set();
  // Asked for on this device and still empty. Once something is typed there, the sheet itself shows them.
  #shown = new Set();
  #runs = new Map();
  #trials = new Map();
  // A group that entered one run's flow directly is led to the flow in the next run too.
  #lastWasDirect = false;
  // Likewise with drops in place of heads.
  #lastWasDrops = false;

  constructor(layout, sheet, procedure) {
    Object.assign(this, { layout, sheet, procedure });
    this.update();
  }

  update() {
    for (const key of [...this.sheet.filledKeys(), ...this.sheet.undecided.map((edit) => edit.cell)]) this.#makeRoom(key);
    this.#lastWasDirect = this.#lastWasDrops = false;
    const runs = this.layout.series.flatMap((series, index) => this.#series(series, index + 1));
    /** The runs that are begun, and neither deleted nor left out. */
    this.counted = runs.filter((card) => card.run?.counts);
    this.cards = [this.#setUp(runs), ...runs, this.#closing()].filter((card) => card.run || card.rows.length || card.tools.length);
    for (const card of this.cards) card.cells = card.rows.flatMap((row) => row.cells);
    this.#needSpansNeverRead();
    this.cells = this.cards.flatMap((card) => card.cells);
    this.byKey = new Map(this.cells.map((cell) => [cell.key, cell]));
  }

  isBegun(card) {
    return card.cells.some((cell) => this.sheet.filled(cell.key));
  }

  lacks(cell) {
    return cell.needed && !this.sheet.filled(cell.key);
  }

  hasBlankSpan(card) {
    return this.isBegun(card) && card.cells.some((cell) => cell.expected && cell.onPath && !this.sheet.filled(cell.key));
  }

  /** Whether a card needs nothing more. A blank span counts as meant once the group has gone on to a later card. */
  isDone(card) {
    if (!this.isBegun(card) || card.cells.some((cell) => this.lacks(cell))) return false;
    return !this.hasBlankSpan(card) || this.cards.slice(this.cards.indexOf(card) + 1).some((later) => this.isBegun(later));
  }

  /** Brings a cell onto the page, with the run or trial that it belongs to. */
  reveal(key) {
    this.#shown.add(key);
    this.#makeRoom(key);
    this.sheet.announce("change");
  }

  /** Marks the empty cell that a link leads to. If this page leads to the flow or to drops instead, it marks that. */
  pointAt(key) {
    const card = this.cards.find(({ cells }) => cells.includes(this.byKey.get(key)));
    const lacking = card && !this.sheet.filled(key) ? card.cells.filter((cell) => this.lacks(cell)) : [];
    if (lacking.length) this.missed.add(lacking.some((cell) => cell.key === key) ? key : lacking[0].key);
    this.sheet.announce("change");
  }

  #isRead(runKey, span) {
    return isRead(span, (field) => this.sheet.filled(`${runKey}.${field}`));
  }

  #hasProperties(runKey) {
    return this.sheet.filled(`${runKey}.density`) && this.sheet.filled(`${runKey}.viscosity`);
  }

  // A span may be blank in some runs, but not in all. It is asked for in the last, as in analysis/sheets/progress.py.
  #needSpansNeverRead() {
    const uses = this.counted.flatMap((card) => card.run.spans.map((span) => ({ card, span, name: `${card.run.pipe.name} ${span.index}` })));
    const last = new Map(uses.map((use) => [use.name, use]));
    for (const { card, span, name } of uses) if (this.#isRead(card.id, span)) last.delete(name);
    for (const { card, span } of last.values()) {
      const cells = card.cells.filter(({ key, expected }) => expected && [span.drop, ...span.heads].includes(key.split(".")[1]));
      for (const cell of cells) Object.assign(cell, { needed: true, cost: `No run has a reading of ${span.name}.` });
    }
  }

  #makeRoom(key) {
    const [, run, pipe, series, number, field, trial] = RUN_CELL.exec(key) ?? [];
    if (!run) return;
    const grow = (counts, name, count) => counts.set(name, Math.max(counts.get(name) ?? 0, count));
    grow(this.#runs, `p${pipe}s${series}`, Number(number));
    if ([this.layout.amount, "time", "removed", "left_out"].includes(field)) grow(this.#trials, run, Number(trial));
  }

  // An optional cell stays once it has had a value, so that it does not vanish while it is retyped.
  #inUse(key) {
    if (this.sheet.filled(key) || this.sheet.undecided.some((edit) => edit.cell === key)) this.#shown.add(key);
    return this.#shown.has(key);
  }

  #cell(described, changes = {}) {
    const kind = this.layout.kinds[described.kind];
    return { ...described, kind, onPath: true, needed: described.required, ...changes };
  }

  #setUp(runs) {
    const byArea = this.sheet.filled("tank.area");
    const users = this.counted.length ? this.counted : runs;
    const needsTank = users.some((card) => card.rows.some((row) => row.cells.some((cell) => cell.timed && cell.needed)));
    const general = this.layout.cells.filter((cell) => cell.key !== CLOSING).map((cell) => {
      if (cell.key === "tank.area") return this.#cell(cell, { onPath: false });
      if (cell.key === "temperature" && users.every(({ id }) => this.#hasProperties(id))) return this.#cell(cell, { needed: false });
      if (!cell.key.startsWith("tank.")) return this.#cell(cell);
      return this.#cell(cell, byArea ? UNUSED : { needed: needsTank });
    });
    const areaHidden = general.some((cell) => cell.key === "tank.area") && !this.#inUse("tank.area");
    const rows = [
      {
        title: "",
        cells: general.filter((cell) => !(areaHidden && cell.key === "tank.area")),
        note: byArea ? "The area replaces the tank’s length and width." : "",
      },
      ...this.layout.pipes.map((pipe) => ({
        title: pipe.cells.some((cell) => cell.guide.arrow === "position") ? `${pipe.name}: measure all tap positions from one point` : pipe.name,
        cells: pipe.cells.map((cell) => this.#cell(cell)),
      })),
    ];
    const tools = areaHidden ? [{ label: "Enter the tank’s area instead", reveals: ["tank.area"] }] : [];
    return { id: "set-up", title: "Measure once", step: "Once", rows: rows.filter((row) => row.cells.length), tools };
  }

  #closing() {
    const cells = this.layout.cells.filter((cell) => cell.key === CLOSING).map((cell) => this.#cell(cell));
    const note = "The fluid may have warmed during the lab. A second reading narrows the interval of Re.";
    return { id: "closing", title: "After the last run", step: "End", rows: cells.length ? [{ title: "", cells, note }] : [], tools: [] };
  }

  #series(series, number) {
    const cells = series.cells.map((cell) => this.#cell(cell));
    const title = this.layout.series.length > 1 ? series.name : "Before the runs";
    const note = this.procedure[`series.${number}`];
    const opening = { id: `s${number}`, title, rows: cells.length || note ? [{ title: "", cells, note }] : [], tools: [] };
    const runs = this.layout.pipes.flatMap((pipe, index) => {
      const stage = series.byPipe[index];
      if (!stage) return [];
      const place = `p${index + 1}s${number}`;
      const count = Math.min(Math.max(series.runs, this.#runs.get(place) ?? 0), series.mostRuns);
      const settings = stage.takesSetting ? this.#settingsOf(pipe, index + 1, stage.offered) : [];
      const cards = upTo(count).map((run) => this.#run({ key: `${place}r${run}`, number: run, series, pipe, settings, ...stage }));
      if (count === series.mostRuns) return cards;
      const where = [this.layout.pipes.length > 1 && pipe.name, this.layout.series.length > 1 && series.name].filter(Boolean).join(", ");
      const label = where ? `Add a run to ${where}` : "Add a run";
      const { fields } = stage;
      const first = `${place}r${count + 1}.${settings.length ? "setting" : Object.keys(fields).find((field) => fields[field].required)}`;
      return [...cards, { id: `${place}-more`, rows: [], tools: [{ label, reveals: [first] }] }];
    });
    return [opening, ...runs];
  }

  /** The settings that the rig offers for the valves that are read, and the group's own. */
  #settingsOf(pipe, number, offered) {
    const keys = this.sheet.filledKeys().filter((key) => key.startsWith(`p${number}s`) && key.endsWith(".setting"));
    const typed = keys.sort().map((key) => this.sheet.text(key).trim());
    return [...new Set([...offered, ...typed.filter((text) => text && !pipe.settings.includes(text))])];
  }

  #run(run) {
    const { sheet, layout } = this;
    const { key, series, pipe, fields } = run;
    const name = series.runs === 1 && !series.openEnded ? series.name : `${series.name} ${run.number}`;
    const title = layout.pipes.length > 1 ? `${pipe.name}, ${name}` : name;
    const card = { id: key, title, step: title, run, rows: [], tools: [] };
    run.title = title;
    run.trials = upTo(Math.min(Math.max(layout.trials, this.#trials.get(key) ?? 0), layout.mostTrials));
    run.removed = sheet.filled(`${key}.removed`);
    if (run.removed) return card;
    const leftOut = sheet.filled(`${key}.left_out`);
    const begun = Object.keys(fields).some((field) => sheet.filled(`${key}.${field}`));
    run.counts = begun && !leftOut;
    const optional = leftOut || (series.openEnded && run.number > 1 && !begun);
    const cell = (field, changes = {}) => {
      const made = this.#cell({ ...fields[field], key: `${key}.${field}`, title: `${title}: ${fields[field].label}` }, changes);
      return { ...made, needed: made.needed && !optional, onPath: made.onPath && !leftOut, unused: made.unused || leftOut };
    };
    const flow = layout.amount ? this.#flowRow(run, cell, card.tools) : this.#workedFlowRow(run, cell, card.tools);
    const conditions = this.#conditions(run, cell, card.tools);
    const named = [...new Set(conditions.map((each) => CONDITION_NAMES[each.key.split(".")[1]])), ...(flow.cells.length ? [flow.title] : [])];
    flow.title = named.map((word, at) => (at ? `${at < named.length - 1 ? ", " : " and "}${word.toLowerCase()}` : word)).join("");
    flow.cells.unshift(...conditions);
    const heads = run.spans.length ? this.#spanRow(run, cell, card.tools) : { cells: Object.keys(fields).filter((field) => /^(h|drop)\d+$/.test(field)).map((field) => cell(field)) };
    run.heads = heads.cells;
    card.rows = [flow, { title: run.headsTitle, ...heads }];
    return card;
  }

  /** The setting, and the readings of the fluid. What the rig does not ask for is offered as a tool. */
  #conditions({ key, fields, spans, settings, takesSetting }, cell, tools) {
    const cells = [];
    const readsValve = spans.some((span) => span.hasSettings && this.#isRead(key, span));
    if (settings.length || this.#inUse(`${key}.setting`)) cells.push(cell("setting", { choices: settings, needed: readsValve }));
    else if (spans.length && takesSetting) tools.push({ label: "Add a valve setting", reveals: [`${key}.setting`] });
    if (fields.temperature) cells.push(cell("temperature", fields.temperature.required ? { needed: !this.#hasProperties(key) } : { hint: "optional" }));
    const properties = ["density", "viscosity"].filter((field) => field in fields);
    const hidden = properties.filter((field) => !fields[field].required && !this.#inUse(`${key}.${field}`));
    if (hidden.length) tools.push({ label: `Enter a measured ${hidden.join(" or ")}`, reveals: hidden.map((field) => `${key}.${field}`) });
    return [...cells, ...properties.filter((field) => !hidden.includes(field)).map((field) => cell(field))];
  }

  #spanRow(run, cell, tools) {
    const filled = (field) => this.sheet.filled(`${run.key}.${field}`);
    const either = run.spans.filter((span) => span.heads.length);
    const hasHeads = either.some((span) => span.heads.some(filled));
    const leadsToDrops = either.length > 0 && !hasHeads && (this.#lastWasDrops || either.some((span) => filled(span.drop)));
    this.#lastWasDrops = leadsToDrops;
    const planned = spanCells(run, filled, (field) => this.#inUse(`${run.key}.${field}`), leadsToDrops);
    const offered = either.filter((span) => !planned.some(({ field }) => field === span.drop));
    if (offered.length) tools.push({ label: "Enter drops instead of heads", reveals: offered.map((span) => `${run.key}.${span.drop}`) });
    const hasDrops = offered.length < run.spans.length;
    const note = hasDrops ? "A drop is the upstream reading minus the downstream one. Where the pressure rises, type a minus." : "";
    return { cells: planned.map(({ field, ...changes }) => cell(field, changes)), note, bySpan: true };
  }

  /** A flow that has no trials: it is worked out from a traverse, or from the drop across a meter. */
  #workedFlowRow({ key, pipe, fields }, cell, tools) {
    const changes = this.sheet.filled(`${key}.flow`) ? OFF_PATH : {};
    const pitots = Object.keys(fields).filter((field) => field.startsWith("pitot")).map((field) => {
      const [label, caption] = fields[field].label.split(", ");
      return cell(field, { ...changes, label, caption });
    });
    const [title, source] = pitots.length ? ["Traverse", "the traverse"] : ["Flow", `the drop across ${pipe.flowMeter}`];
    if (this.#inUse(`${key}.flow`)) return { title, cells: [...pitots, cell("flow")], note: `A flow entered here replaces the one from ${source}.` };
    tools.push({ label: "Enter the flow directly", reveals: [`${key}.flow`] });
    return { title, cells: pitots, note: `The flow is worked out from ${source}.` };
  }

  #flowRow({ key, fields, trials }, cell, tools) {
    const { sheet } = this;
    const { amount, mostTrials } = this.layout;
    const timed = "time1" in fields;
    const direct = timed && sheet.filled(`${key}.flow`);
    const untimed = timed && ![amount, ...trials.map((trial) => `time${trial}`)].some((field) => sheet.filled(`${key}.${field}`));
    const leadsToFlow = direct || (untimed && this.#lastWasDirect);
    this.#lastWasDirect = leadsToFlow;
    const asTrial = direct ? UNUSED : leadsToFlow ? OFF_PATH : {};
    const kept = trials.filter((trial) => !sheet.filled(`${key}.removed${trial}`));
    const ownAmounts = timed && kept.some((trial) => this.#inUse(`${key}.${amount}${trial}`));
    const cells = kept.flatMap((trial) => {
      const changes = sheet.filled(`${key}.left_out${trial}`) ? UNUSED : asTrial;
      if (!timed) return [cell(`${amount}${trial}`, changes)];
      const own = ownAmounts ? [cell(`${amount}${trial}`, { hint: sheet.text(`${key}.${amount}`), ...changes })] : [];
      return [...own, cell(`time${trial}`, { ...changes, timed: true })];
    });
    if (trials.length < mostTrials && !direct) {
      tools.push({ label: "Add a trial", reveals: [`${key}.${timed ? "time" : amount}${trials.length + 1}`] });
    }
    if (!timed) return { title: "Flow", cells };

    const allOwn = ownAmounts && kept.every((trial) => sheet.filled(`${key}.${amount}${trial}`));
    cells.unshift(cell(amount, allOwn ? UNUSED : asTrial));
    if (!ownAmounts && !direct && kept.length > 1) {
      tools.push({ label: `${fields[amount].label} for each trial`, reveals: kept.map((trial) => `${key}.${amount}${trial}`) });
    }
    let note = ownAmounts ? `A trial with no ${amount} of its own takes the run’s.` : "";
    if (this.#inUse(`${key}.flow`) || leadsToFlow) {
      cells.push(cell("flow", { onPath: leadsToFlow, needed: leadsToFlow }));
      note = "A flow entered here replaces the timed trials.";
    } else tools.push({ label: "Enter the flow directly", reveals: [`${key}.flow`] });
    return { title: leadsToFlow ? "Flow" : "Timed fills", cells, note };
  }
}
