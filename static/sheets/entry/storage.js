// What this device keeps. Storage may be full or forbidden, so nothing here throws.

const PREFIX = "pipeweb:";

function attempt(action, fallback) {
  try {
    return action();
  } catch {
    return fallback;
  }
}

export const load = (name) => attempt(() => JSON.parse(localStorage.getItem(PREFIX + name)), null);

export const forget = (name) => attempt(() => localStorage.removeItem(PREFIX + name));

/** Whether the value was stored. */
export function keep(name, value) {
  return attempt(() => {
    localStorage.setItem(PREFIX + name, JSON.stringify(value));
    return true;
  }, false);
}

export function namesUnder(start) {
  const keys = attempt(() => Object.keys(localStorage), []);
  return keys.filter((key) => key.startsWith(PREFIX + start)).map((key) => key.slice(PREFIX.length));
}

export const loadAll = (start) => namesUnder(start).map(load).filter(Boolean);

/** Calls `listener(value)` when another tab changes something under `start`. */
export function watch(start, listener) {
  addEventListener("storage", ({ key, newValue }) => {
    if (key?.startsWith(PREFIX + start)) listener(attempt(() => JSON.parse(newValue), null));
  });
}

/** Stores a value, and calls this tab's watchers too, even if it could not be stored. */
export function broadcast(name, value) {
  forget(name);
  keep(name, value);
  dispatchEvent(new StorageEvent("storage", { key: PREFIX + name, newValue: JSON.stringify(value) }));
}

/** A version 4 UUID. Plain HTTP has no crypto.randomUUID. */
export function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export const signInMark = document.querySelector('meta[name="signed-in"]')?.content ?? "";

/** What the person signed in has typed on this device, for any sheet, and not yet sent. */
export const storedEdits = () => [...loadAll("edit:"), ...loadAll("draft:")].filter((edit) => signInMark && edit.mark === signInMark);
