// Joins the server's parts, the map, the panel and the operator's actions.

import { act, follow, save } from "./link.js";
import { editMachine } from "./machine.js";
import { Painter } from "./painter.js";
import { byId, Panel } from "./panel.js";
import { Sketcher } from "./sketch.js";
import { View } from "./view.js";
import { sentence } from "./words.js";

let parts = {};
let drawing = false;

const painter = new Painter();
const view = new View(byId("map"), redraw, (point) => sketcher.tap(point));
const sketcher = new Sketcher(view, send);
const panel = new Panel(send, (name) => sketcher.place(name, parts.setup), edit);

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    painter.draw(view, parts, sketcher.sketch);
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
  panel.show(parts, parts.silent ? `The planner ${parts.silent}.` : "");
  if (changes.length) redraw();
}

for (const button of document.querySelectorAll("[data-action]")) {
  button.onclick = () => send({ action: button.dataset.action });
}
const clicks = {
  "zoom-in": () => view.zoom(1.4),
  "zoom-out": () => view.zoom(1 / 1.4),
  fit: () => view.fit(),
  "draw-area": () => sketcher.begin("area"),
  "draw-keep-out": () => sketcher.begin("keep_out"),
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

follow(takeParts, (trouble) => panel.show(parts, trouble));
