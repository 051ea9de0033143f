// The entry page: puts the parts together, and redraws them whenever the sheet changes.

import { prepareForTheBench } from "./at-the-bench.js";
import { Cards, inputOf } from "./cards.js";
import { takenOver } from "./device.js";
import { askWhatToLeaveOut, offerSignIn, showHistory } from "./dialogs.js";
import { byId, outdated, setText } from "./dom.js";
import { Guide } from "./guide.js";
import { Keypad } from "./keypad.js";
import { guardLeaving } from "./leaving.js";
import { keepForOffline, latestState } from "./offline.js";
import { Plan } from "./plan.js";
import { reportPresence } from "./presence.js";
import { Queue } from "./queue.js";
import { remarksOn } from "./remarks.js";
import { reserveRoom, Spotlight } from "./room.js";
import { Sheet } from "./sheet.js";
import { StatusBar } from "./status.js";
import { Stopwatch } from "./stopwatch.js";
import { deviceName, Sync } from "./sync.js";
import { Typing } from "./typing.js";

const untouchedHtml = `<!doctype html>${document.documentElement.outerHTML}`;
const data = JSON.parse(byId("entry-data").textContent);

await takenOver;
const sheet = new Sheet(latestState(data), new Queue(data.owner.queue, data.urls.page, data.state.rig_version));
const plan = new Plan(data.layout, sheet, data.procedure);
sheet.titleOf = (key) => plan.byKey.get(key)?.title ?? key;
const typing = new Typing(sheet, plan);
const sync = new Sync(sheet, data);
const page = {
  sheet,
  plan,
  typing,
  sync,
  flowUnit: data.flowUnit,
  benchChoice: data.benchChoice,
  leaveOut: (id) => askWhatToLeaveOut(page, id),
  get connected() {
    return sync.link === "ok";
  },
};
const cards = new Cards(page);
const statusBar = new StatusBar(page);
const keypad = new Keypad(sheet, typing);
const stopwatch = new Stopwatch(sheet, typing);
const guide = new Guide(data.procedure, () => sheet.announce("change"));
const spotlight = new Spotlight((remark) => statusBar.visit(remark));

function draw() {
  const closed = sync.handedOver;
  document.body.classList.toggle("not-yours", closed);
  byId("not-yours").hidden = !closed;
  byId("workspace").hidden = closed;
  if (closed) for (const dialog of document.querySelectorAll("dialog[open]:not(#sign-in-dialog)")) dialog.close();

  const inHand = inputOf(typing.key);
  const top = inHand?.getBoundingClientRect().top;
  const barHeight = byId("status-bar").offsetHeight;
  plan.update();
  // The sheet was locked, or the run deleted, under the typist's hands. What they had typed is kept all the same.
  if (!sheet.editable || !typing.cell) typing.finish();
  cards.draw(remarksOn(page));
  const isReturned = sheet.editable && !byId("locked").hidden;
  if (outdated(byId("notices"), sheet.state.notices)) byId("notices").innerHTML = sheet.state.notices ?? "";
  byId("signed-off").hidden = !sheet.state.signed_off;
  byId("locked").hidden = sheet.editable;
  byId("import").hidden = !sheet.editable;
  byId("finished").hidden = !sheet.editable || Boolean(typing.firstOpen);
  const hasBlanks = plan.cards.some((card) => plan.hasBlankSpan(card));
  setText(byId("how-complete"), hasBlanks ? "Every run is entered, though some have a part of the pipe left blank." : "No reading is missing.");
  drawControls();
  // A remark that appears further up must not move the cell in hand.
  if (inHand?.isConnected && top > 0 && top < innerHeight) {
    scrollBy(0, inHand.getBoundingClientRect().top - top);
    if (byId("status-bar").offsetHeight > barHeight) inHand.parentNode.scrollIntoView({ block: "nearest" });
  }
  spotlight.update(statusBar.open);
  // A banner that has just appeared may cover a finding.
  if (byId("status-bar").offsetHeight > barHeight) spotlight.bringIntoView();
  // Nobody was typing on a locked sheet, so the page may move to the TA's comments.
  if (isReturned) scrollTo(0, 0);
}

function drawControls() {
  statusBar.draw(cards.remarks);
  keypad.draw();
  stopwatch.draw();
  typing.noteShown();
  guide.draw(sheet.editable ? typing.cell : undefined);
  fitToScreen();
}

function fitToScreen() {
  reserveRoom();
  guide.pickOut(typing.cell);
}

// Drawing can itself cause a change, as when it removes the input that had the focus.
let [drawing, outOfDate] = [false, false];
sheet.addEventListener("change", () => {
  outOfDate = true;
  if (drawing) return;
  drawing = true;
  try {
    while (outOfDate) {
      outOfDate = false;
      draw();
    }
  } finally {
    drawing = false;
  }
});

sheet.addEventListener("hand", () => {
  cards.drawCellInHand();
  drawControls();
});

/** Other pages link to a cell by its key: /sheets/1/#p1s2r1.h4. */
function followLink() {
  const key = location.hash.slice(1);
  if (!(key in sheet.state.cells) && !byId(key.split(".")[0])) return;
  if (!plan.byKey.has(key)) plan.reveal(key);
  plan.pointAt(key);
  if (plan.byKey.has(key)) typing.goTo(key);
  else byId(key.split(".")[0])?.scrollIntoView();
}

// The instructor has set an opening date, or changed the rig so that this page's cells and units may be wrong.
sheet.addEventListener("change", function reloadIfOutdated() {
  const isOutdated = sync.link === "early" || sheet.state.rig_version !== data.state.rig_version;
  if (!isOutdated || sheet.queue.edits.length || typing.unconfirmed) return;
  sheet.removeEventListener("change", reloadIfOutdated);
  location.reload();
});
addEventListener("hashchange", followLink);
sheet.addEventListener("moved", () => spotlight.bringIntoView());
addEventListener("resize", fitToScreen);
for (const type of ["resize", "scroll"]) window.visualViewport?.addEventListener(type, fitToScreen);
// A phone that has been turned shows another part of the page.
matchMedia("(orientation: portrait)").addEventListener("change", () => {
  fitToScreen();
  inputOf(typing.key)?.parentNode.scrollIntoView({ block: "nearest" });
});
byId("open-history").addEventListener("click", () => showHistory(page));
setText(byId("device"), `In the history, this device is ${deviceName}.`);
offerSignIn(page);
guardLeaving(page);
prepareForTheBench(sheet);
reportPresence(sheet, sync, data.urls.device, () => sheet.editable && (!document.hidden || typing.isMidRun));
sheet.announce("change");
const hasMessage = document.querySelector("main > .notice");
if (location.hash) followLink();
else if (sheet.editable && !data.owner.isStaff && !hasMessage) typing.resume();
sync.wake();
keepForOffline(sheet, data, untouchedHtml);
