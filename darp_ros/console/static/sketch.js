// What the operator is drawing on the map: a zone, or the place of a robot.

import { valueOf } from "./machine.js";
import { byId } from "./panel.js";
import { distance } from "./view.js";

const NEAR = 12; // pixels within which a tap is on a corner

// Two corners stand for a rectangle.
export function outline(corners) {
  if (corners.length !== 2) return corners;
  const [[x, y], [otherX, otherY]] = corners;
  return [[x, y], [otherX, y], [otherX, otherY], [x, otherY]];
}

export class Sketcher {
  sketch = null; // { kind, corners }, and for a robot its name
  #machines = null; // by the name of their kind

  constructor(view, send) {
    this.view = view;
    this.send = send;
    byId("finish").onclick = () => this.#finish();
    byId("cancel").onclick = () => this.#set(null);
    byId("undo").onclick = () => this.#set({ ...this.sketch, corners: this.sketch.corners.slice(0, -1) });
    addEventListener("keydown", (event) => event.key === "Escape" && this.#set(null));
  }

  begin(kind, name = null) {
    this.#set({ kind, name, corners: [] });
    this.view.canvas.focus();
  }

  // Without a name, it is a new robot.
  place(name, { robots, kinds }) {
    if (!this.#machines) byId("kind").append(...Object.keys(kinds).map((label) => new Option(label)));
    this.#machines = kinds;
    byId("heading").value = name ? robots[name].heading : 0;
    this.begin("robot", name);
  }

  async tap(point) {
    if (!this.sketch) return;
    const { kind, name, corners } = this.sketch;
    const isNear = (corner) => corner && distance(corner, point) * this.view.scale < NEAR;
    if (kind === "robot") {
      const machine = name ? undefined : this.#machines[byId("kind").value];
      const heading = valueOf(byId("heading"));
      if (await this.send({ action: "place_robot", name, position: point, heading, machine })) this.#set(null);
    } else if (isNear(corners[0]) || isNear(corners.at(-1))) {
      if (corners.length > 1) await this.#finish();
    } else {
      this.#set({ kind, corners: [...corners, point] });
    }
  }

  // A zone that is refused stays on the map, to be put right.
  async #finish() {
    const { kind, corners } = this.sketch;
    if (await this.send({ action: "add_zone", kind, corners: outline(corners) })) this.#set(null);
  }

  #set(sketch) {
    this.sketch = sketch;
    byId("drawing").hidden = !sketch;
    document.body.classList.toggle("is-drawing", Boolean(sketch));
    if (sketch) {
      const isRobot = sketch.kind === "robot";
      const zone = sketch.kind === "area" ? "area to cover" : "keep-out";
      byId("hint").textContent = isRobot
        ? `Tap where ${sketch.name ?? "the new robot"} stands.`
        : `Tap the corners of the ${zone}. Two make a rectangle.`;
      byId("kind").parentElement.hidden = !isRobot || Boolean(sketch.name);
      byId("heading").parentElement.hidden = !isRobot;
      Object.assign(byId("finish"), { hidden: isRobot, disabled: sketch.corners.length < 2 });
      Object.assign(byId("undo"), { hidden: isRobot, disabled: !sketch.corners.length });
    }
    this.view.onChange();
  }
}
