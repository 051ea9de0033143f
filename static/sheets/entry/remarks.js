// Everything that the page has to say about the readings, as plain data.
// A remark has a tone, a text, the cells that it marks, and actions. It is `open` while it calls for a decision.

import { counted } from "./dom.js";
import { LOST } from "./queue.js";
import { readingCount } from "./unsent.js";
import { plain, readValue } from "./values.js";

const BENCH = { key: "bench", title: "Bench" };

const quoted = (text) => (plain(text).trim() ? `“${text}”` : "empty");

/** The echo or the problem of a cell: the server's if it has this text, else this device's. */
export function understanding(sheet, cell, text = sheet.text(cell.key)) {
  const saved = sheet.saved(cell.key);
  if (cell.choices) return {};
  return text === saved.text ? saved : readValue(text, cell.kind);
}

function unreadable(sheet, plan) {
  return plan.cells.flatMap((cell) => {
    const { problem } = understanding(sheet, cell);
    return problem ? [{ tone: "error", mark: "Fix", open: !cell.unused, cells: [cell.key], text: `${cell.label}: ${problem}` }] : [];
  });
}

/** Whether the group has gone on without this cell. One that it has not reached yet is work to come. */
function isPassed(cell, row, card, { sheet, plan, typing }) {
  const hasLater = (cells) => cells.slice(cells.indexOf(cell) + 1).some(({ key }) => sheet.filled(key));
  if (hasLater(row.cells)) return true;
  // The taps may be read while a fill is being timed, so a run's other rows count only once it has been left.
  if (card.run) return card.run.counts && !card.cells.includes(typing.cell) && hasLater(plan.cells);
  const pipeOrSeries = /^[ps]\d+/.exec(cell.key)?.[0] ?? "";
  return plan.counted.some(({ id }) => new RegExp(`${pipeOrSeries}[sr]`).test(id));
}

/** A cell keeps its mark while it is lacking, so that the mark does not go when the group comes back to it. */
function missing(sheet, plan, typing) {
  return plan.cards.flatMap((card) => card.rows.flatMap((row) => {
    for (const cell of row.cells) {
      if (!plan.lacks(cell)) plan.missed.delete(cell.key);
      else if (isPassed(cell, row, card, { sheet, plan, typing })) plan.missed.add(cell.key);
    }
    const cells = row.cells.filter(({ key }) => plan.missed.has(key));
    const text = [`Missing: ${cells.map(({ label }) => label).join(", ")}.`, ...new Set(cells.map(({ cost }) => cost))].join(" ").trim();
    return cells.length ? [{ tone: "check", mark: "Missing", open: true, cells: cells.map(({ key }) => key), text }] : [];
  }));
}

function findings(sheet, plan) {
  const seen = new Set();
  const { runs, set_up_findings: beforeAnyRun = [] } = sheet.state.results;
  return [{ key: "set-up", findings: beforeAnyRun }, ...runs].flatMap((run) => run.findings.flatMap((finding) => {
    const { severity, code, cells, message, id } = finding;
    if (severity === "note" || code === "missing" || seen.has(id || message)) return [];
    // It speaks of values that have been retyped since, or repeats what the cell says itself.
    if (cells.some((key) => sheet.queue.latest(key) || (code === "invalid" && sheet.saved(key).problem))) return [];
    if (sheet.filled(`${run.key}.removed`)) return [];
    const own = cells.filter((key) => key.startsWith(`${run.key}.`));
    const shared = !own.length && cells.some((key) => plan.byKey.has(key));
    if (!shared && sheet.filled(`${run.key}.left_out`)) return [];
    seen.add(id || message);
    const remark = { cells: [...own, ...cells.filter((key) => !own.includes(key))], card: run.key, text: message };
    if (severity === "error") return [{ ...remark, tone: "error", mark: "Fix", open: true }];
    const answer = { key: `stands.${id}`, title: "Answer to a finding" };
    if (sheet.filled(answer.key)) {
      const text = `Measured again, it stands: ${message}`;
      return [{ ...remark, tone: "settled", text, actions: [{ label: "Undo", cell: answer, text: "" }] }];
    }
    const actions = [{ label: "Measured again, it stands", cell: answer, text: `It stands: ${message}`.slice(0, 200) }];
    return [{ ...remark, tone: "check", mark: "Check", open: true, actions }];
  }));
}

/** The question of which bench, in a lab that has several. */
function bench(sheet, plan, typing, { benches, inUse }) {
  if (benches.length < 2) return [];
  const chosen = [sheet.text(BENCH.key).trim(), inUse].map((text) => benches.find(({ id }) => id === text)).find(Boolean);
  const actions = benches.filter((each) => each !== chosen).map(({ id, name }) => ({ label: name, cell: BENCH, text: id }));
  if (chosen) return [{ tone: "settled", cells: [], text: `Your bench: ${chosen.name}.${sheet.editable ? " If that is wrong, pick yours." : ""}`, actions }];
  return sheet.editable ? [{ tone: "check", open: true, cells: [], text: "Which bench are you working at?", actions }] : [];
}

