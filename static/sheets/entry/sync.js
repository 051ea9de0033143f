// Sends the queue, and fetches what others have typed. Requests go one at a time, so replies cannot overtake each other.

import { LOST } from "./queue.js";
import { keep, load, newId, signInMark, watch } from "./storage.js";

const POLL_MS = 2000;
const SHUT_OUT_POLL_MS = 10000;
const FIRST_TIMEOUT_MS = 8000;
const LONGEST_TIMEOUT_MS = 30000;
const RETRY_REFUSED_MS = 10000;
const BATCH = 100;
const SMALL_BODY = 2000;
const REFUSALS = ["invalid", "parse_error", "too_large", "server_error"];

export const deviceName = load("device") ?? nameDevice();

function nameDevice() {
  const kind = matchMedia("(pointer: coarse)").matches ? "Tablet" : "Computer";
  const name = `${kind} ${newId().slice(0, 3).toUpperCase()}`;
  keep("device", name);
  return name;
}

/** Something else answered, such as a Wi-Fi network's sign-in page. */
class StrangerError extends Error {}

/** An error in the API's own shape. Anything else that goes wrong means that the server was not reached. */
class ServerError extends Error {
  constructor(status, { code, detail, fields }) {
    super(detail);
    Object.assign(this, { status, code, fields });
  }
}

export class Sync {
  /** "ok", "offline", "failing", "expired", "other" (somebody else is signed in), "gone" or "early" (the lab has not opened). */
  link = "ok";
  /** Whether this device has been signed out, or in as somebody else. This holds with no network too. */
  handedOver = false;
  #busy = false;
  #timer;
  #poll;
  #timeouts = 0;
  #batch = BATCH;
  #refusedAt = -Infinity;
  #retries = 0;
  #signInInDoubt = false;
  #doubtedAt = -Infinity;
  #mayHaveChanged = false;
  #watching = false;

