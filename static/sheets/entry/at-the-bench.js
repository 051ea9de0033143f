// Once a reading is typed, asks the browser not to clear waiting ones, and keeps the screen of a tablet or phone lit.
// Browsers offer both over HTTPS only, and may refuse either.

const LIT_FOR_MS = 10 * 60 * 1000;

/** @param {import("./types.js").Sheet} sheet */
export function prepareForTheBench(sheet) {
  sheet.addEventListener("queued", () => navigator.storage?.persist?.().catch(() => {}), { once: true });
  if (!matchMedia("(pointer: coarse)").matches) return;

  /** @type {WakeLockSentinel | undefined} */
  let lock;
  let timer = 0;
  sheet.addEventListener("queued", async () => {
    clearTimeout(timer);
    timer = setTimeout(() => lock?.release(), LIT_FOR_MS);
    if (lock && !lock.released) return;
    const granted = await navigator.wakeLock?.request("screen").catch(() => undefined);
    if (lock && !lock.released) granted?.release();
    else lock = granted;
  });
}
