// Keeps the drawing, the sheet and the list of problems in step with the rig's form. The server makes all three.

const PAUSE_MS = 400;
const form = document.getElementById("rig-form");
const pane = document.querySelector(".drawing-pane");
let timer;
let request;

function markFields() {
  const links = [...document.querySelectorAll("#rig-problems [data-field]")];
  const problems = new Map(links.map((link) => [link.dataset.field, link.textContent]));
  for (const control of form.querySelectorAll(".field [id^='id_']:not(.help, .errorlist, fieldset input)")) {
    const field = control.closest(".field");
    const problem = problems.get(control.id);
    field.classList.toggle("has-error", Boolean(problem));
    control.setAttribute("aria-invalid", Boolean(problem));
    if (problem) control.closest("details")?.setAttribute("open", "");
    field.querySelector(".errorlist")?.remove();
    if (!problem) continue;
    // The list of problems puts the field's place before the message.
    const textContent = problem.slice(problem.indexOf(": ") + 2);
    field.append(Object.assign(document.createElement("p"), { className: "errorlist", id: `${control.id}_error`, textContent }));
  }
}

// A field that goes with only some instruments names their menu. The box for a series' part holds the part's path.
function followControls() {
  for (const control of form.querySelectorAll("[data-menu]")) {
    const { value } = form.elements[control.dataset.menu];
    control.toggleAttribute("data-unused", value !== "" && !control.dataset.choices.split(" ").includes(value));
  }
  for (const box of form.querySelectorAll(".series [name$='.spans']")) {
    const names = box.value.split(" ").map((path) => form.elements[`${path}.name`]?.value).filter(Boolean);
    if (names.length) box.nextSibling.textContent = ` ${[...new Set(names)].join(" / ")}`;
  }
}

// On a tablet the pane has room for one thing: the problems, or else the pipe in hand.
function followFocus() {
  const pipe = [...form.querySelectorAll(".pipe")].indexOf(document.activeElement.closest(".pipe"));
  const shown = pane.querySelector(".notice") ?? pane.querySelectorAll("figure")[pipe];
  if (shown) pane.scrollTop = shown.offsetTop - 10;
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
  followFocus();
}

// The typing is kept in the browser's history. That also lets a page that a button made be opened again without a POST.
function remember() {
  const typed = new URLSearchParams(new FormData(form));
  typed.delete("csrfmiddlewaretoken");
  history.replaceState({ typed: `${typed}` }, "");
}

async function restore(typed) {
  const body = new URLSearchParams(typed);
  body.set("csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value);
  const html = await (await fetch(form.action, { method: "POST", body })).text();
  form.replaceChildren(...new DOMParser().parseFromString(html, "text/html").getElementById(form.id).children);
  if (form.elements.rig_version) form.elements.rig_version.value = body.get("rig_version");
  followControls();
  await refresh();
}

form.addEventListener("focusin", followFocus);

addEventListener("pageshow", followControls);

form.addEventListener("input", () => {
  followControls();
  remember();
  clearTimeout(timer);
  request?.abort();
  timer = setTimeout(refresh, PAUSE_MS);
});

addEventListener("hashchange", remember);

const [{ type: arrival }] = performance.getEntriesByType("navigation");
if (history.state?.typed && arrival !== "navigate") restore(history.state.typed);
else if ("posted" in form.dataset) remember();

markFields();
if (!location.hash) form.querySelector('[aria-invalid="true"]')?.focus();
