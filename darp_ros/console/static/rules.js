// The form with the name and the rules of one room or zone. The server checks what is entered.

import { act } from "./link.js";
import { valueOf } from "./machine.js";
import { byId, create } from "./panel.js";
import { sentence } from "./words.js";

// What a new zone begins with, by its kind.
export const ZONE_RULES = {
  carpet: { name: "Carpet", robots: [] },
  slow: { name: "Slow zone", speed: 0.2 },
  off: { name: "Tool off", cover: false },
};
const NUMBERS = ["order", "lane_bearing", "speed"];

// Sends `request` with what is entered, and resolves to whether that was saved. Each of the `tools` saves too, and is
// then called with the room's name.
export function editRules(room, team, request, tools = {}) {
  const dialog = byId("rules").content.firstElementChild.cloneNode(true);
  const form = dialog.querySelector("form");
  const refusal = dialog.querySelector("[role=alert]");
  const { title, passes, allowed } = form.elements;
  const ticks = team.map((value) =>
    create("input", { type: "checkbox", value, checked: room.robots?.includes(value) })
  );

  function read() {
    const rules = Object.fromEntries(NUMBERS.map((rule) => [rule, numberIn(form.elements[rule])]));
    const robots = allowed.value === "some" ? ticks.filter(({ checked }) => checked).map(({ value }) => value) : null;
    const count = passes.value ? Number(passes.value) : null;
    return { new_name: title.value, rules: { ...rules, passes: count, robots, cover: allowed.value !== "none" } };
  }

  function show() {
    refusal.hidden = true;
    dialog.querySelector(".team").hidden = allowed.value !== "some";
    dialog.querySelector(".crossing").hidden = allowed.value === "all";
  }

  async function save() {
    const isAsItWas = !request.corners && JSON.stringify(read()) === atFirst;
    const reason = isAsItWas ? "" : await act({ ...request, ...read() });
    Object.assign(refusal, { textContent: sentence(reason), hidden: !reason });
    if (!reason) dialog.close("saved");
    return !reason;
  }

  const kind = room.is_zone ? "zone" : "room";
  dialog.ariaLabel = dialog.querySelector("h2").textContent = `${request.corners ? "New" : "Edit"} ${kind}`;
  title.value = room.name;
  if (room.is_zone) passes.options[0].text = "As the room";
  if (!room.is_zone) passes.options[1].remove();
  passes.selectedIndex = Math.max([...passes.options].findIndex(({ value }) => value === String(room.passes)), 0);
  for (const rule of NUMBERS) form.elements[rule].value = room[rule] ?? "";
  allowed.value = room.cover ? (room.robots ? "some" : "all") : "none";
  dialog.querySelector(".team").append(
    ...ticks.map((tick) => create("label", { className: "tick" }, tick, tick.value)),
  );
  const atFirst = JSON.stringify(read());

  dialog.querySelector(".tools").hidden = Boolean(request.corners);
  for (const button of dialog.querySelectorAll(".tools button")) {
    button.hidden = room.is_zone && ["split", "join"].includes(button.value);
    button.onclick = async () => await save() && tools[button.value](title.value);
  }
  form.oninput = show;
  form.onsubmit = (event) => {
    event.preventDefault();
    save();
  };
  form.querySelector(".cancel").onclick = () => dialog.close();
  // Escape closes the form alone, and leaves what has been drawn for it.
  dialog.onkeydown = (event) => event.stopPropagation();
  document.body.append(dialog);
  show();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "saved");
    };
  });
}

// An empty field sets no rule. One that cannot be read must be refused, or a typing error would lift a speed limit.
function numberIn(input) {
  return input.validity.badInput ? "?" : valueOf(input);
}
