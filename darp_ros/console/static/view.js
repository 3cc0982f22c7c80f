// Which part of the floor the canvas shows, and the gestures and keys that move it.

const TAP = 6; // pixels that a finger may slip
const SMALL = 120; // pixels; a room of less is hard to edit by finger

export class View {
  centre = [0, 0]; // metres, in the map's frame
  scale = 50; // pixels a metre
  #corners = [];
  #fitted = true;
  #pointers = new Map();
  #slipped = 0;
  #move = null;
  #hover = null; // pixels

  // `onGrab(point)` may return a function, which a drag from there then calls instead of panning.
  constructor(canvas, onChange, onTap, onGrab) {
    this.canvas = canvas;
    this.onChange = onChange;
    new ResizeObserver(() => this.#fitted ? this.fit() : onChange()).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.#hover = [event.offsetX, event.offsetY];
      onChange();
      this.#slipped = this.#pointers.size ? Infinity : 0;
      this.#move = this.#pointers.size ? null : onGrab(this.toMap([event.offsetX, event.offsetY]));
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType === "mouse") this.#hover = null;
    });
    canvas.addEventListener("pointerup", (event) => this.#pointers.delete(event.pointerId));
    // Not when the finger lifts: the click that follows would then press whatever the tap has brought up under it.
    canvas.addEventListener("click", (event) => {
      if (this.#slipped < TAP) onTap(this.toMap([event.offsetX, event.offsetY]));
    });
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      const step = event.shiftKey ? 4 : 30;
      const action = {
        ArrowLeft: () => this.#pan(step, 0),
        ArrowRight: () => this.#pan(-step, 0),
        ArrowUp: () => this.#pan(0, step),
        ArrowDown: () => this.#pan(0, -step),
        "+": () => this.zoom(1.4),
        "=": () => this.zoom(1.4),
        "-": () => this.zoom(1 / 1.4),
        0: () => this.fit(),
        Enter: () => onTap([...this.centre]),
      }[event.key];
      if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
        event.preventDefault();
        action();
      }
    });
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  // The point under the mouse or the last tap, or else the middle.
  get pointed() {
    return this.toMap(this.#hover ?? this.middle);
  }

  toScreen([x, y]) {
    const [left, top] = this.middle;
    return [left + (x - this.centre[0]) * this.scale, top - (y - this.centre[1]) * this.scale];
  }

  toMap([x, y]) {
    const [left, top] = this.middle;
    return [this.centre[0] + (x - left) / this.scale, this.centre[1] - (y - top) / this.scale];
  }

  // Takes the corners of the floor. A view that the operator has moved stays where it is.
  frame(corners) {
    this.#corners = corners;
    if (this.#fitted) this.fit();
  }

  fit() {
    this.#fitted = true;
    if (this.#corners.length) Object.assign(this, this.#showing(this.#corners));
    this.onChange();
  }

  // Brings a polygon that is small or out of sight to the middle, with room round it.
  closeIn(corners) {
    const { centre, scale } = this.#showing(corners);
    const isInSight = this.toScreen(centre).every((pixel, axis) => pixel > 0 && pixel < 2 * this.middle[axis]);
    if (isInSight && 2 * Math.min(...this.middle) * this.scale / scale > SMALL) return;
    Object.assign(this, { centre, scale: scale / 2 });
    this.#pan(0, 0);
  }

  #showing(corners) {
    const spans = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
    const [low, high] = [Math.min, Math.max].map((pick) => spans.map((span) => pick(...span)));
    return {
      centre: low.map((value, axis) => (value + high[axis]) / 2),
      scale: Math.max(Math.min(...this.middle.map((half, axis) => 1.88 * half / (high[axis] - low[axis]))), 1e-4),
    };
  }

  zoom(factor, around = this.middle) {
    const point = this.toMap(around);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-3), 3000);
    const [x, y] = this.toScreen(point);
    this.#pan(around[0] - x, around[1] - y);
  }

  #pan(right, down) {
    this.#fitted = false;
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.onChange();
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    const now = this.#hover = [event.offsetX, event.offsetY];
    if (!before) return;
    const other = [...this.#pointers.values()].find((point) => point !== before);
    this.#pointers.set(event.pointerId, now);
    this.#slipped += distance(now, before);
    if (other) this.zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
    else if (this.#slipped >= TAP && this.#move) this.#move(this.toMap(now));
    else if (this.#slipped >= TAP) this.#pan(now[0] - before[0], now[1] - before[1]);
  }
}

export function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}
