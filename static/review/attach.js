// Sends files as soon as they are chosen, unless they are plainly over the limits. With no connection they wait here.

import { element } from "../sheets/entry/dom.js";
import { keep, recall } from "./kept.js";

const MB = 2 ** 20;
const RETRY_MS = 5000;
const TIMEOUT_MS = 300000;
const input = document.getElementById("upload");
const outcome = document.getElementById("upload-outcome");
const waiting = [];
let sending;

// The token changes when the group signs in again in another tab.
export const csrfToken = () => document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? input.form.csrfmiddlewaretoken.value;

const say = (text, tone = "") => outcome.replaceChildren(element("p", { class: `notice ${tone}` }, text));

// A reload loses the files that wait. Their names are kept, so that the page can ask for them again.
const KEY = `unsent-files.${input.form.dataset.draftKey}`;
const lostNotice = document.getElementById("upload-lost");
let lost = recall(KEY) ?? [];
const namesOf = (files) => files.map((file) => `“${file.name}”`);

function noteUnsent() {
  const names = [...lost, ...namesOf(waiting.flat())];
  keep(KEY, names.length ? names : null);
  lostNotice.firstChild.textContent = `This page was closed while it was sending ${lost.join(", ")}. Choose again any file that is not listed above.`;
  lostNotice.hidden = !lost.length;
}

function fault(files) {
  const { count, each, all } = input.dataset;
  const large = files.find((file) => file.size > each * MB);
  if (large) return `“${large.name}” is over the limit of ${each} MB for one file.`;
  if (files.length > count) return `That is more than ${count} files. Put the code in one zip file.`;
  if (files.reduce((sum, file) => sum + file.size, 0) > all * MB) return `Together these files are over ${all} MB.`;
  return "";
}

// The answer is this page as it now stands, from which the list of files and the messages are taken.
async function send() {
  while (waiting.length) {
    const body = new FormData();
    for (const file of waiting[0]) body.append("files", file);
    const request = { method: "POST", body, headers: { "X-CSRFToken": csrfToken() }, signal: AbortSignal.timeout(TIMEOUT_MS) };
    const response = await fetch(input.form.action, request).catch(() => undefined);
    const page = new DOMParser().parseFromString(await response?.text().catch(() => ""), "text/html");
    const list = page.getElementById("attached");
    if (response?.status === 413) page.body.append(element("p", { class: "notice error refusal" }, "The server takes no files of that size."));
    if (!list && !page.querySelector(".refusal")) {
      say(`Not attached yet: ${namesOf(waiting.flat()).join(", ")}. Keep this page open. It tries again until it has a connection and you are signed in.`, "check");
      return false;
    }
    waiting.shift();
    noteUnsent();
    if (list) document.getElementById("attached").replaceWith(list);
    outcome.replaceChildren(...page.querySelectorAll("main > .notice, .refusal"));
  }
  return !outcome.querySelector(".refusal");
}

/** Resolves to whether no file was left waiting, or refused just now. */
export async function sendFiles() {
  if (waiting.length) sending ??= send().finally(() => (sending = undefined));
  return sending ?? true;
}

input.addEventListener("change", () => {
  const files = [...input.files];
  // The next choice would replace this one.
  input.value = "";
  if (fault(files)) return say(fault(files), "error");
  say("Attaching…");
  waiting.push(files);
  lost = lost.filter((name) => !namesOf(files).includes(name));
  noteUnsent();
  sendFiles();
});
lostNotice.lastChild.addEventListener("click", () => {
  lost = [];
  noteUnsent();
});
noteUnsent();
setInterval(sendFiles, RETRY_MS);
addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
