// Sorts a table by the heading that is tapped: by a cell's data-order if it has one, else by its text.

const byText = new Intl.Collator(undefined, { numeric: true }).compare;

function sort(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => {
    const { dataset, textContent } = row.cells[heading.cellIndex];
    return { row, order: dataset.order, text: textContent };
  });
  rows.sort((a, b) => {
    if (a.order === undefined) return sign * byText(a.text, b.text);
    // A group that lacks the result comes last either way.
    if (a.order === "" || b.order === "") return (a.order === "") - (b.order === "");
    return sign * (a.order - b.order);
  });
  body.replaceChildren(...rows.map(({ row }) => row));
}

for (const table of document.querySelectorAll("[data-sortable]")) {
  table.tHead.addEventListener("click", ({ target }) => {
    const heading = target.closest("button")?.closest("th");
    if (heading) sort(table, heading);
  });
}
