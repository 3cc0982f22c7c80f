// What the operator is drawing on the map: an outline, a line, or one place.

import { byId } from "./dom.js";
import { numberIn } from "./numbers.js";
import { distance } from "./view.js";

const NEAR = 12; // pixels within which a tap is on a corner
const GRIP = 22; // and within which a finger takes hold of one

// Each kind of sketch has its hint, and the most points that it takes.
const KINDS = {
  area: { hint: "Tap the corners of the area to cover. Two make a rectangle." },
  keep_out: { hint: "Tap the corners of the keep-out. Two make a rectangle." },
  room: { hint: "Tap the corners of the room. Two make a rectangle." },
  zone: { hint: "Tap the corners of the zone. Two make a rectangle." },
  wall: { hint: "Tap the two ends of the wall.", most: 2 },
  cut: { hint: "Tap two points of a line across the room.", most: 2 },
  shape: { hint: "Drag a corner, or tap it and then its new place. The small dots add corners." },
  neighbour: { hint: "Tap the room to join to this one.", most: 1 },
  robot: { most: 1 },
};

// Two corners stand for a rectangle, except in a line.
export function outline({ corners, most }) {
  if (corners.length !== 2 || most) return corners;
  const [[x, y], [otherX, otherY]] = corners;
  return [[x, y], [otherX, y], [otherX, otherY], [x, otherY]];
}

// Where a corner can be added to a shape: halfway along each edge that is long enough. `index` is the corner's to be.
export function midpoints({ kind, corners }, scale) {
  if (kind !== "shape") return [];
  return corners.flatMap((corner, index) => {
    const before = corners.at(index - 1);
    const point = corner.map((value, axis) => (value + before[axis]) / 2);
    return distance(corner, before) * scale > 3 * GRIP ? [{ point, index }] : [];
  });
}

export class Sketcher {
  sketch = null; // one of the KINDS, with its `corners`, the `room` that it is about, and the corner that is `held`
  #take = null;
  #isTaking = false;

  constructor(view, sender, onChange) {
    this.view = view;
    this.sender = sender;
    this.onChange = onChange;
    byId("finish").onclick = () => this.#finish();
    byId("cancel").onclick = () => this.#set(null);
    byId("undo-corner").onclick = () => this.#change(this.sketch.corners.slice(0, -1));
    byId("drop-corner").onclick = () => this.#change(this.sketch.corners.toSpliced(this.sketch.held, 1));
    addEventListener("keydown", (event) => event.key === "Escape" && this.sketch && this.#set(null));
  }

  // `take(corners)` resolves to whether the sketch is done with.
  begin(kind, take, room = null, hint = KINDS[kind].hint) {
    this.#take = take;
    this.#set({ kind, hint, most: KINDS[kind].most, room, corners: kind === "shape" ? room.polygon : [], held: null });
    if (room) this.view.closeIn(room.polygon);
    this.view.canvas.focus();
  }

  // Without a name, it is a new robot.
  place(name, { robots, kinds }) {
    if (byId("kind").length === 1) byId("kind").append(...Object.keys(kinds).map((label) => new Option(label)));
    byId("heading").value = name ? robots[name].heading : 0;
    const take = ([position]) => {
      const machine = name ? undefined : kinds[byId("kind").value];
      return this.sender.act({ action: "place_robot", name, position, heading: numberIn(byId("heading")), machine });
    };
    this.begin("robot", take, null, `Tap where ${name ?? "the new robot"} stands.`);
    byId("kind").parentElement.hidden = Boolean(name);
  }

  async tap(point) {
    const { kind, corners, most, held } = this.sketch;
    const isNear = (corner) => corner && distance(corner, point) * this.view.scale < NEAR;
    if (most === 1) {
      await this.#hand([point]);
    } else if (kind === "shape") {
      const handle = this.#handleAt(point);
      if (held !== null) this.#change(corners.with(held, point));
      else if (handle) this.#change(handle.corners, handle.index);
    } else if (isNear(corners[0]) || isNear(corners.at(-1))) {
      if (corners.length > 1) await this.#finish();
    } else {
      this.#change([...corners.slice(0, (most ?? Infinity) - 1), point]);
    }
  }

  // If a corner is at this point, returns the function that drags it.
  grab(point) {
    const handle = this.sketch && this.#handleAt(point);
    return handle && ((to) => this.sketch && this.#change(handle.corners.with(handle.index, to)));
  }

  // The nearest corner within a finger's reach. A midpoint becomes a corner by being taken.
  #handleAt(point) {
    const { corners } = this.sketch;
    const handles = [
      ...corners.map((point, index) => ({ point, index, corners })),
      ...midpoints(this.sketch, this.view.scale).map(({ point, index }) => (
        { point, index, corners: corners.toSpliced(index, 0, point) }
      )),
    ];
    const pixels = (handle) => distance(handle.point, point) * this.view.scale;
    return handles.filter((handle) => pixels(handle) < GRIP).sort((a, b) => pixels(a) - pixels(b))[0];
  }

  #finish() {
    return this.#hand(outline(this.sketch));
  }

  // What is refused stays on the map, to be put right. A second tap must not send it twice.
  async #hand(corners) {
    if (this.#isTaking) return;
    this.#isTaking = true;
    const isTaken = await this.#take(corners);
    this.#isTaking = false;
    if (isTaken) this.#set(null);
  }

  #change(corners, held = null) {
    this.#set({ ...this.sketch, corners, held });
  }

  #set(sketch) {
    this.sketch = sketch;
    byId("drawing").hidden = !sketch;
    document.body.classList.toggle("is-drawing", Boolean(sketch));
    if (sketch) {
      const { kind, hint, corners, most, held } = sketch;
      byId("hint").textContent = hint;
      byId("kind").parentElement.hidden = byId("heading").parentElement.hidden = kind !== "robot";
      byId("zone-kind").parentElement.hidden = kind !== "zone";
      Object.assign(byId("finish"), { hidden: most === 1, disabled: corners.length < 2 });
      Object.assign(byId("undo-corner"), { hidden: most === 1 || kind === "shape", disabled: !corners.length });
      Object.assign(byId("drop-corner"), { hidden: kind !== "shape", disabled: held === null || corners.length < 4 });
    }
    if (!sketch) this.sender.tell("");
    this.onChange();
  }
}