  /** With no `csrfToken` it first asks for one. With `sendsOnly` it never fetches the sheet. */
  constructor(sheet, { urls, owner, csrfToken = "", sendsOnly = false }) {
    Object.assign(this, { sheet, urls, owner, csrfToken, sendsOnly });
    this.#signInInDoubt = !csrfToken;
    const wake = () => {
      this.#mayHaveChanged = true;
      this.wake();
    };
    sheet.addEventListener("queued", () => {
      this.#poll?.abort("overtaken");
      // Without a link the timer retries; a request for every reading typed would not help.
      if (this.link === "ok") this.wake();
    });
    watch("signed-in", (mark) => this.#noteSignIn(mark));
    addEventListener("pageshow", ({ persisted }) => persisted && this.#noteSignIn(load("signed-in")));
    addEventListener("online", wake);
    document.addEventListener("visibilitychange", wake);
  }

  #noteSignIn(mark) {
    if (!mark) return;
    this.handedOver = mark !== signInMark;
    this.#signInInDoubt = true;
    this.sheet.announce("change");
    this.wake();
  }

  async wake() {
    if (this.#busy) return;
    this.#busy = true;
    clearTimeout(this.#timer);
    const started = performance.now();
    const again = await this.#turn();
    this.#busy = false;
    const every = ["ok", "offline", "failing"].includes(this.link) ? POLL_MS : SHUT_OUT_POLL_MS;
    this.#timer = setTimeout(() => this.wake(), again ? 0 : Math.max(every - (performance.now() - started), POLL_MS / 4));
    this.#watch();
  }

  /** The server answers when the sheet changes, or after 25 s. If anything is amiss, the fetch that follows finds out what. */
  async #watch() {
    if (this.#watching || this.sendsOnly) return;
    this.#watching = true;
    // The pause is random so that the tablets which the server answered together do not come back together.
    await new Promise((resolve) => setTimeout(resolve, (POLL_MS * (1 + Math.random())) / 2));
    if (this.link === "ok" && !document.hidden) {
      const options = { redirect: "error", signal: AbortSignal.timeout(LONGEST_TIMEOUT_MS) };
      const answer = await fetch(`${this.urls.changes}?poll&since=${this.sheet.state.stamp}`, options).catch(() => null);
      this.#mayHaveChanged ||= answer?.headers.get("Sheet-Revision") !== String(this.sheet.state.revision);
    }
    this.#watching = false;
    if (this.link === "ok" && !document.hidden) this.wake();
  }

  /** Tries to send now. Resolves when the queue is empty, the try has failed, or `limit` milliseconds have passed. */
  async drain(limit) {
    const deadline = performance.now() + limit;
    this.wake();
    while (this.sheet.queue.sendable.length && (this.#busy || this.link === "ok") && performance.now() < deadline) {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }

  /** Takes a fresh CSRF token, and says whether this page's owner is the one signed in. */
  async checkSignIn() {
    const { key, queue, csrfToken } = await this.request(this.urls.signIn);
    if (!csrfToken) throw new StrangerError();
    this.csrfToken = csrfToken;
    for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = csrfToken;
    if (queue === this.owner.queue) return "ok";
    if (key === this.owner.key) return "gone";
    return key ? "other" : "expired";
  }

  async request(url, body, controller = new AbortController()) {
    const limit = Math.min(FIRST_TIMEOUT_MS * 2 ** this.#timeouts, LONGEST_TIMEOUT_MS);
    const timer = setTimeout(() => {
      this.#timeouts += 1;
      controller.abort();
    }, limit);
    try {
      const response = await fetch(url, {
        method: body ? "POST" : "GET",
        body,
        // Lets a reading go out though the tab is closing. Browsers allow that for small bodies only.
        keepalive: this.link === "ok" && body?.length < SMALL_BODY,
        headers: { "Content-Type": "application/json", "X-CSRFToken": this.csrfToken, "X-Signed-In-As": this.owner.key, Prefer: "return=minimal" },
        redirect: "error",
        signal: controller.signal,
      });
      const answer = response.status === 204 ? null : await response.json();
      this.#timeouts = 0;
      if (response.ok) return answer;
      throw answer.code ? new ServerError(response.status, answer) : new StrangerError();
    } finally {
      clearTimeout(timer);
    }
  }

  /** One exchange. Returns whether there is more to do at once. */
  async #turn() {
    const { sheet } = this;
    sheet.queue.refresh();
    if ((document.hidden || this.sendsOnly) && !sheet.queue.sendable.length) return false;
    const before = [this.link, sheet.state, sheet.queue.edits.length];
    const sending = this.#nextBatch().length > 0;
    if (this.link === "ok" && !(sending || sheet.behind || this.#mayHaveChanged || this.#signInInDoubt)) return false;
    try {
      if (this.#signInInDoubt) {
        this.link = await this.checkSignIn();
        this.#signInInDoubt = this.link !== "ok";
        if (this.link === "other") this.handedOver = true;
        else if (this.link === "ok" && this.handedOver) this.#takeBack();
      }
      if (!this.#signInInDoubt) {
        await (sending ? this.#send(this.#nextBatch()) : this.#fetch());
        this.link = "ok";
      }
    } catch (error) {
      return this.#failed(error);
    } finally {
      const after = [this.link, sheet.state, sheet.queue.edits.length];
      if (sending || after.some((value, at) => value !== before[at])) sheet.announce("change");
    }
    return this.link === "ok" && (sheet.behind || this.#mayHaveChanged || this.#nextBatch().length > 0);
  }

  #takeBack() {
    this.handedOver = false;
    keep("signed-in", signInMark);
    this.sheet.announce("change");
  }

  #failed(error) {
    if (error.code === "not_open") {
      this.link = "early";
      return false;
    }
    if (error instanceof ServerError && [401, 403, 404].includes(error.status)) {
      // Ask at once who is signed in, but not in a tight loop if the answer changes nothing.
      const first = performance.now() - this.#doubtedAt > POLL_MS;
      this.#doubtedAt = performance.now();
      this.#signInInDoubt = true;
      return first;
    }
    this.link = error instanceof ServerError ? "failing" : "offline";
    return false;
  }

  async #fetch() {
    const { sheet } = this;
    const poll = (this.#poll = new AbortController());
    try {
      const query = sheet.behind ? "" : `?since=${sheet.state.stamp}`;
      const seen = sheet.seen.cells;
      this.#mayHaveChanged = false;
      const state = await this.request(this.urls.sheet + query, undefined, poll);
      if (state ? state.id !== sheet.state.id || !state.cells : !query) throw new StrangerError();
      if (state) sheet.takeState(state, seen);
    } catch (error) {
      if (poll.signal.reason !== "overtaken") throw error;
      await this.#send(this.#nextBatch());
    } finally {
      this.#poll = undefined;
    }
  }

  // Refused edits take turns at being tried again now and then: the cause may have been the server's, and be mended.
  #nextBatch() {
    const { sendable } = this.sheet.queue;
    if (sendable.length) return sendable.slice(0, this.#batch);
    const edits = this.sheet.queue.edits.filter((edit) => edit.refused !== LOST);
    const due = edits.length && performance.now() - this.#refusedAt > RETRY_REFUSED_MS;
    return due ? [edits[this.#retries % edits.length]] : [];
  }

  async #send(sent) {
    const { sheet } = this;
    if (!sent.length) return;
    const edits = sent.map(({ id, cell, text, base_version, base_text, after, settles, source, rig_version }) => (
      { id, cell, text, base_version, base_text, after, settles, source, rig_version }
    ));
    try {
      const reply = await this.request(this.urls.edits, JSON.stringify({ edits, device: deviceName }));
      if (!sent.every((edit, at) => reply.edits[at].id === edit.id)) throw new StrangerError();
      sheet.takeReply(sent, reply);
      this.#batch = Math.min(BATCH, this.#batch * 2);
    } catch (error) {
      if (!REFUSALS.includes(error.code)) throw error;
      this.#refused(sent, error);
      if (error.status >= 500) throw error;
    }
  }

  // The server refuses a batch as a whole. If it does not name the edit at fault, smaller batches find it.
  #refused(sent, { fields, message }) {
    this.#refusedAt = performance.now();
    this.#retries += 1;
    const named = Object.entries(fields ?? {}).filter(([path]) => /^edits\.\d/.test(path));
    const [path, reasons] = named[0] ?? [];
    const edit = path ? sent[path.split(".")[1]] : sent.length === 1 && sent[0];
    if (edit) this.sheet.queue.refuse(edit, reasons?.[0] ?? message);
    else this.#batch = Math.ceil(sent.length / 2);
  }
}
