// On every page: keeps one sign-in's readings from the next, and reminds their owner of any that are unsent.

import { button, counted, element } from "./dom.js";
import { forget, keep, load, loadAll, namesUnder, signInMark } from "./storage.js";
import { askBeforeLeaving, downloadReadings, readingCount } from "./unsent.js";

export const PAGE_CACHE = "pipeweb-pages";

/** The entry page puts its own function in: it tries to send first, and knows of edits that could not be stored. */
export const leaving = { unstoredEdits: async () => [] };

const storedEdits = () => [...loadAll("edit:"), ...loadAll("draft:")].filter((edit) => signInMark && edit.mark === signInMark);

/** How many readings the person signed in has typed for this sheet, on this device, and not yet sent. */
export const waitingCount = (sheetId) => readingCount(storedEdits().filter((edit) => edit.page === `/sheets/${sheetId}/`));

async function dropOfflineCopies() {
  namesUnder("copy:").forEach(forget);
  await window.caches?.delete(PAGE_CACHE).catch(() => {});
}

/** Other tabs watch "signed-in", and close a sheet that is not the new sign-in's. */
function handOver(mark) {
  forget("signed-in");
  keep("signed-in", mark);
  return dropOfflineCopies();
}

function remind() {
  const stored = storedEdits();
  for (const page of new Set(stored.map((edit) => edit.page))) {
    if (page === location.pathname) continue;
    const edits = stored.filter((edit) => edit.page === page);
    const elsewhere = location.pathname.startsWith("/sheets/") && !location.pathname.startsWith(page);
    document.querySelector("main").prepend(element(
      "p",
      { class: "notice check row no-print" },
      `${counted(readingCount(edits), "reading")}${elsewhere ? " for another sheet" : ""} on this device not sent yet.`,
      element("a", { href: page, class: "button" }, `Open ${elsewhere ? "that" : "the"} sheet to send`),
      button("Download", () => downloadReadings(edits), "quiet"),
    ));
  }
}

const signOut = document.getElementById("sign-out");

signOut?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const unstored = await leaving.unstoredEdits();
  const edits = [...storedEdits(), ...unstored];
  if (edits.length && !(await askBeforeLeaving(edits, "Sign out anyway", unstored.length > 0))) return;
  leaving.agreedAt = performance.now();
  keep("signing-out", signInMark);
  await handOver("nobody");
  signOut.submit();
});

async function arrive() {
  // A sign-out that never reached the server is finished as soon as it can be.
  if (signOut && load("signing-out") === signInMark) return signOut.submit();
  forget("signing-out");
  remind();
  // A page for visitors may only mean that a sign-in has expired, which is no reason to close a sheet in another tab.
  if (!signInMark) await dropOfflineCopies();
  else if (load("signed-in") !== signInMark) await handOver(signInMark);
}

export const arrived = arrive();
