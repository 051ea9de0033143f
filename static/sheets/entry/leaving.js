// Every way off the entry page first gives the queue a moment to drain, and warns if it has not.

import { leaving } from "./device.js";
import { askBeforeLeaving } from "./unsent.js";

const GRACE_MS = 2500;

export function guardLeaving({ sheet, sync, typing }) {
  const { queue } = sheet;

  leaving.unstoredEdits = async () => {
    typing.finish();
    if (sync.link === "ok") await sync.drain(GRACE_MS);
    return queue.unstored;
  };

  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]:not([target], [href^='#'])");
    if (!link || sync.handedOver || event.ctrlKey || event.metaKey || event.shiftKey || !(queue.edits.length || typing.unconfirmed)) return;
    event.preventDefault();
    const unstored = await leaving.unstoredEdits();
    if (queue.edits.length && !(await askBeforeLeaving(queue.edits, "Leave anyway", unstored.length > 0))) return;
    leaving.agreedAt = performance.now();
    location.assign(link.href);
  });

  addEventListener("beforeunload", (event) => {
    typing.confirm();
    const agreed = performance.now() - leaving.agreedAt < GRACE_MS;
    const unsent = sync.handedOver ? queue.unstored : queue.edits;
    if (unsent.length && !agreed) event.preventDefault();
  });
}
