// Moves a device from the plain address to HTTPS. The two have separate storage, so waiting readings are sent first.
// Those of another or an expired sign-in travel in the link's fragment, which a browser does not send.

import { sendWaiting } from "../sheets/entry/outbox.js";
import { keep, load, loadAll } from "../sheets/entry/storage.js";

const link = /** @type {HTMLAnchorElement} */ (document.getElementById("go-on"));
const target = new URL(link.href);
const HANDED = "#waiting=";

function takeOver() {
  if (!location.hash.startsWith(HANDED)) return;
  for (const edit of JSON.parse(decodeURIComponent(location.hash.slice(HANDED.length)))) {
    // The plain address cannot learn that they arrived, and hands them over at each visit.
    const taken = `taken:${edit.id}`;
    if (!load(taken) && keep(`edit:${edit.queue}:${edit.id}`, edit)) keep(taken, true);
  }
  location.replace(target);
}

function aim() {
  const waiting = [...loadAll("edit:"), ...loadAll("draft:")];
  const next = encodeURIComponent(target.pathname + target.search);
  const handOver = `${target.origin}/connect/?next=${next}${HANDED}${encodeURIComponent(JSON.stringify(waiting))}`;
  link.href = waiting.length ? handOver : target.href + location.hash;
}

async function handOver() {
  aim();
  await sendWaiting();
  aim();
  // This fails unless the browser trusts the certificate, or its warning has been accepted.
  const answer = await fetch(`${target.origin}/healthz`, { mode: "no-cors" }).catch(() => null);
  if (answer && location.pathname !== "/connect/") location.replace(link.href);
}

if (location.protocol === "https:") takeOver();
else handOver();
