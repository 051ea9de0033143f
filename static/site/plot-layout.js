// Fits a figure's layout to the shape of the box that it is drawn in.

/** @typedef {Record<string, any>} Layout */

const WIDE_FROM = 1.6;
const NARROW_BELOW = 480;
// A generous width of one letter, as a fraction of the font's size.
const LETTER = 0.6;
const BESIDE = { orientation: "v", xref: "paper", xanchor: "left", y: 1, yref: "paper", yanchor: "top", maxheight: 1 };

/**
 * A copy of the layout. A narrow plot gets smaller text and margins.
 * The legend always has a margin to itself: beside a wide plot if there is room, and otherwise below.
 * @param {{data: {name?: string}[], layout: Layout}} figure
 * @param {number} width
 * @param {number} height
 * @returns {Layout}
 */
export function fitted({ data, layout }, width, height) {
  const copy = structuredClone(layout);
  if (!copy.legend) return copy;
  const longestName = Math.max(...data.map(({ name = "" }) => name.length));
  const legendWidth = copy.legend.itemwidth + LETTER * copy.legend.font.size * longestName;
  if (width > WIDE_FROM * height && legendWidth < 0.55 * width) {
    // It starts beyond the right margin, where the Moody chart has its labels. Its x is in widths of the frame.
    const frameWidth = width - legendWidth - copy.margin.l - copy.margin.r;
    Object.assign(copy.legend, BESIDE, { x: 1 + (1.2 * copy.margin.r) / frameWidth });
  }
  if (width < NARROW_BELOW) {
    copy.font.size = 12;
    copy.legend.font.size = 11;
    // Any shorter, and a marker hides the one gap that tells a dashed line from a solid one.
    copy.legend.itemwidth = 36;
    copy.margin.l -= 18;
    copy.margin.b -= 12;
    copy.margin.r = Math.min(copy.margin.r, 50);
  }
  return copy;
}

/**
 * Equal for two boxes that get the same layout.
 * @param {Element} box
 */
export function shapeOf({ clientWidth, clientHeight }) {
  return `${clientWidth > WIDE_FROM * clientHeight} ${clientWidth < NARROW_BELOW}`;
}