function secondValues(sheet, plan, typing, { benches }) {
  const { undecided } = sheet;
  return [...new Set(undecided.map((edit) => edit.cell))].map((key) => {
    const { label = decisionName(key), title = label } = plan.byKey.get(key) ?? {};
    const others = undecided.filter((edit) => edit.cell === key);
    const shown = (text) => quoted((key === BENCH.key && benches.find(({ id }) => id === text)?.name) || text);
    const place = { cells: [key], card: key.split(".")[0] };
    const listed = others.map((edit) => `${shown(edit.text)} from ${edit.author}`).join(", ");
    if (!sheet.editable) {
      return { ...place, tone: "held", mark: "Held", text: `${label}: ${listed} is not on the submitted sheet. It is kept for a TA to accept.` };
    }
    // The cell's label may be another than the one that it was typed under, which the reason names.
    const { held_because: reason } = others.find((edit) => edit.held_because) ?? {};
    if (reason) return { ...place, tone: "held", mark: "Held", text: `${listed} is kept for a TA, because the rig has changed. ${reason}` };
    const current = sheet.text(key);
    const actions = [...new Set([current, ...others.map((edit) => edit.text)])].map((text) => (
      { label: `Keep ${shown(text)}`, cell: { key, title }, text }
    ));
    const text = `${label} has more than one value: ${shown(current)} on the sheet, and ${listed}. Which is right?`;
    return { ...place, tone: "check", mark: "Pick one", open: true, text, actions };
  });
}

function decisionName(key) {
  const [, field, trial] = /\.(removed|left_out|fit)(\d*)$/.exec(key) ?? [];
  if (key === BENCH.key) return BENCH.title;
  if (!field) return key.startsWith("stands.") ? "The answer to a finding" : key;
  const part = trial ? `trial ${trial}` : "the run";
  return { removed: `Deleting ${part}`, left_out: `Leaving ${part} out`, fit: "The choice of fit" }[field];
}

function losses({ queue: { lost } }) {
  const text = `${LOST} It lacks ${counted(readingCount(lost), "reading")} that this device has kept. Sending replaces nothing that was typed since.`;
  const discard = { label: "Discard them", discards: lost.map(({ id }) => id), asks: "This device may have the only copy. Discard it?" };
  return lost.length ? [{ tone: "error", open: true, cells: [], text, actions: [{ label: "Send them again", retries: true }, discard] }] : [];
}

function refusals(sheet) {
  return sheet.queue.edits.filter((edit) => edit.refused && edit.refused !== LOST).map((edit) => ({
    tone: "error",
    mark: "Refused",
    open: true,
    cells: [edit.cell],
    text: `The server refused ${quoted(edit.text)} for ${edit.title}. ${edit.refused} It is still on this device.`,
    actions: [{ label: "Try again", retries: true }, { label: "Discard it", discards: [edit.id] }],
  }));
}

function decisions(sheet, plan) {
  return plan.cards.filter((card) => card.run).flatMap(({ id, title, run }) => (
    ["", ...(run.removed ? [] : run.trials)].flatMap((trial) => {
      const part = trial ? `Trial ${trial}` : "This run";
      const undo = (field, label, text) => {
        const cell = { key: `${id}.${field}${trial}`, title: `${title}: ${decisionName(`.${field}${trial}`)}` };
        const cells = trial ? [`${id}.time${trial}`, `${id}.meter${trial}`] : [];
        const actions = [{ label, cell, text: "", restores: true }];
        return sheet.filled(cell.key) && { tone: "settled", card: id, cells, text, actions };
      };
      const reason = sheet.text(`${id}.left_out${trial}`);
      return undo("removed", "Bring back", `${part} is deleted.`) || undo("left_out", "Undo", `${part} is left out: ${reason}`) || [];
    })
  ));
}

function overtaken(sheet, plan, typing) {
  const { key, cell } = typing;
  if (!cell || !typing.overtaken || sheet.undecided.some((edit) => edit.cell === key)) return [];
  const outcome = typing.unconfirmed ? " If yours differs, both values are kept and you pick one." : "";
  const text = `${cell.label} has just been changed to ${quoted(sheet.text(key))} on another device.${outcome}`;
  return [{ tone: "check", mark: "Changed", cells: [key], text }];
}

export function remarksOn({ sheet, plan, typing, benchChoice }) {
  return [losses, refusals, bench, secondValues, overtaken, unreadable, missing, findings, decisions].flatMap((gather) => gather(sheet, plan, typing, benchChoice));
}
