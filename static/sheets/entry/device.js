// On every page: keeps one sign-in's readings from the next, signs out, and starts sending readings that are waiting.

import { element } from "./dom.js";
import { broadcast, forget, keep, load, namesUnder, signInMark, storedEdits, watch } from "./storage.js";
import { askBeforeLeaving, beforeSignOut } from "./unsent.js";

const LAST_REQUESTS_MS = 1000;
const PROBE_MS = 4000;

export const PAGE_CACHE = "pipeweb-pages";

/** The entry page puts its own function in: it tries to send first, and knows of edits that could not be stored. */
export const leaving = { unstoredEdits: async () => [] };

async function dropOfflineCopies() {
  namesUnder("copy:").forEach(forget);
  await window.caches?.delete(PAGE_CACHE).catch(() => {});
}

/** Every tab watches "signed-in", and closes a page that is not the new sign-in's. */
function handOver(mark) {
  broadcast("signed-in", mark);
  return dropOfflineCopies();
}

/** Closes the page with this explanation, or with none opens it again. It is only hidden, as its scripts still run. */
function cover(text) {
  document.getElementById("signed-out")?.remove();
  for (const part of document.querySelectorAll("main, .masthead nav")) part.hidden = Boolean(text);
  if (!text) return;
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
  const home = element("a", { href: "/", class: "button primary" }, "Go to the start page");
  document.querySelector("main").after(element("main", { id: "signed-out", class: "narrow" }, element("h1", {}, "Signed out"), element("p", {}, text), home));
}

// The entry page closes its sheet itself, and offers to sign in again in place.
function followSignIn(mark) {
  if (mark === signInMark) cover("");
  else if (mark && signInMark && !document.body.matches(".entry")) cover("The sign-in that opened this page has ended on this device.");
}

watch("signed-in", followSignIn);
addEventListener("pageshow", ({ persisted }) => persisted && followSignIn(load("signed-in")));

const signOut = document.getElementById("sign-out");

signOut?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const unstored = await leaving.unstoredEdits();
  const edits = [...storedEdits(), ...unstored];
  if (edits.length && !(await askBeforeLeaving(edits, "Sign out anyway", unstored.length > 0))) return;
  leaving.agreedAt = performance.now();
  await Promise.race([Promise.all(beforeSignOut.map((ask) => ask())), new Promise((resolve) => setTimeout(resolve, LAST_REQUESTS_MS))]);
  // The server ends the sign-in at the first request that carries this cookie, however much later that is.
  document.cookie = `signed_out=${signInMark}; path=/; max-age=31536000; samesite=lax`;
  await handOver("nobody");
  const answer = await fetch("/healthz", { signal: AbortSignal.timeout(PROBE_MS) }).catch(() => null);
  if (answer?.ok) signOut.submit();
  else cover("There is no connection, but this device is signed out and can be handed on.");
});

/** An entry page that was left with no connection could not say that this device holds nothing (presence.js). */
async function reportAbsence(flag) {
  const { url, mark } = load(flag) ?? {};
  if (!signOut || mark !== signInMark || url === `${location.pathname}device/` || storedEdits().length) return;
  const body = JSON.stringify({ key: load("device-key"), name: "", waiting: 0, present: false });
  const answer = await fetch(`${url}?poll`, { method: "POST", body, headers: { "X-CSRFToken": signOut.csrfmiddlewaretoken.value } }).catch(() => null);
  if (answer?.status === 204) forget(flag);
}

async function takeOverFromLastGroup() {
  const { key: owner, secret } = document.querySelector('meta[name="signed-in"]').dataset;
  if (!secret) return;
  const isOwn = (name) => name.endsWith(owner);
  if (!namesUnder("seen:").every(isOwn) || namesUnder("sealed:").some(isOwn)) await (await import("./sealed.js")).changeGroup({ owner, secret });
  else keep("seal", { owner, secret });
}

export const takenOver = takeOverFromLastGroup().catch(() => {});

async function arrive() {
  namesUnder("reported:").forEach(reportAbsence);
  if (storedEdits().some((edit) => edit.page !== location.pathname)) import("./outbox.js").then((outbox) => outbox.sendWaiting());
  // A page for visitors may only mean that a sign-in has expired, which is no reason to close a sheet in another tab.
  if (!signInMark) await dropOfflineCopies();
  else if (load("signed-in") !== signInMark) await handOver(signInMark);
}

export const arrived = arrive();
