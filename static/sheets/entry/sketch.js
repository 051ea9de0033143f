// Beside a run: its heads against position or its spans' drops, with its first results.

import { element, redraw, shape } from "./dom.js";
import { rounded } from "./numbers.js";
import { readValue } from "./values.js";

const [WIDTH, HEIGHT, MARGIN, BAR_PITCH] = [200, 116, 16, 29];
// Beyond this many, only the first tap of each span and the marked ones have room for their numbers.
const MOST_NUMBERED = 6;

/** Nothing for a raw reading, since only the server knows the head that it stands for. */
function typedValue(sheet, cell) {
  return cell && !cell.kind.isRaw ? readValue(sheet.text(cell.key), cell.kind) : {};
}

/** The cells' numbers if they share a unit, which is enough for a sketch with no scale. */
function typedNumbers(sheet, cells) {
  const values = cells.map((cell) => typedValue(sheet, cell));
  const units = new Set(values.map((value) => value.unit).filter(Boolean));
  return units.size > 1 ? [] : values.map((value) => value.number ?? null);
}

function tapsOf(sheet, plan, run, result, fresh) {
  const whole = (numbers) => numbers?.length === run.pipe.taps.length && !numbers.includes(null) && numbers;
  const positionCells = run.pipe.cells.filter((cell) => /\.L\d+$/.test(cell.key)).map((cell) => plan.byKey.get(cell.key));
  const positions = whole(result?.positions) || run.pipe.positions || whole(typedNumbers(sheet, positionCells));
  const tapCells = run.spans.length ? run.pipe.taps.map((_, index) => plan.byKey.get(`${run.key}.h${index + 1}`)) : run.heads;
  const fromFirstTap = run.series.readsDrops && !run.spans.length;
  let heads = fresh && result?.heads.some((head) => head !== null) && result.heads;
  if (!heads) {
    heads = typedNumbers(sheet, tapCells);
    if (fromFirstTap && heads.some((drop) => drop !== null)) heads = [0, ...heads.map((drop) => drop && -drop)];
  }
  const cellOf = (index) => tapCells[fromFirstTap ? index - 1 : index]?.key;
  return heads.map((head, index) => ({ tap: index + 1, name: run.pipe.taps[index], key: cellOf(index), head, position: positions ? positions[index] : index }));
}

function scale(numbers, from, to) {
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  return (number) => (high > low ? from + ((number - low) / (high - low)) * (to - from) : (from + to) / 2);
}

/** Each span's drop: the server's, or else those that this device can work out in one unit. */
function dropsOf(sheet, plan, run, result, fresh, markedKeys) {
  const keysOf = (span) => [span.drop, ...span.heads].map((field) => `${run.key}.${field}`);
  const typed = run.spans.map((span) => {
    const [own, up, down] = keysOf(span).map((key) => typedValue(sheet, plan.byKey.get(key)));
    return own.unit || !up?.unit || up.unit !== down.unit ? own : { number: up.number - down.number, unit: up.unit };
  });
  const unit = typed.find((value) => value.unit)?.unit;
  return run.spans.map((span, index) => ({
    name: span.name,
    drop: (fresh && result?.spans?.length ? result.spans[span.index].drop : typed[index].unit === unit ? typed[index].number : null) ?? null,
    marked: keysOf(span).some((key) => markedKeys.has(key)),
  }));
}

