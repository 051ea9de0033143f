// Results rounded as analysis/display.py rounds them. A test holds the two together.

const magnitude = (number) => (number ? Math.floor(Math.log10(Math.abs(number))) : 0);

const superscript = (number) => String(number).replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻");

function atPlace(number, place) {
  const rounded = Math.round(number / 10 ** place) * 10 ** place;
  const size = magnitude(rounded * (1 + 1e-12));
  let text;
  if (rounded && (size <= -5 || size >= 7)) {
    text = `${(rounded / 10 ** size).toFixed(Math.max(size - place, 0))}×10${superscript(size)}`;
  } else {
    text = rounded.toFixed(Math.min(Math.max(-place, 0), 100));
    if (size >= 4) text = text.replace(/^-?\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));
  }
  return text.replace("-", "−");
}

/** To the last digit that its 95% interval supports, but two digits at least; three if it has no interval. */
export function rounded(number, interval) {
  const halfWidth = interval ? (interval[1] - interval[0]) / 2 : 0;
  if (halfWidth <= 0) return number ? atPlace(number, magnitude(Number(number.toPrecision(3))) - 2) : "0";
  const size = magnitude(halfWidth);
  // The interval is not shown here, and without it an f of “0.0” would mislead.
  return atPlace(number, Math.min(halfWidth < 2.95 * 10 ** size ? size - 1 : size, magnitude(number) - 1));
}
