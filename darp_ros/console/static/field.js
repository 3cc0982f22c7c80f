// What a field has on the map, and a building has not: its outline, its no-fly zones, north, and degrees.

import { fill, INK, label, line, stroke } from "./pen.js";
import { terms } from "./terms.js";

const OUTLINE_COLOUR = "#1f5c2e";
const NO_FLY_COLOUR = "#b3261e";

// The latitude and the longitude of a point in metres. A field is small enough for them to change evenly across it.
export function degreeWords({ middle, degrees, per_metre: [right, up] }, [x, y]) {
  const [latitude, longitude] = degrees.map((value, part) =>
    value + (x - middle[0]) * right[part] + (y - middle[1]) * up[part]
  );
  const written = (value, sides) => `${Math.abs(value).toFixed(5)}° ${sides[Number(value < 0)]}`;
  return `${written(latitude, "NS")}, ${written((longitude + 540) % 360 - 180, "EW")}`;
}

export function drawField(pen, view, { outline, no_fly: zones }) {
  const drawRings = (rings, colour) => {
    for (const ring of rings) stroke(pen, line(ring.map((point) => view.toScreen(point))), colour, 2.5);
  };
  drawRings(outline, OUTLINE_COLOUR);
  zones.forEach(({ rings, at }, index) => {
    drawRings(rings, NO_FLY_COLOUR);
    label(pen, terms.noFly + (zones.length > 1 ? ` ${index + 1}` : ""), view.toScreen(at), NO_FLY_COLOUR);
  });
}

// A field's frame has north up.
export function drawNorth(pen) {
  const [x, y] = [24, 32];
  fill(pen, line([[x, y], [x + 8, y + 26], [x, y + 20], [x - 8, y + 26]]), INK);
  label(pen, "N", [x, y - 10], INK);
}
