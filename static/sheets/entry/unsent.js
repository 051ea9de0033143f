// The warning on leaving with readings unsent, and their download.

import { button, counted, element } from "./dom.js";

/** Requests to make while the sign-in still holds. */
export const beforeSignOut = [];

export const readingCount = (edits) => new Set(edits.map((edit) => `${edit.page} ${edit.cell}`)).size;

function field(text) {
  // A spreadsheet would run anything else that starts like a formula.
  const safe = /^\s*[-+=@]/.test(text) && !/^-[\d.]+$/.test(text) ? `'${text}` : text;
  return `"${safe.replaceAll('"', '""')}"`;
}

/** The whole edit, for pipeweb/sheets/entry/unsent.py to put back. A spreadsheet may turn “3/4” into a date, but not this. */
function packed({ queue, id, cell, text, base_version, base_text, after, settles, rig_version }) {
  return `pipeweb-edit:${encodeURIComponent(JSON.stringify({ queue, id, cell, text, base_version, base_text, after, settles, rig_version }))}`;
}

export function downloadReadings(edits) {
  const rows = [...edits].sort((a, b) => a.at - b.at).map((edit) => [edit.title, edit.text, new Date(edit.at).toISOString(), packed(edit)]);
  const lines = [["Reading", "As typed", "Typed at", "For “Put back unsent readings”, at the foot of the sheet"], ...rows].map((row) => `${row.map(field).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  element("a", { href, download: "unsent-readings.csv" }).click();
}

/** Resolves to whether the user still wants to leave. */
export function askBeforeLeaving(edits, leaveLabel, atRisk) {
  const fate = atRisk
    ? "This device cannot store readings: if you leave without the download, they are lost."
    : "Unsent readings stay on this device, and go out when you next open any page of this site here with a connection. Nobody else’s sign-in shows or sends them.";
  const dialog = element(
    "dialog",
    { "aria-labelledby": "unsent-title" },
    element("h2", { id: "unsent-title" }, `${counted(readingCount(edits), "reading")} not sent yet`),
    element("p", {}, fate),
    element("p", { class: "help" }, "A copy can go in from any device: use “Put back unsent readings”, at the foot of the sheet."),
    element(
      "div",
      { class: "actions" },
      button("Stay", () => dialog.close(), "primary"),
      button("Download a copy", () => downloadReadings(edits)),
      button(leaveLabel, () => dialog.close("leave"), "danger"),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "leave");
    });
  });
}
