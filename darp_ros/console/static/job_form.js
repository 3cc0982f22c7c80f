// The form for one job. Its rooms are ticked in the list or tapped on the map. The server checks what is entered.

import { fromTemplate, setText } from "./dom.js";
import { roomAt } from "./floorplan.js";
import { Form } from "./forms.js";
import { numberIn } from "./numbers.js";
import { addRuleFields } from "./rule_fields.js";
import { terms } from "./terms.js";
import { counted, ruleWords } from "./words.js";

const NEW_JOB = { name: "", rooms: [], in_order: false };

export class JobForm {
  #form;
  #rooms;
  #chosen; // names, in the order of their turns
  #rows = new Map();
  #rules = new Map(); // for each room, the function that gives the job's rules for it

  // `newest()` gives the job, or none for a new one. `put(job)` saves it, or with null deletes it, as a call does.
  constructor(newest, rooms, team, put, onChange) {
    const job = newest();
    const form = this.#form = new Form("job-form", job ? "Edit job" : "New job", () => this.#save(put), newest);
    const { name, rooms: own, in_order, home_by, lane_bearing, bearing_step } = job ?? NEW_JOB;
    this.onChange = onChange;
    this.#rooms = rooms.filter(({ cover }) => cover);
    this.#chosen = own.map((room) => room.name);
    form.field("title").value = name;
    form.field("in_order").checked = in_order;
    for (const [key, value] of Object.entries({ home_by, job_bearing: lane_bearing, bearing_step })) {
      form.field(key).value = value ?? "";
    }
    // A room that the map has lost stays in the list, to be taken out.
    for (const name of new Set([...this.#chosen, ...this.#rooms.map((room) => room.name)])) {
      this.#addRow(name, own.find((room) => room.name === name) ?? {}, team);
    }
    form.find(".delete").hidden = !job;
    form.find(".delete").onclick = () => form.submit(() => put(null));
    form.dialog.classList.add("with-map");
    form.dialog.addEventListener("change", () => this.#show());
  }

  get choice() {
    return { cover: this.#chosen, in_order: this.#form.field("in_order").checked };
  }

  open() {
    this.#show();
    return this.#form.open();
  }

  tap(point) {
    const room = roomAt(this.#rooms.filter(({ is_zone }) => !is_zone), point);
    if (!room) return;
    this.#toggle(room.name);
    this.#show();
  }

  #addRow(name, rules, team) {
    const row = fromTemplate("job-room");
    const [tick, button, fields] = row.querySelectorAll("input, button, .grid");
    setText(row.querySelector("bdi"), name);
    tick.onchange = () => this.#toggle(name);
    button.ariaLabel = `Rules for ${name}`;
    button.onclick = () => {
      if (!fields.children.length) {
        this.#rules.set(name, addRuleFields(fields, rules, team, `As the ${terms.room}`));
        fields.querySelector("[value=none]").remove();
      }
      button.ariaExpanded = fields.hidden;
      fields.hidden = !fields.hidden;
      row.scrollIntoView({ block: "nearest" });
    };
    this.#rules.set(name, () => rules);
    this.#rows.set(name, row);
    this.#form.find("ul").append(row);
  }

  #toggle(name) {
    this.#chosen = this.#chosen.includes(name) ? this.#chosen.filter((one) => one !== name) : [...this.#chosen, name];
  }

  #show() {
    const { cover, in_order } = this.choice;
    const how = this.#rows.size ? ` Tap ${terms.room}s on the map, or tick them here.` : "";
    const what = cover.length ? counted(cover.length, terms.room) : `the whole ${terms.site}`;
    setText(this.#form.find(".choice"), `The job is ${what}.${how}`);
    this.#form.field("in_order").closest("label").hidden = !this.#rows.size;
    for (const [name, row] of this.#rows) {
      const [tick, mark, small, button, fields] = row.querySelectorAll(
        ":scope > label :is(input, .mark, .small), :scope > button, .grid",
      );
      const isThere = this.#rooms.some((room) => room.name === name);
      tick.checked = cover.includes(name);
      button.hidden = !tick.checked;
      if (!tick.checked) [fields.hidden, button.ariaExpanded] = [true, false];
      setText(mark, tick.checked && in_order ? String(cover.indexOf(name) + 1) : "");
      setText(small, isThere ? ruleWords(this.#rules.get(name)(), in_order) : "Not on the map, or not to be covered");
    }
    this.onChange();
  }

  #save(put) {
    const form = this.#form;
    const name = form.field("title").value.trim();
    if (!name) return { error: "the job needs a name" };
    if (form.field("home_by").validity.badInput) {
      return { error: "home by needs its hours and its minutes, or neither" };
    }
    const rooms = this.#chosen.map((name) => {
      const { cover: _, ...rules } = this.#rules.get(name)();
      return withoutNulls({ ...rules, name });
    });
    return put(withoutNulls({
      name,
      rooms,
      in_order: this.choice.in_order,
      home_by: form.field("home_by").value || null,
      lane_bearing: numberIn(form.field("job_bearing")),
      bearing_step: numberIn(form.field("bearing_step")),
    }));
  }
}

function withoutNulls(object) {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== null));
}
