// Lets a group's page open with no network, where the browser allows it: over HTTPS, or on localhost.
// A staff page is never kept, as it would outlast their sign-in.

import { arrived, PAGE_CACHE } from "./device.js";
import { keep, load, signInMark } from "./storage.js";

const MOST_TRIES = 20;
const TRY_MS = 6000;
const LOOK_MS = 200;

const possible = (owner) => "serviceWorker" in navigator && !owner.isStaff;
const stillSignedIn = () => load("signed-in") === signInMark;

/** A kept page has the readings of the day it was kept, so a copy of the latest ones is stored beside it. */
export function latestState({ state, owner }) {
  const copy = load(`copy:${owner.queue}`);
  return copy?.revision >= state.revision && copy.rig_version === state.rig_version ? copy : state;
}

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Whether a worker runs, and has stored this version's files. On a weak link its installation can fail or hang, so it is tried again. */
async function workerIsReady(url) {
  const { serviceWorker } = navigator;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const updated = serviceWorker.register(url).then((registration) => registration.update()).catch(() => {});
    await Promise.race([updated, pause(TRY_MS)]);
    for (let waited = 0; waited < TRY_MS; waited += LOOK_MS) {
      const { active, installing, waiting } = (await serviceWorker.getRegistration()) ?? {};
      // WebKit can go on reporting "activating" for a worker that already serves the page, so its state is not asked.
      if (active && !installing && !waiting && (await caches.match(import.meta.url))) return true;
      await pause(LOOK_MS);
    }
  }
  return false;
}

export async function keepForOffline(sheet, { owner, urls, contentPolicy }, html) {
  if (!possible(owner)) return;
  sheet.addEventListener("received", () => stillSignedIn() && keep(`copy:${owner.queue}`, sheet.state));
  try {
    await arrived;
    if (!(await workerIsReady(urls.worker)) || !stillSignedIn()) return;
    const headers = { "Cache-Control": "no-store", "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": contentPolicy };
    await (await caches.open(PAGE_CACHE)).put(urls.page, new Response(html, { headers }));
    document.body.dataset.opensOffline = "";
    sheet.announce("change");
  } catch {
    // Storage is full or forbidden. Everything else works without it.
  }
}
