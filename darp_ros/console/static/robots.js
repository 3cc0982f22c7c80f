// Draws one robot: its outline, its tool, and the way that it faces.

import { disc, fill, INK, line, stroke } from "./pen.js";

const LEAST_WIDTH = 20; // pixels, which hold its tag

// `at` is its origin on the screen, `scale` is in pixels a metre, and `body` is as in the planner's status.
export function drawRobot(pen, { at, scale, heading, body, colour, tag }) {
  const { footprint: corners, robot_radius: radius } = body;
  if (heading === null) {
    // However it stands, it lies within this circle.
    const reach = corners.length ? Math.max(...corners.map((corner) => Math.hypot(...corner))) : radius;
    drawShape(pen, disc(at, Math.max(reach * scale, LEAST_WIDTH / 2)), colour);
    drawTag(pen, tag, at);
    return;
  }
  const { front, rear, width } = extents(body);
  const zoom = Math.max(scale, LEAST_WIDTH / Math.max(width, front - rear));
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  const place = ([x, y], by = zoom) => [at[0] + by * (x * cos - y * sin), at[1] - by * (x * sin + y * cos)];

  const tip = front * zoom;
  fill(pen, line([[tip - 3, 7], [tip + 8, 0], [tip - 3, -7]].map((point) => place(point, 1))), INK);
  const outline = corners.length ? line(corners.map((corner) => place(corner))) : disc(at, Math.abs(radius) * zoom);
  outline.closePath();
  drawShape(pen, outline, colour);
  // A body that is drawn larger than it is would show its tool in the wrong place.
  if (zoom === scale || body.tool_width * scale > 2 * LEAST_WIDTH) {
    const tool = disc(place(body.tool_offset, scale), body.tool_width / 2 * scale);
    fill(pen, tool, "#ffffff30");
    stroke(pen, tool, INK, 1, [3, 3]);
  }
  if (corners.length && zoom === scale) {
    const wheel = (side) => line([place([-0.12 * width, side]), place([0.12 * width, side])]);
    for (const side of [0.4 * width, -0.4 * width]) stroke(pen, wheel(side), INK, 0.1 * width * zoom);
  }
  drawTag(pen, tag, place([(front + rear) / 2, 0]));
}

export function extents({ footprint: corners, robot_radius: radius }) {
  if (!corners.length) return { front: radius, rear: -radius, width: 2 * radius };
  const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis]));
  return { front: Math.max(...xs), rear: Math.min(...xs), width: Math.max(...ys) - Math.min(...ys) };
}

function drawShape(pen, path, colour) {
  fill(pen, path, colour);
  stroke(pen, path, INK, 1.5);
}

function drawTag(pen, tag, [x, y]) {
  if (tag) Object.assign(pen, { fillStyle: "#fff" }).fillText(tag, x, y + 1, LEAST_WIDTH - 2);
}