function dropBars(spans) {
  const x = scale([0, ...spans.map(({ drop }) => drop ?? 0)], 2, WIDTH - 2);
  const height = spans.length * BAR_PITCH;
  const bars = spans.flatMap(({ name, drop, marked }, index) => [
    shape("text", { x: 2, y: index * BAR_PITCH + 12, class: "name" }, name.length > 24 ? `${name.slice(0, 23)}…` : name),
    drop === null ? "" : shape("rect", {
      x: x(Math.min(drop, 0)), y: index * BAR_PITCH + 16, width: Math.max(Math.abs(x(drop) - x(0)), 1), height: 9, class: marked ? "marked" : "",
    }),
  ]);
  const read = spans.filter(({ drop }) => drop !== null);
  const label = `Sketch of the drop across ${read.length} of ${spans.length} spans`;
  const zero = read.length ? spans.map((_, index) => `M${x(0)} ${index * BAR_PITCH + 14}v13`).join("") : "";
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${height + MARGIN}`, role: "img", "aria-label": label },
    shape("path", { d: zero, class: "axes" }),
    shape("text", { x: WIDTH / 2, y: height + MARGIN - 2 }, read.some(({ drop }) => drop < 0) ? "← rise, drop →" : "drop across each span"),
    ...bars,
  );
}

function drawing(taps, spans) {
  const read = taps.filter(({ head }) => head !== null);
  const x = scale(taps.map(({ position }) => position), MARGIN, WIDTH - MARGIN);
  const y = scale(read.map(({ head }) => head), HEIGHT - MARGIN - 12, MARGIN + 2);
  const marks = read.flatMap(({ tap, name, head, position, marked }, index) => {
    const numbered = !spans.length || taps.length <= MOST_NUMBERED || marked || spans.some((span) => span.taps[0] === tap);
    const crowded = !spans.length && index > 0 && x(position) - x(read[index - 1].position) < 14;
    return [
      shape("circle", { cx: x(position), cy: y(head), r: marked ? 6 : 3.5, class: marked ? "marked" : "" }),
      !numbered ? "" : shape("text", { x: x(position) + (crowded ? 9 : 0), y: y(head) - 8 }, name),
    ];
  });
  // Between two spans the pipe is not measured, so the line breaks there.
  const stretches = spans.length ? spans.map(({ taps: [from, to] }) => read.filter(({ tap }) => from <= tap && tap <= to)) : [read];
  const label = read.length ? `Sketch of head against position, ${read.length} of ${taps.length} taps` : "No heads to sketch yet";
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    shape("path", { d: `M1 0V${HEIGHT - MARGIN}H${WIDTH}`, class: "axes" }),
    shape("text", { x: WIDTH / 2, y: HEIGHT - 2 }, spans.length ? "head along the pipe" : "head against position"),
    ...stretches.map((line) => shape("polyline", { points: line.map(({ head, position }) => `${x(position)},${y(head)}`).join(" ") })),
    ...marks,
  );
}

const SPAN_FIGURES = { straight: ["f", "friction_factor"], fitting: ["K", "k"], meter: ["Cd", "discharge_coefficient"] };

function figuresOf(result, { symbol, scale: size }, { spans, fields }) {
  const figure = (number, interval) => ((number ?? null) === null ? "–" : rounded(number, interval));
  const flow = ["Q", result?.flow ? `${figure(result.flow / size)} ${symbol}` : "–"];
  const profile = fields.pitot1 ? [["Vavg/umax", figure(result?.velocity_ratio)]] : [];
  const ofTheFlow = [flow, ["Re", figure(result?.reynolds), result?.regime], ...profile];
  if (!spans.length) return [...ofTheFlow, ["Darcy f", figure(result?.friction_factor)]];
  return [...ofTheFlow, ...spans.map(({ name, kind, index }) => {
    const [[letter, field], found] = [SPAN_FIGURES[kind], result?.spans?.[index]];
    return [`${letter}, ${name}`, figure(found?.[field], kind !== "straight" && found?.intervals[field])];
  })];
}

export function drawBeside(target, { sheet, plan, flowUnit, connected }, run, markedKeys) {
  const result = sheet.state.results.runs.find(({ key }) => key === run.key);
  const fresh = !sheet.queue.edits.some(({ cell }) => cell.startsWith(`${run.key}.`) || !/^(p\d+s|stands)/.test(cell));
  const byDrops = run.heads.some((cell) => /\.span\d+$/.test(cell.key) && (cell.needed || sheet.filled(cell.key))) || run.spans.some((span) => !span.heads.length);
  const drops = byDrops && dropsOf(sheet, plan, run, result, fresh, markedKeys);
  const taps = !byDrops && tapsOf(sheet, plan, run, result, fresh).map((tap) => ({ ...tap, marked: markedKeys.has(tap.key) }));
  const heldBack = sheet.state.results_held_back;
  const stale = !fresh && !connected;
  const figures = heldBack ? [] : figuresOf(stale ? null : result, flowUnit, run);
  const note = stale ? "Worked out and checked once sent" : "";
  redraw(target, { taps, drops, figures, note, heldBack }, () => [
    drops ? dropBars(drops) : drawing(taps, run.spans),
    !heldBack && element("dl", {}, ...figures.map(([name, value, regime]) => (
      element("div", {}, element("dt", {}, name), element("dd", {}, value), regime && element("dd", { class: "regime" }, regime))
    ))),
    element("p", { class: "muted small" }, heldBack ? "Your instructor shows results later." : note),
  ]);
}
