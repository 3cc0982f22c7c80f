// Lines, discs and their colours on a canvas.

export const INK = "#1d222b";

export function line(points) {
  const path = new Path2D();
  for (const point of points) path.lineTo(...point);
  return path;
}

export function disc([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

export function stroke(pen, path, strokeStyle, lineWidth, dashes = []) {
  Object.assign(pen, { strokeStyle, lineWidth }).setLineDash(dashes);
  pen.stroke(path);
}

export function fill(pen, path, fillStyle) {
  Object.assign(pen, { fillStyle }).fill(path);
}

// Text with a white rim, which can be read on any ground.
export function label(pen, text, [x, y], fillStyle) {
  Object.assign(pen, { fillStyle, strokeStyle: "#fff", lineWidth: 4 }).setLineDash([]);
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}
