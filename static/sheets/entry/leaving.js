// Every way off the entry page first gives the queue a moment to drain, and warns if it has not.

import { leaving } from "./device.js";
import { askBeforeLeaving } from "./unsent.js";

const GRACE_MS = 2500;

export function guardLeaving({ sheet, sync, typing }) {
  const { queue } = sheet;
  let agreedAt = -Infinity;

  leaving.allowed = async (label) => {
    typing.finish();
    const deadline = performance.now() + GRACE_MS;
    while (queue.sendable.length && sync.link === "ok" && performance.now() < deadline) {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    const allowed = !queue.edits.length || (await askBeforeLeaving(queue.edits, label, queue.atRisk));
    if (allowed) agreedAt = performance.now();
    return allowed;
  };

  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]:not([target], [href^='#'], #not-yours a)");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || !(queue.edits.length || typing.unconfirmed)) return;
    event.preventDefault();
    if (await leaving.allowed("Leave anyway")) location.assign(link.href);
  });

  addEventListener("beforeunload", (event) => {
    typing.confirm();
    const handedOver = document.body.classList.contains("not-yours") && !queue.atRisk;
    if (queue.edits.length && !handedOver && performance.now() - agreedAt > GRACE_MS) event.preventDefault();
  });
}
