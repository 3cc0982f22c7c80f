// Draws the floor, the plan and the robots on the canvas.

import { drawField, drawNorth } from "./field.js";
import { labelRooms, outlineRooms, ROOM_COLOUR, RULE_COLOUR, tintRooms } from "./floorplan.js";
import { disc, fill, INK, label, line, stroke } from "./pen.js";
import { drawRobot } from "./robots.js";
import { midpoints, outline } from "./sketch.js";
import { tagsOf, zoneNames } from "./words.js";

const OUTSIDE = "#e8ebed";
const ZONE_COLOURS = { area: "#1b5fa8", keep_out: "#b3261e", wall: "#b3261e", zone: RULE_COLOUR };

export class Painter {
  #tiles = new Map();
  #paths = new Map();

  // Returns the corners of the floor, in the map's frame.
  takeMap({ origin: [x, y, yaw], resolution, box: [left, bottom, right, top] }) {
    this.#tiles.clear();
    this.grid = new DOMMatrix().translate(x, y).rotate(yaw * 180 / Math.PI).scale(resolution);
    return [[left, bottom], [right, bottom], [right, top], [left, top]]
      .map(([x, y]) => this.grid.transformPoint({ x, y }))
      .map(({ x, y }) => [x, y]);
  }

  async takeTile(name, { left, bottom, png }) {
    const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes], { type: "image/png" }));
    this.#tiles.get(name)?.image.close();
    this.#tiles.set(name, { left, bottom, image });
  }

  takePlan({ paths, tool_widths: widths }) {
    // Path2D keeps single precision, which is too little for a map that lies far from its frame's origin.
    this.#paths = new Map(
      Object.entries(paths).map(([name, points]) => {
        const [x, y] = points[0];
        return [name, { x, y, width: widths[name], path: line(points.map((point) => [point[0] - x, point[1] - y])) }];
      }),
    );
  }

  draw(view, { setup, status, zones, field }, sketch, scene) {
    const { canvas } = view;
    const [width, height] = view.middle.map((half) => Math.round(2 * half * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    const screen = new DOMMatrix().scale(devicePixelRatio);
    const world = screen.translate(...view.toScreen([0, 0])).scale(view.scale, -view.scale);
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    if (!this.grid || !setup || !status) return;
    Object.assign(pen, { lineJoin: "round", font: "600 13px system-ui", textAlign: "center", textBaseline: "middle" });

    const isAboutRooms = scene.tints.size > 0;
    if (isAboutRooms) {
      // The filter leaves only the walls, which then show through the tints.
      Object.assign(pen, { fillStyle: OUTSIDE }).fillRect(0, 0, width, height);
      pen.setTransform(screen);
      tintRooms(pen, view, scene);
      Object.assign(pen, {
        globalCompositeOperation: "multiply",
        filter: "grayscale(1) brightness(2.2) contrast(2.6)",
      });
    }
    this.#drawTiles(pen, world.multiply(this.grid));
    Object.assign(pen, { globalCompositeOperation: "source-over", filter: "none" });
    for (const [name, { x, y, width, path }] of status.state === "done" || isAboutRooms ? [] : this.#paths) {
      const lane = width * view.scale;
      if (lane <= 3) continue; // lanes that are too close to tell apart would only hide what has been swept
      pen.setTransform(world.translate(x, y));
      stroke(pen, path, setup.colours[name] ?? INK, Math.min(lane / 8, 1.4) / view.scale);
    }
    pen.setTransform(screen);
    if (field) drawField(pen, view, field);
    outlineRooms(pen, view, scene);
    zoneNames(zones ?? []).forEach((name, index) => drawZone(pen, view, zones[index], name));
    labelRooms(pen, view, scene);
    for (const [x, y] of status.obstacles.map((point) => view.toScreen(point))) {
      stroke(pen, line([[x - 4, y - 4], [x + 4, y + 4], [x, y], [x + 4, y - 4], [x - 4, y + 4]]), INK, 2);
    }
    const tags = tagsOf(status.robots.map(({ name }) => name));
    status.robots.forEach(({ name, position, heading, body }) => {
      if (!position || !body) return;
      const colour = setup.colours[name] ?? INK;
      drawRobot(pen, { at: view.toScreen(position), scale: view.scale, heading, body, colour, tag: tags.get(name) });
    });
    if (field) drawNorth(pen);
    if (sketch) drawSketch(pen, view, sketch);
    else drawScale(pen, view);
  }

  #drawTiles(pen, transform) {
    const size = Math.hypot(transform.a, transform.b);
    pen.setTransform(transform);
    pen.imageSmoothingEnabled = size < 1;
    for (const { left, bottom, image } of this.#tiles.values()) {
      // The overlap hides the seams.
      pen.drawImage(image, left, bottom, image.width + 1 / size, image.height + 1 / size);
    }
  }
}

function drawZone(pen, view, { kind, corners }, name) {
  if (!corners) return;
  const points = corners.map((corner) => view.toScreen(corner));
  stroke(
    pen,
    line([...points, points[0]]),
    ZONE_COLOURS[kind],
    points.length === 2 ? 4 : 2,
    kind === "area" ? [8, 5] : [],
  );
  const middle = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  label(pen, name, middle, ZONE_COLOURS[kind]);
}

function drawSketch(pen, view, sketch) {
  const { kind, corners, room, held } = sketch;
  const colour = ZONE_COLOURS[kind] ?? ROOM_COLOUR;
  const ring = (points) => line([...points, points[0]].map((point) => view.toScreen(point)));
  if (room && kind !== "shape") stroke(pen, ring(room.polygon), colour, 4);
  if (corners.length) stroke(pen, ring(outline(sketch)), colour, 3, [5, 4]);
  const dot = (point, radius, inside) => {
    fill(pen, disc(view.toScreen(point), radius), inside);
    stroke(pen, disc(view.toScreen(point), radius), inside === colour ? "#fff" : colour, 1.5);
  };
  for (const { point } of midpoints(sketch, view.scale)) dot(point, 4, "#fff");
  corners.forEach((corner, index) => index === held ? dot(corner, 10, "#e8a000") : dot(corner, 7, colour));
  if (view.canvas.matches(":focus-visible")) {
    const [x, y] = view.middle;
    stroke(pen, line([[x - 14, y], [x + 14, y], [x, y], [x, y - 14], [x, y + 14]]), INK, 2);
  }
}

function drawScale(pen, view) {
  const power = 10 ** Math.floor(Math.log10(120 / view.scale));
  const metres = [5, 2, 1].map((step) => step * power).find((length) => length * view.scale <= 120);
  const [right, y] = [14 + metres * view.scale, 2 * view.middle[1] - 12];
  stroke(pen, line([[14, y - 5], [14, y], [right, y], [right, y - 5]]), INK, 1.5);
  label(pen, `${Number(metres.toPrecision(1))} m`, [(14 + right) / 2, y - 11], INK);
}
