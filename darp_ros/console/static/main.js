// Joins the server's parts, the map, the four views and the operator's actions.

import { ignoreDoubleClicks } from "./clicks.js";
import { byId, onClicks, setEnabled, setShown, setTexts } from "./dom.js";
import { degreeWords } from "./field.js";
import { openForm } from "./forms.js";
import { Header } from "./header.js";
import { History } from "./history.js";
import { Jobs } from "./jobs.js";
import { follow } from "./link.js";
import { Now } from "./now.js";
import { Painter } from "./painter.js";
import { RoomList } from "./rooms.js";
import { Sender } from "./sender.js";
import { Site } from "./site.js";
import { Sketcher } from "./sketch.js";
import { Tabs } from "./tabs.js";
import { TeamList } from "./team.js";
import { takeTerms } from "./terms.js";
import { TokenField } from "./token.js";
import { View } from "./view.js";
import { Webhook } from "./webhook.js";
import { isAtWork, sentence } from "./words.js";
import { ZoneList } from "./zones.js";

// What the server has said. `trouble` is why that may be out of date.
const heard = { parts: {}, run: "", readOnly: false, trouble: "", needsToken: false };
let isRedrawDue = false;

const painter = new Painter();
const view = new View(byId("map"), redraw, tap, (point) => sketcher.grab(point));
const sender = new Sender(show);
const sketcher = new Sketcher(view, sender, refresh);
const tabs = new Tabs(() => {
  sender.tell("");
  refresh();
});
const header = new Header(sender);
const tokenField = new TokenField(show);
const rooms = new RoomList(sender, sketcher, refresh);
const jobs = new Jobs(sender, refresh);
const past = new History(sender, refresh);
const webhook = new Webhook(sender);
const sections = [new TeamList(sender, sketcher), new Now(sender), new Site(sender), new ZoneList(sender, sketcher)];

function tap(point) {
  if (heard.readOnly || heard.trouble) return;
  if (tabs.name === "jobs") jobs.tap(point);
  else if (sketcher.sketch && !openForm()) sketcher.tap(point);
  else if (tabs.name === "rooms" && !openForm()) rooms.tap(point);
}

function scene() {
  return { now: rooms.progressScene, rooms: rooms.scene, jobs: jobs.scene, history: past.scene }[tabs.name];
}

// What the operator has begun and not sent. The team must not set out without it.
function draftWords() {
  if (openForm()) return "Finish or cancel the form before the team sets out.";
  if (sketcher.sketch) return "Finish or cancel the drawing before the team sets out.";
  return rooms.isChoosing ? "Confirm or cancel the choice before the team sets out." : "";
}

function show() {
  const { parts, trouble, readOnly, needsToken } = heard;
  const isKnown = Boolean(parts.status && parts.setup);
  const [isLive, draft] = [isKnown && !trouble, draftWords()];
  const state = { ...heard, isLive, draft, mayGo: isLive && !draft && !sender.isEditing };
  const flags = {
    "is-offline": trouble,
    "is-unknown": !isKnown,
    "is-simulated": parts.setup?.simulated,
    "is-field": parts.setup?.field,
    "is-read-only": readOnly || needsToken,
    "has-form": openForm(),
  };
  for (const [name, on] of Object.entries(flags)) document.body.classList.toggle(name, Boolean(on));
  header.show(state);
  tokenField.show(state);
  tabs.show(Boolean(draft));
  // The history is the console's own, and can be read while the planner is gone.
  setEnabled({ "view-now": isLive, "view-rooms": isLive, "view-jobs": isLive, undo: isLive });
  if (!isKnown) return;
  for (const section of [...sections, rooms, jobs]) section.show(state);
  if (tabs.name === "jobs") webhook.show(state);
  if (tabs.name === "history") past.show(state);
  const isForEdits = tabs.name !== "history" && !(tabs.name === "now" && isAtWork(parts.status));
  setShown({ "last-edit": parts.undo && isForEdits && !draft });
  setTexts({ "last-words": sentence(parts.undo ?? "") });
}

function redraw() {
  if (isRedrawDue) return;
  isRedrawDue = true;
  requestAnimationFrame(() => {
    isRedrawDue = false;
    const { field } = heard.parts;
    painter.draw(view, heard.parts, sketcher.sketch, scene());
    setTexts({ degrees: field ? degreeWords(field, view.pointed) : "" });
  });
}

function refresh() {
  show();
  redraw();
}

async function takeChanges({ parts: changes, run, read_only: readOnly }, fresh) {
  const parts = fresh ? {} : heard.parts;
  if (fresh) painter.takePlan({ paths: {} });
  const tiles = [];
  for (const [name, value] of changes) {
    if (name.startsWith("tile ")) tiles.push(painter.takeTile(name, value));
    else parts[name] = value;
    if (name === "map") view.frame(painter.takeMap(value));
    if (name === "plan") painter.takePlan(value);
    if (name === "setup") takeTerms(value);
  }
  if (fresh && parts.setup?.site !== heard.parts.setup?.site) view.fit();
  const trouble = parts.silent ? `The planner ${parts.silent}.` : "";
  Object.assign(heard, { parts, run, readOnly, trouble, needsToken: false });
  await Promise.allSettled(tiles);
  show();
  if (changes.length) redraw();
}

ignoreDoubleClicks();
onClicks({
  "zoom-in": () => view.zoom(1.4),
  "zoom-out": () => view.zoom(1 / 1.4),
  fit: () => view.fit(),
  // With its words, it cannot take back another's edit that has come in between.
  undo: () => sender.act({ action: "undo", words: heard.parts.undo }),
});
byId("map").addEventListener("focus", redraw);
byId("map").addEventListener("pointermove", () => heard.parts.field && redraw());
addEventListener("formchange", refresh);
show();
follow(takeChanges, (trouble, needsToken = false) => {
  Object.assign(heard, { trouble, needsToken });
  show();
});
