// Small behaviours that any page can ask for with a data attribute.

import "./double-tap.js";
import "./safari.js";

const page = document.documentElement.dataset;

function remember(name, value) {
  document.cookie = `${name}=${value}; path=/; max-age=31536000; samesite=lax`;
}

// A device's first page was made before the server knew its time zone. If it shows a time, it is fetched again.
function reportTimeZone() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const isRemembered = () => document.cookie.split("; ").includes(`time_zone=${zone}`);
  const wasRemembered = isRemembered();
  remember("time_zone", zone);
  if (wasRemembered || !isRemembered() || zone === page.timeZone || !("reloadable" in page)) return;
  if (/\d:\d\d/.test(document.body.textContent) || document.querySelector("[type=datetime-local]")) location.reload();
}

reportTimeZone();

// No script may reload a page in which somebody has typed.
addEventListener("input", () => delete page.reloadable, { capture: true });

document.addEventListener("click", ({ target }) => {
  const units = target.closest("[data-units]");
  if (units) remember("units", units.dataset.units);
  const digits = target.closest("[data-digits]");
  if (digits) remember("digits", digits.dataset.digits);
  if (target.closest("[data-print]")) window.print();
});

// Paper cannot be unfolded, so folds are opened for printing and closed again afterwards.
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details[data-print-open]:not([open])")) {
    fold.open = true;
    addEventListener("afterprint", () => (fold.open = false), { once: true });
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit-on-change]")) target.form.requestSubmit();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});
