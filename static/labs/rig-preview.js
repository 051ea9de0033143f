// Keeps the drawing, the sheet and the list of problems in step with the rig's form. The server makes all three.

const PAUSE_MS = 400;
const form = document.getElementById("rig-form");
let timer;
let request;

function markFields() {
  const faulty = new Set([...document.querySelectorAll("#rig-problems [data-field]")].map((link) => link.dataset.field));
  for (const control of form.querySelectorAll(".field :is(input, select)")) {
    const field = control.closest(".field");
    const isFaulty = faulty.has(control.id);
    field.classList.toggle("has-error", isFaulty);
    control.setAttribute("aria-invalid", isFaulty);
    if (isFaulty) control.closest("details")?.setAttribute("open", "");
    else field.querySelector(".errorlist")?.remove();
  }
}

async function refresh() {
  request = new AbortController();
  const body = new URLSearchParams(new FormData(form));
  body.set("preview", "");
  let parts = {};
  try {
    parts = await (await fetch(form.action, { method: "POST", body, signal: request.signal })).json();
  } catch (error) {
    if (error.name === "AbortError") return;
    parts.problems = '<p class="notice check">The preview is out of date: the server did not answer, or you are signed out.</p>';
  }
  for (const [part, html] of Object.entries(parts)) document.getElementById(`rig-${part}`).innerHTML = html;
  document.querySelector(".rig-editor").classList.toggle("stale", !parts.drawing);
  markFields();
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  request?.abort();
  timer = setTimeout(refresh, PAUSE_MS);
});

markFields();
if (!location.hash) form.querySelector('[aria-invalid="true"]')?.focus();
