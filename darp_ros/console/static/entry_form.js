// The form for one entry of the schedule.

import { create } from "./dom.js";
import { Form } from "./forms.js";
import { dayName, DAYS } from "./times.js";

// `newest()` gives the entry, or none for a new one. `put(entry)` saves it, or with null deletes it, as a call does.
export function editEntry(newest, jobs, timeZone, put) {
  const entry = newest();
  const { job, days, time, enabled } = entry ?? { job: jobs[0].name, days: DAYS.slice(0, 5), time: "", enabled: true };
  const form = new Form("entry-form", entry ? "Edit the schedule" : "Add to the schedule", save, newest);
  const ticks = DAYS.map((value) => create("input", { type: "checkbox", value, checked: days.includes(value) }));

  function save() {
    const days = ticks.filter(({ checked }) => checked).map(({ value }) => value);
    if (!form.field("time").value) return { error: "it needs a time" };
    if (!days.length) return { error: "choose at least one day" };
    return put({ job: form.field("job").value, days, time: form.field("time").value, enabled });
  }

  form.field("job").append(...jobs.map(({ name }) => new Option(name, name, false, name === job)));
  form.field("time").value = time;
  form.find(".days").append(...ticks.map((tick) => create("label", {}, tick, dayName(tick.value))));
  form.find(".zone").textContent = `The time is that of ${timeZone}.`;
  form.find(".delete").hidden = !entry;
  form.find(".delete").onclick = () => form.submit(() => put(null));
  form.open();
}
