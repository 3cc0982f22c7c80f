// The form with the name and the rules of one room or zone. The server checks what is entered.

import { Form } from "./forms.js";
import { addRuleFields } from "./rule_fields.js";

// What a new zone begins with, by its kind.
export const ZONE_RULES = {
  carpet: { name: "Carpet", robots: [] },
  slow: { name: "Slow zone", speed: 0.2 },
  off: { name: "Tool off", cover: false },
};

// `newest()` gives the room. Sends `request` with what is entered, and resolves to whether that was saved. Each of the
// `tools` saves too, and is then called with the room's name.
export function editRules(sender, newest, team, request, tools = {}) {
  const room = newest();
  const isNew = Boolean(request.corners);
  const save = () => !isNew && JSON.stringify(read()) === atFirst ? {} : sender.tryTo({ ...request, ...read() });
  const form = new Form("rules", `${isNew ? "New" : "Edit"} ${room.is_zone ? "zone" : "room"}`, save, newest);
  const readRules = addRuleFields(form.find(".fields"), room, team, room.is_zone ? "As the room" : "");
  const read = () => ({ new_name: form.field("title").value, rules: readRules() });
  form.field("title").value = room.name;
  const atFirst = JSON.stringify(read());

  form.find(".tools").hidden = isNew;
  for (const button of form.find(".tools").children) {
    button.hidden = room.is_zone && ["split", "join"].includes(button.value);
    button.onclick = async () => await form.submit() && tools[button.value](form.field("title").value);
  }
  return form.open();
}
