// Beside a run: its heads against position, with Q, Re and f.

import { element, redraw } from "./dom.js";
import { rounded } from "./numbers.js";
import { readValue } from "./values.js";

const [WIDTH, HEIGHT, MARGIN] = [200, 116, 16];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The cells' numbers if they share a unit, which is enough for a sketch with no scale. */
function typedNumbers(sheet, cells) {
  const values = cells.map((cell) => readValue(sheet.text(cell.key), cell.kind));
  const units = new Set(values.map((value) => value.unit).filter(Boolean));
  return units.size > 1 ? [] : values.map((value) => value.number ?? null);
}

function tapsOf(sheet, plan, run, result, fresh) {
  const whole = (numbers) => numbers?.length === run.pipe.taps && !numbers.includes(null) && numbers;
  const positionCells = run.pipe.cells.filter((cell) => /\.L\d+$/.test(cell.key)).map((cell) => plan.byKey.get(cell.key));
  const positions = whole(result?.positions) || run.pipe.positions || whole(typedNumbers(sheet, positionCells));
  let heads = fresh && result?.heads.some((head) => head !== null) && result.heads;
  if (!heads) {
    heads = typedNumbers(sheet, run.heads);
    if (run.series.readsDrops && heads.some((drop) => drop !== null)) heads = [0, ...heads.map((drop) => drop && -drop)];
  }
  const cellOf = (index) => run.heads[run.series.readsDrops ? index - 1 : index]?.key;
  return heads.map((head, index) => ({ tap: index + 1, key: cellOf(index), head, position: positions ? positions[index] : index }));
}

function scale(numbers, from, to) {
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  return (number) => (high > low ? from + ((number - low) / (high - low)) * (to - from) : (from + to) / 2);
}

function drawing(taps) {
  const read = taps.filter(({ head }) => head !== null);
  const x = scale(taps.map(({ position }) => position), MARGIN, WIDTH - MARGIN);
  const y = scale(read.map(({ head }) => head), HEIGHT - MARGIN - 12, MARGIN + 2);
  const marks = read.flatMap(({ tap, head, position, marked }, index) => {
    const crowded = index > 0 && x(position) - x(read[index - 1].position) < 14;
    return [
      shape("circle", { cx: x(position), cy: y(head), r: marked ? 6 : 3.5, class: marked ? "marked" : "" }),
      shape("text", { x: x(position) + (crowded ? 9 : 0), y: y(head) - 8 }, tap),
    ];
  });
  const label = read.length ? `Sketch of head against position, ${read.length} of ${taps.length} taps` : "No heads to sketch yet";
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    shape("path", { d: `M1 0V${HEIGHT - MARGIN}H${WIDTH}`, class: "axes" }),
    shape("text", { x: WIDTH / 2, y: HEIGHT - 2 }, "head against position"),
    shape("polyline", { points: read.map(({ head, position }) => `${x(position)},${y(head)}`).join(" ") }),
    ...marks,
  );
}

function figuresOf(result, { symbol, scale: size }) {
  const figure = (name, per = 1, unit = "") => {
    if ((result?.[name] ?? null) === null) return "–";
    return `${rounded(result[name] / per, result.intervals[name]?.map((end) => end / per))} ${unit}`.trim();
  };
  return [["Q", figure("flow", size, symbol)], ["Re", figure("reynolds"), result?.regime], ["Darcy f", figure("friction_factor")]];
}

export function drawBeside(target, { sheet, plan, flowUnit, connected }, run, markedKeys) {
  const result = sheet.state.results.runs.find(({ key }) => key === run.key);
  const fresh = !sheet.queue.edits.some(({ cell }) => cell.startsWith(`${run.key}.`) || !/^(p\d+s|stands)/.test(cell));
  const taps = tapsOf(sheet, plan, run, result, fresh).map((tap) => ({ ...tap, marked: markedKeys.has(tap.key) }));
  const heldBack = sheet.state.results_held_back;
  const stale = !fresh && !connected;
  const figures = heldBack ? [] : figuresOf(stale ? null : result, flowUnit);
  const note = stale ? "Worked out and checked once sent" : "";
  redraw(target, { taps, figures, note, heldBack }, () => [
    drawing(taps),
    !heldBack && element("dl", { class: "facts" }, ...figures.flatMap(([name, value, regime]) => (
      [element("dt", {}, name), element("dd", {}, value), regime && element("dd", { class: "regime" }, regime)]
    ))),
    element("p", { class: "muted small" }, heldBack ? "Your instructor shows results later." : note),
  ]);
}
