// The rooms and their zones on the map: which lies where, and how each is drawn.

import { fill, INK, line, stroke } from "./pen.js";

export const ROOM_COLOUR = "#4a3f8f";
export const RULE_COLOUR = "#8a4b00";
const LINE = 16; // pixels from one line of a label to the next

// A scene is what a view shows of the rooms. By a room's name, it has a colour in `tints`, a number or a tick in
// `marks`, and a line under the name in `notes`. A scene with tints hides the plan and what is covered.
export function plainScene(rooms) {
  return { rooms, tints: new Map(), marks: new Map(), notes: new Map() };
}

export function marksOf({ cover, in_order }) {
  return new Map(cover.map((name, index) => [name, in_order ? String(index + 1) : "✓"]));
}

export function choiceScene(rooms, choice) {
  const marks = marksOf(choice);
  const tints = new Map(rooms.map(({ name }) => [name, marks.has(name) ? "#cdc6f5" : "#fff"]));
  return { ...plainScene(rooms), marks, tints };
}

function contains(polygon, [x, y]) {
  let isInside = false;
  polygon.forEach(([fromX, fromY], index) => {
    const [toX, toY] = polygon.at(index - 1);
    if (fromY > y !== toY > y && x < fromX + (toX - fromX) * (y - fromY) / (toY - fromY)) isInside = !isInside;
  });
  return isInside;
}

// Where rooms overlap, the smaller has the floor.
export function roomAt(rooms, point) {
  return rooms.filter(({ polygon }) => contains(polygon, point)).sort((a, b) => a.area - b.area)[0];
}

function pathOf(view, { polygon }) {
  const path = line(polygon.map((corner) => view.toScreen(corner)));
  path.closePath();
  return path;
}

// Goes under the floor's walls.
export function tintRooms(pen, view, { rooms, tints }) {
  for (const room of rooms.filter(({ is_zone }) => !is_zone).sort((a, b) => b.area - a.area)) {
    fill(pen, pathOf(view, room), tints.get(room.name));
  }
}

export function outlineRooms(pen, view, { rooms, marks }) {
  for (const room of rooms) {
    const path = pathOf(view, room);
    if (room.is_zone) fill(pen, path, `${RULE_COLOUR}1c`);
    const colour = room.is_zone ? RULE_COLOUR : ROOM_COLOUR;
    if (marks.has(room.name)) stroke(pen, path, colour, 3);
    else stroke(pen, path, colour, room.is_zone ? 2 : 1.2, [5, 4]);
  }
}

// A chosen room always has its mark. A name is left out where it would not fit, and comes with zooming in.
export function labelRooms(pen, view, { rooms, marks, notes }) {
  const taken = [];
  for (const room of rooms.toSorted((a, b) => marks.has(b.name) - marks.has(a.name))) {
    const across = room.polygon.map(([x]) => x);
    const name = shortened(pen, room.name, (Math.max(...across) - Math.min(...across)) * view.scale - 4);
    const lines = notes.has(room.name) ? [name, ...notes.get(room.name).split("\n")] : [name];
    const mark = marks.get(room.name);
    const [x, middle] = view.toScreen(room.at);
    const [width, height] = [
      Math.max(...lines.map((text) => pen.measureText(text).width)) + 10,
      LINE * lines.length + 4,
    ];
    const box = new DOMRect(x - width / 2, middle - height / 2 + (mark ? 11 : 0), width, height);
    const fits = name && !taken.some((other) => overlap(box, other));
    if (fits) {
      taken.push(box);
      plate(pen, box, "#ffffffe0", room.is_zone ? RULE_COLOUR : INK, lines);
    }
    if (mark) plate(pen, new DOMRect(x - 12, fits ? box.top - 23 : middle - 11, 24, 22), ROOM_COLOUR, "#fff", [mark]);
  }
}

function plate(pen, { x, y, width, height }, background, colour, lines) {
  const path = new Path2D();
  path.roundRect(x, y, width, height, 4);
  fill(pen, path, background);
  pen.fillStyle = colour;
  const first = y + (height - LINE * (lines.length - 1)) / 2 + 1;
  lines.forEach((text, index) => pen.fillText(text, x + width / 2, first + LINE * index));
}

function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

// The text, or as much as fits, or "" if that is too little to tell it by. Its end stays, as that may be its number.
function shortened(pen, text, pixels) {
  const whole = pen.measureText(text).width;
  if (whole <= pixels) return text;
  const letters = [...text];
  const kept = Math.floor(letters.length * pixels / whole) - 1;
  return kept < 6 ? "" : [...letters.slice(0, kept - 2), "…", ...letters.slice(-2)].join("");
}
