// On every page: keeps one sign-in's readings from the next, and reminds their owner of any that are unsent.

import { counted, element } from "./dom.js";
import { forget, keep, load, loadAll, namesUnder, signInMark } from "./storage.js";
import { askBeforeLeaving, readingCount } from "./unsent.js";

export const PAGE_CACHE = "pipeweb-pages";

/** The entry page puts its own in, as it also knows of readings that could not be stored. */
export const leaving = {
  async allowed(label) {
    const edits = unsentEdits();
    return !edits.length || askBeforeLeaving(edits, label, false);
  },
};

const unsentEdits = () => [...loadAll("edit:"), ...loadAll("draft:")].filter((edit) => signInMark && edit.mark === signInMark);

/** Tells other tabs, and drops what would let the last sign-in's sheet open offline. */
async function handOver(mark) {
  keep("signed-in", mark);
  namesUnder("copy:").forEach(forget);
  await window.caches?.delete(PAGE_CACHE).catch(() => {});
}

function remind() {
  const edits = unsentEdits();
  for (const page of new Set(edits.map((edit) => edit.page))) {
    if (page === location.pathname) continue;
    const count = readingCount(edits.filter((edit) => edit.page === page));
    const text = `${counted(count, "reading")} on this device ${count === 1 ? "has" : "have"} not been sent. `;
    const link = element("a", { href: page }, "Open the sheet to send");
    document.querySelector("main").prepend(element("p", { class: "notice check no-print" }, text, link));
  }
}

document.getElementById("sign-out")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!(await leaving.allowed("Sign out anyway"))) return;
  await handOver("nobody");
  event.target.submit();
});

// A page for visitors may only mean that a sign-in has expired, which is no reason to close a sheet in another tab.
export const handedOver = signInMark && load("signed-in") !== signInMark ? handOver(signInMark) : Promise.resolve();
remind();
