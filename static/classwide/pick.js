// Picks one group out on every plot and in the table. A figure's traces say whose each point is, in customdata.

import { whenDrawn } from "../site/plot.js";

const choice = document.getElementById("pick");
const opener = document.getElementById("open-picked");
const plots = [...document.querySelectorAll(".plot")];

// Plotly reads tags in a trace's name.
const asText = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

function redraw(plot, id, name) {
  const update = { x: [], y: [], name: [], showlegend: [] };
  const indexes = [];
  plot.data.forEach((trace, index) => {
    if (!trace.meta?.picks) return;
    const sources = trace.meta.picks.map((source) => plot.data[source]);
    const own = (axis) => sources.flatMap((source) => source[axis].filter((_, at) => source.customdata[at] === id));
    const x = own("x");
    update.showlegend.push(x.length > 0 && !update.showlegend.includes(true));
    update.x.push(x);
    update.y.push(own("y"));
    update.name.push(asText(name));
    indexes.push(index);
  });
  return Plotly.restyle(plot, update, indexes);
}

function markRow(id) {
  document.querySelector("#table-groups [aria-current]")?.removeAttribute("aria-current");
  const row = document.querySelector(`#table-groups [data-sheet="${id}"]`);
  row?.setAttribute("aria-current", "true");
  return row;
}

async function pick(id) {
  choice.value = id;
  const name = id ? choice.selectedOptions[0].textContent : "";
  const row = markRow(id);
  opener.hidden = !row;
  if (row) opener.href = row.querySelector("a").getAttribute("href");
  remember(id);
  for (const plot of plots) {
    await whenDrawn(plot);
    // Lets the page answer between plots, and a later choice take over.
    await new Promise((resolve) => setTimeout(resolve));
    if (choice.value !== id) return;
    await redraw(plot, Number(id), name);
  }
}

function remember(id) {
  const withPick = (address) => {
    const url = new URL(address);
    if (id) url.searchParams.set("pick", id);
    else url.searchParams.delete("pick");
    return url;
  };
  history.replaceState(null, "", withPick(location.href));
  for (const link of document.querySelectorAll("[data-units]")) link.href = withPick(link.href);
}

choice.addEventListener("change", () => pick(choice.value));
markRow(choice.value);
for (const plot of plots) {
  whenDrawn(plot).then(() =>
    plot.on("plotly_click", ({ points: [point] }) => point.customdata && pick(String(point.customdata))),
  );
}
