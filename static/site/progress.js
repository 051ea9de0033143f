// Shows how far the server has got with a form or a download that takes long. See pipeweb/site/progress.py.

const FIRST_LOOK_MS = 1500;
const BETWEEN_LOOKS_MS = 700;
// A quick download never reports, and the page cannot tell that it has arrived.
const MOST_EMPTY_LOOKS = 8;

const box = Object.assign(document.createElement("label"), { id: "job", className: "notice" });
const text = box.appendChild(document.createElement("span"));
const bar = box.appendChild(document.createElement("progress"));
text.setAttribute("role", "status");
let timer = 0;

/**
 * @param {string} path
 * @param {number} emptyLooks
 */
async function look(path, emptyLooks) {
  const own = timer;
  // A browser may refuse the requests of a page that it is leaving.
  const state = await fetch(`/progress/?${new URLSearchParams({ of: path })}`)
    .then((response) => response.json())
    .catch(() => ({ label: "Waiting for the server" }));
  if (own !== timer) return;
  if (!state.label) box.remove();
  else if (!box.isConnected) document.body.append(box);
  if (text.textContent !== state.label) text.textContent = state.label ?? "";
  if (state.total) bar.setAttribute("value", String(state.done / state.total));
  else bar.removeAttribute("value");
  if (state.label || emptyLooks < MOST_EMPTY_LOOKS) {
    timer = setTimeout(look, BETWEEN_LOOKS_MS, path, state.label ? MOST_EMPTY_LOOKS : emptyLooks + 1);
  }
}

/** @param {string} address */
export function watch(address) {
  clearTimeout(timer);
  timer = setTimeout(look, FIRST_LOOK_MS, new URL(address, location.href).pathname, 0);
}

addEventListener("submit", ({ target, submitter, defaultPrevented }) => {
  if (!(target instanceof Element) || defaultPrevented) return;
  watch(submitter?.getAttribute("formaction") ?? target.getAttribute("action") ?? "");
});

addEventListener("click", ({ target }) => {
  const link = target instanceof Element && target.closest("a[data-long]");
  if (link instanceof HTMLAnchorElement) watch(link.href);
});
