// Keeps a form that was turned away because its sign-in had ended, and offers it again to the person who filled it in.
// Each form is stored as it is sent. The next page drops it, unless pipeweb/courses/middleware.py has set its cookie.

import { button, element } from "../sheets/entry/dom.js";
import { forget, keep, load, namesUnder, newId, signInMark } from "../sheets/entry/storage.js";

const KEPT_MS = 7 * 24 * 3600 * 1000;

/** @typedef {{mark: string, at: number, title: string, attributes: object, fields: string[][], files: string[][], typed: string}} Kept */

addEventListener("submit", ({ target: form, submitter, defaultPrevented }) => {
  if (defaultPrevented || !signInMark || !(form instanceof HTMLFormElement) || !form.matches("[method=post]:not([data-keeps-typing])")) return;
  const boxes = /** @type {HTMLInputElement[]} */ ([...form.elements].filter((box) => box.matches("input:not([type=hidden]), textarea, select")));
  if (!boxes.length || boxes.some((box) => box.type === "password")) return;
  const pressed = /** @type {HTMLButtonElement | null} */ (submitter);
  const action = new URL(pressed?.getAttribute("formaction") ?? form.getAttribute("action") ?? "", location.href).href;
  const entries = [...new FormData(form), [pressed?.name, pressed?.value]].filter(([name]) => name && name !== "csrfmiddlewaretoken");
  keep("form-being-sent", {
    mark: signInMark,
    at: Date.now(),
    title: form.dataset.title ?? document.title.replace(" · Pipeweb", ""),
    attributes: { action, enctype: form.getAttribute("enctype") ?? "", "data-confirm": pressed?.dataset.confirm ?? form.dataset.confirm ?? "" },
    fields: entries.filter(([, value]) => typeof value === "string"),
    files: entries.flatMap(([name, file]) => (file instanceof File && file.name ? [[name, file.name]] : [])),
    typed: boxes.filter((box) => box.matches(":read-write, [readonly]") && box.value !== box.defaultValue).map((box) => box.value).join("\n"),
  });
  if (form.dataset.kept) forget(form.dataset.kept);
});

/**
 * @param {string} key
 * @param {Kept} kept
 */
function offer(key, { title, attributes, fields, files, typed }) {
  const token = ["csrfmiddlewaretoken", document.querySelector("#sign-out input")?.getAttribute("value")];
  const field = (/** @type {Element} */ control) => element("div", { class: "field" }, control);
  const discard = () => {
    forget(key);
    form.remove();
  };
  const form = element(
    "form",
    { ...attributes, method: "post", class: "notice check no-print", "data-kept": key, "data-title": title },
    element("p", {}, element("b", {}, `What you entered on “${title}” is not saved yet.`), " It was kept when your sign-in ended."),
    ...[token, ...fields].map(([name, value]) => element("input", { type: "hidden", name, value })),
    typed && field(Object.assign(element("textarea", { readonly: "", rows: 3, "aria-label": "What you typed" }), { value: typed })),
    ...files.map(([name, file]) => field(element("label", {}, `Choose “${file}” again `, element("input", { type: "file", name })))),
    element("div", { class: "actions" }, element("button", { class: "primary" }, "Send it now"), button("Discard it", discard)),
  );
  return form;
}

const [sent, main] = [load("form-being-sent"), document.querySelector("main")];
if (sent && document.cookie.includes("form_refused=") && keep(`form:${newId()}`, sent) && !signInMark) {
  main?.prepend(element("p", { class: "notice", role: "status" }, "Your sign-in has ended. What you entered is kept: sign in here to send it."));
}
document.cookie = "form_refused=; path=/; max-age=0";
forget("form-being-sent");
for (const key of namesUnder("form:")) {
  const kept = load(key);
  if (!kept || Date.now() - kept.at > KEPT_MS) forget(key);
  else if (kept.mark === signInMark) main?.prepend(offer(key, kept));
}
