// Warns, at the Submit button, of readings that this device has not sent yet.

import { waitingCount } from "../sheets/entry/device.js";

const EVERY_MS = 2000;
const notice = document.getElementById("waiting");
const button = document.querySelector("button[name=submit]");
const question = button.dataset.confirm;

async function look() {
  const count = await waitingCount(Number(notice.dataset.sheet));
  const words = `${count} reading${count === 1 ? " on this device has" : "s on this device have"} not been sent`;
  notice.querySelector("b").textContent = `${words}.`;
  notice.hidden = !count;
  button.dataset.confirm = count ? `${words}, and would be left out. ${question}` : question;
  setTimeout(look, EVERY_MS);
}
look();
