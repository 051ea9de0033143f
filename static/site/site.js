// Small behaviours that any page can ask for with a data attribute.

function remember(name, value) {
  document.cookie = `${name}=${value}; path=/; max-age=31536000; samesite=lax`;
}

remember("time_zone", Intl.DateTimeFormat().resolvedOptions().timeZone);

document.addEventListener("click", ({ target }) => {
  const units = target.closest("[data-units]");
  if (units) remember("units", units.dataset.units);
  if (target.closest("[data-print]")) window.print();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit-on-change]")) target.form.requestSubmit();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});
