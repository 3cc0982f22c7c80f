// The form in which the operator makes one robot another machine. The server checks what is entered.

import { Form } from "./forms.js";
import { numberIn } from "./numbers.js";
import { drawRobot } from "./robots.js";

// `move()` is called once the form is saved, if the operator wants the robot elsewhere.
export function editMachine(name, newestSetup, sender, move) {
  const setup = newestSetup();
  const robot = setup.robots[name];
  const kinds = { "The team's machine": setup.machine, ...setup.kinds };
  const keys = Object.keys(robot.machine);
  const read = () => Object.fromEntries(keys.map((key) => [key, valueOf(form.field(key))]));
  const save = () => sender.tryTo({ action: "edit_robot", name, machine: read(), heading: numberIn(heading) });
  const form = new Form("machine", name, save, () => newestSetup().robots[name]);
  const [kind, heading] = [form.field("kind"), form.field("heading")];

  function show() {
    const machine = read();
    for (const part of form.dialog.querySelectorAll("[data-shape]")) part.hidden = part.dataset.shape !== machine.shape;
    preview(form.find("canvas"), machine, numberIn(heading), setup.colours[name]);
  }

  function take(machine) {
    for (const key of keys) {
      const input = form.field(key);
      input[input.type === "checkbox" ? "checked" : "value"] = machine[key];
    }
  }

  kind.append(...Object.keys(kinds).map((label) => new Option(label)));
  heading.value = robot.heading;
  kind.oninput = () => take(kinds[kind.value] ?? robot.machine);
  form.dialog.oninput = show;
  form.find(".move").onclick = async () => await form.submit() && move();
  form.find(".remove").onclick = () => form.submit(() => sender.tryTo({ action: "remove_robot", name }));
  take(robot.machine);
  form.open();
  show();
}

function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  return input.classList.contains("number") ? numberIn(input) : input.value;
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
