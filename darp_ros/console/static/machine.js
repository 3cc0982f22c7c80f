// The form in which the operator makes one robot another machine. The server checks what is entered.

import { byId } from "./panel.js";
import { drawRobot } from "./robots.js";
import { sentence } from "./words.js";

// `robot` has the `machine` and the `heading` to begin with. `save(machine, heading)` resolves to a refusal, or to "".
export function editMachine(name, robot, colour, kinds, save) {
  const dialog = byId("machine").content.firstElementChild.cloneNode(true);
  const form = dialog.querySelector("form");
  const refusal = dialog.querySelector("[role=alert]");
  const { kind, heading } = form.elements;
  const keys = Object.keys(robot.machine);
  const read = () => Object.fromEntries(keys.map((key) => [key, valueOf(field(form, key))]));

  function show() {
    const machine = read();
    refusal.hidden = true;
    for (const part of form.querySelectorAll("[data-shape]")) part.hidden = part.dataset.shape !== machine.shape;
    preview(dialog.querySelector("canvas"), machine, valueOf(heading), colour);
  }

  function take(machine) {
    for (const key of keys) {
      const input = field(form, key);
      input[input.type === "checkbox" ? "checked" : "value"] = machine[key];
    }
    show();
  }

  dialog.querySelector("h2").textContent = name;
  dialog.ariaLabel = `Edit ${name}`;
  kind.append(...Object.keys(kinds).map((label) => new Option(label)));
  heading.value = robot.heading;
  kind.onchange = () => take(kinds[kind.value] ?? robot.machine);
  form.oninput = show;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const reason = await save(read(), valueOf(heading));
    Object.assign(refusal, { textContent: sentence(reason), hidden: !reason });
    if (!reason) dialog.close();
  };
  form.querySelector(".cancel").onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
  take(robot.machine);
}

// By its selector, as `form.elements.length` is not the field of that name.
function field(form, key) {
  return form.querySelector(`[name=${key}]`);
}

// A number that is missing or cannot be read is null.
export function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  if (input.type !== "number") return input.value;
  return Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : null;
}

function cornersOf({ shape, length, width, axle, footprint }) {
  if (shape === "round") return [];
  if (shape === "rectangle") {
    return [[length - axle, width / 2], [-axle, width / 2], [-axle, -width / 2], [length - axle, -width / 2]];
  }
  const pairs = footprint.match(/\[[^[\]]*\]/g) ?? [];
  return pairs.map((pair) => pair.slice(1, -1).split(",").map(Number));
}

function preview(canvas, machine, degrees, colour) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const body = {
    robot_radius: machine.radius,
    footprint: cornersOf(machine),
    tool_width: machine.tool_width,
    tool_offset: [machine.tool_ahead, machine.tool_left],
  };
  const reaches = body.footprint.length ? body.footprint.map((corner) => Math.hypot(...corner)) : [machine.radius];
  const reach = Math.max(...reaches, Math.hypot(...body.tool_offset) + body.tool_width / 2);
  const isHalfTyped = machine.shape !== "round" && body.footprint.length < 3;
  if (isHalfTyped || !(reach > 0 && body.tool_width > 0)) return;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const scale = (Math.min(width, height) / 2 - 10) / reach;
  drawRobot(pen, { at: [width / 2, height / 2], scale, heading: degrees * Math.PI / 180, body, colour });
}
