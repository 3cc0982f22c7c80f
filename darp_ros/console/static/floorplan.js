// The rooms and their zones on the map: which lies where, and how each is drawn.

import { fill, INK, line, stroke } from "./pen.js";
import { percent } from "./words.js";

export const ROOM_COLOUR = "#4a3f8f";
export const RULE_COLOUR = "#8a4b00";
const LINE = 16; // pixels from one line of a label to the next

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

// Goes under the floor's walls. While rooms are edited each has a hue, and while they are chosen the chosen have one.
export function tintRooms(pen, view, { rooms, marks, isEditing, isChoosing }) {
  if (!isEditing && !isChoosing) return;
  const numbered = [...rooms.entries()].filter(([, room]) => !room.is_zone);
  for (const [index, room] of numbered.sort(([, a], [, b]) => b.area - a.area)) {
    const ofChoice = marks.has(room.name) ? "#cdc6f5" : "#fff";
    fill(pen, pathOf(view, room), isEditing ? `hsl(${index * 137.5 + 200} 70% 86%)` : ofChoice);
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
export function labelRooms(pen, view, { rooms, marks, covered }) {
  const taken = [];
  for (const room of rooms.toSorted((a, b) => marks.has(b.name) - marks.has(a.name))) {
    const across = room.polygon.map(([x]) => x);
    const name = shortened(pen, room.name, (Math.max(...across) - Math.min(...across)) * view.scale - 4);
    const lines = covered.has(room.name) ? [name, percent(covered.get(room.name), 0)] : [name];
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
