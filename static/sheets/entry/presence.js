// Tells the server that this device is typing on a sheet, and how many readings it cannot send.
// Submit and the TA's board warn of a device that had some, or that went quiet (pipeweb/sheets/entry/devices.py).

import { forget, keep, load, newId, signInMark } from "./storage.js";
import { deviceName } from "./sync.js";
import { beforeSignOut, readingCount } from "./unsent.js";

const LOOK_MS = 3000;
const HEARTBEAT_MS = 42000;

/** @type {string} */
export const deviceKey = load("device-key") ?? newId();
keep("device-key", deviceKey);

/**
 * @param {import("./types.js").Sheet} sheet
 * @param {import("./types.js").Sync} sync
 * @param {string} url
 * @param {() => boolean} mayTypeMore whether readings could be typed here without the page being loaded again
 */
export function reportPresence(sheet, sync, url, mayTypeMore) {
  const flag = `reported:${sheet.queue.name}`;
  // A device that only looks at the sheet holds no readings, so it never reports.
  let hasTyped = Boolean(load(flag)) || sheet.queue.edits.length > 0;
  let last = { body: "", at: 0 };
  // A page that is closing is also hidden, and the report of that must not undo its last one.
  let closing = false;

  async function report() {
    if (!hasTyped || sync.handedOver) return;
    // A reading that is on its way over a working link is not waiting.
    const waiting = readingCount(sheet.queue.edits.filter((edit) => edit.refused || sync.link !== "ok"));
    const present = waiting > 0 || (!closing && mayTypeMore());
    const body = JSON.stringify({ key: deviceKey, name: deviceName, waiting, present });
    const isDue = present && !document.hidden && performance.now() - last.at > HEARTBEAT_MS;
    if (body === last.body && !isDue) return;
    last = { body, at: performance.now() };
    if (present) keep(flag, { url, mark: signInMark });
    try {
      // “poll” keeps this request from prolonging a TA's sign-in.
      await sync.request(`${url}?poll`, body);
      if (!present) forget(flag);
    } catch {
      last.body = "";
    }
  }

  function close() {
    closing = true;
    return report();
  }

  sheet.addEventListener("queued", () => {
    if (hasTyped) return;
    hasTyped = true;
    report();
  });
  setInterval(report, LOOK_MS);
  document.addEventListener("visibilitychange", report);
  addEventListener("pageshow", () => (closing = false));
  addEventListener("pagehide", close);
  beforeSignOut.push(() => {
    const reported = close();
    hasTyped = closing = false;
    return reported;
  });
}
