// Joins the server's parts, the map, the panel and the operator's actions.

import { act, follow, save } from "./link.js";
import { editMachine } from "./machine.js";
import { Painter } from "./painter.js";
import { byId, Panel } from "./panel.js";
import { RoomList } from "./rooms.js";
import { Sketcher } from "./sketch.js";
import { View } from "./view.js";
import { sentence } from "./words.js";

let parts = {};
let trouble = "";
let drawing = false;

const painter = new Painter();
const tap = (point) => (sketcher.sketch ? sketcher : rooms).tap(point);
const view = new View(byId("map"), redraw, tap, (point) => sketcher.grab(point));
const sketcher = new Sketcher(view, send);
const rooms = new RoomList(send, sketcher, () => {
  show();
  redraw();
});
const panel = new Panel(send, (name) => sketcher.place(name, parts.setup), edit);

function show() {
  rooms.show(parts);
  panel.show(parts, trouble, rooms.isChoosing);
}

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    painter.draw(view, parts, sketcher.sketch, rooms.scene);
  });
}

function refuse(reason) {
  byId("refusal").firstChild.textContent = sentence(reason);
  byId("refusal").hidden = !reason;
}

// Resolves to whether the action was taken.
async function send(action) {
  refuse("");
  const refusal = await act(action);
  refuse(refusal);
  return !refusal;
}

function edit(name) {
  const { robots, colours } = parts.setup;
  const kinds = { "The team's machine": parts.setup.machine, ...parts.setup.kinds };
  const save = (machine, heading) => act({ action: "edit_robot", name, machine, heading });
  editMachine(name, robots[name], colours[name], kinds, save);
}

function drawZone(shape, kind = shape) {
  sketcher.begin(shape, (corners) => send({ action: "add_zone", kind, corners }));
}

async function takeParts(changes, fresh) {
  if (fresh) {
    parts = {};
    painter.takePlan({ paths: {} });
  }
  const tiles = [];
  for (const [name, value] of changes) {
    if (name.startsWith("tile ")) tiles.push(painter.takeTile(name, value));
    else parts[name] = value;
    if (name === "map") view.frame(painter.takeMap(value));
    if (name === "plan") painter.takePlan(value);
  }
  await Promise.allSettled(tiles);
  trouble = parts.silent ? `The planner ${parts.silent}.` : "";
  show();
  if (changes.length) redraw();
}

for (const button of document.querySelectorAll("[data-action]")) {
  button.onclick = () => send({ action: button.dataset.action });
}
const clicks = {
  "zoom-in": () => view.zoom(1.4),
  "zoom-out": () => view.zoom(1 / 1.4),
  fit: () => view.fit(),
  "draw-area": () => drawZone("area"),
  "draw-keep-out": () => drawZone("keep_out"),
  "draw-wall": () => drawZone("wall", "keep_out"),
  "add-robot": () => sketcher.place(null, parts.setup),
  refusal: () => refuse(""),
  reset: () => {
    if (parts.status.state === "done" || confirm("Forget what this mission has covered?")) send({ action: "reset" });
  },
};
for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
byId("factor").onchange = ({ target }) => send({ action: "real_time_factor", value: Number(target.value) });
byId("tool-width").onchange = ({ target }) => send({ action: "tool_width", value: Number(target.value) });
byId("map").addEventListener("focus", redraw);

// A download that is refused would otherwise fail with no reason given.
for (const link of document.querySelectorAll("a[download]")) {
  link.onclick = async (event) => {
    event.preventDefault();
    refuse(await save(link.href));
  };
}

follow(takeParts, (text) => {
  trouble = text;
  show();
});
