// What one group has seen (seen.js) may be needed after a restore, but the next group on this device must not read it.
// So it is encrypted at the handover, with a key that the server gives to that group alone.

import { forget, keep, load, namesUnder } from "./storage.js";

/** @typedef {{owner: string, secret: string}} Seal */

/** @type {(seal: Seal) => Promise<CryptoKey>} */
async function keyOf({ secret }) {
  const bytes = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(secret));
  return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
}

/** @type {(name: string, cells: object, seal: Seal) => Promise<void>} */
async function close(name, cells, seal) {
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const data = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, await keyOf(seal), new TextEncoder().encode(JSON.stringify(cells)));
  keep(`sealed:${name}`, btoa([...iv, ...new Uint8Array(data)].map((byte) => String.fromCharCode(byte)).join("")));
}

/** @type {(name: string, seal: Seal) => Promise<void>} */
async function open(name, seal) {
  const bytes = Uint8Array.from(atob(load(name)), (letter) => letter.charCodeAt(0));
  forget(name);
  const text = await crypto.subtle.decrypt({ name: "AES-GCM", iv: bytes.slice(0, 12) }, await keyOf(seal), bytes.slice(12));
  keep(name.slice("sealed:".length), JSON.parse(new TextDecoder().decode(text)));
}

/** Plain HTTP has no encryption, so there the last group's copy is only deleted. @param {Seal} seal the new group's */
export async function changeGroup(seal) {
  const last = load("seal");
  const work = [];
  for (const name of namesUnder("sealed:")) if (name.endsWith(seal.owner)) work.push(open(name, seal));
  for (const name of namesUnder("seen:")) {
    if (name.endsWith(seal.owner)) continue;
    if (last && name.endsWith(last.owner)) work.push(close(name, load(name), last));
    forget(name);
  }
  keep("seal", seal);
  await Promise.allSettled(work);
}
