// The view Jobs: the site's jobs, and the weekly schedule that starts them.

import { byId, fromTemplate, onClicks, setEnabled, setShown, setText, setTexts, showRows } from "./dom.js";
import { editEntry } from "./entry_form.js";
import { choiceScene, plainScene } from "./floorplan.js";
import { JobForm } from "./job_form.js";
import { call } from "./link.js";
import { onSwitch, showSwitch } from "./switches.js";
import { terms } from "./terms.js";
import { daysWords } from "./times.js";
import * as words from "./words.js";

const NO_JOBS = { jobs: [], schedule: [] };
const isSame = (entry, other) => ["job", "time", "days"].every((key) => String(entry[key]) === String(other[key]));

export class Jobs {
  #parts = {};
  #form = null;
  #saving = Promise.resolve({});

  constructor(sender, onChange) {
    this.sender = sender;
    this.onChange = onChange;
    onClicks({ "new-job": () => this.#editJob(null), "new-entry": () => this.#editEntry(null) });
    for (const button of document.querySelectorAll(".stand-by")) button.onclick = () => sender.command("stand_by");
  }

  get scene() {
    const rooms = this.#parts.rooms?.rooms ?? [];
    return this.#form ? choiceScene(rooms, this.#form.choice) : plainScene(rooms);
  }

  tap(point) {
    this.#form?.tap(point);
  }

  show({ parts, readOnly, mayGo }) {
    this.#parts = parts;
    const { status, setup, jobs: { jobs, schedule } = NO_JOBS } = parts;
    const atWork = words.isAtWork(status);
    setTexts({
      "next-start": words.nextStartWords(status, setup.time_zone),
      "time-zone": `Times are those of ${setup.time_zone}.`,
    });
    setShown({ "no-jobs": !jobs.length });
    setEnabled({ "new-entry": jobs.length });
    for (const note of document.querySelectorAll(".skips")) {
      note.hidden = !status.paused || !status.next_start;
      note.querySelector("button").hidden = atWork;
      const way = atWork
        ? "Resume this mission, or choose New mission."
        : "Stand by lifts the pause and starts nothing.";
      setText(note.querySelector("p"), readOnly ? words.SKIPS : `${words.SKIPS} ${way}`);
    }
    showRows(byId("jobs"), jobs.map(({ name }) => name), (index) => this.#jobRow(jobs[index].name))
      .forEach((row, index) => {
        row.querySelector(".badge").hidden = !atWork || status.job !== jobs[index].name;
        setText(row.querySelector(".small"), jobWords(jobs[index]));
        row.querySelector(".run").disabled = !mayGo || atWork;
      });
    const keys = schedule.map(({ job, days, time }, index) => JSON.stringify([job, days, time, index]));
    showRows(byId("schedule"), keys, (index) => this.#entryRow(schedule[index], index)).forEach((row, index) => {
      row.querySelector("input").disabled = readOnly;
      showSwitch(row.querySelector("input"), schedule[index].enabled);
    });
  }

  #jobRow(name) {
    const row = fromTemplate("job");
    const [edit, run] = row.querySelectorAll("button");
    setText(row.querySelector("bdi"), name);
    Object.assign(edit, { ariaLabel: `Edit ${name}`, onclick: () => this.#editJob(name) });
    Object.assign(run, { ariaLabel: `Run ${name}`, onclick: () => this.sender.start({ job: name }) });
    return row;
  }

  #entryRow(entry, index) {
    const row = fromTemplate("entry");
    const [edit, toggle] = row.querySelectorAll("button, input");
    const when = `${daysWords(entry.days)} at ${entry.time}`;
    setText(row.querySelector("bdi"), entry.job);
    setText(row.querySelector(".small"), words.sentence(when));
    Object.assign(edit, { ariaLabel: `Change ${entry.job}, ${when}`, onclick: () => this.#editEntry(index) });
    toggle.ariaLabel = `${entry.job}, ${when}`;
    onSwitch(toggle, async (enabled) => this.sender.report(await this.#putEntry(entry, index, { ...entry, enabled })));
    return row;
  }

  async #editJob(name) {
    const { rooms, status } = this.#parts;
    const team = status.robots.map((robot) => robot.name);
    const form = this.#form = new JobForm(
      () => this.#parts.jobs.jobs.find((one) => one.name === name),
      rooms.rooms,
      team,
      (edited) => this.#putJob(name, edited),
      this.onChange,
    );
    await form.open();
    if (this.#form === form) this.#form = null;
    this.onChange();
  }

  #editEntry(index) {
    const { jobs: { jobs, schedule }, setup } = this.#parts;
    const entry = schedule[index];
    editEntry(
      () => this.#parts.jobs.schedule[index],
      jobs,
      setup.time_zone,
      (edited) => this.#putEntry(entry, index, edited),
    );
  }

  // With no name it is a new job, and with no `edited` it is deleted. Its entries in the schedule follow it.
  #putJob(name, edited) {
    return this.#change(({ jobs, schedule }) => {
      if (name === null) return { jobs: [...jobs, edited], schedule };
      if (!jobs.some((job) => job.name === name)) return null;
      return {
        jobs: jobs.flatMap((job) => job.name === name ? edited ?? [] : job),
        schedule: schedule.flatMap((entry) =>
          entry.job !== name ? entry : edited ? { ...entry, job: edited.name } : []
        ),
      };
    });
  }

  #putEntry(entry, index, edited) {
    return this.#change(({ jobs, schedule }) => {
      if (!entry) return { jobs, schedule: [...schedule, edited] };
      if (!schedule[index] || !isSame(schedule[index], entry)) return null;
      return { jobs, schedule: schedule.toSpliced(index, 1, ...edited ? [edited] : []) };
    });
  }

  // The jobs are put as a whole. So each change begins from the newest, and after the change before it, if that works.
  #change(edit) {
    const before = this.#saving;
    const put = async () => {
      const earlier = await before;
      const newest = earlier.error ? earlier : await call("GET", "jobs");
      if (newest.error) return newest;
      const edited = edit(newest.body);
      if (!edited) return { error: "someone else has changed or deleted this meanwhile" };
      return await call("PUT", "jobs", { ...newest.body, ...edited });
    };
    const saving = this.#saving = this.sender.wait(put, true).finally(() => {
      if (this.#saving === saving) this.#saving = Promise.resolve({});
    });
    return saving;
  }
}

function jobWords({ rooms, in_order, home_by, lane_bearing, bearing_step }) {
  const names = rooms.map(({ name }) => words.isolated(name)).join(in_order ? ", then " : ", ");
  const many = words.counted(rooms.length, terms.room) + (in_order ? " in order" : "");
  return words.sentence(words.listed(
    rooms.length > 3 ? many : names || `the whole ${terms.site}`,
    home_by && `home by ${home_by}`,
    lane_bearing !== undefined && `lanes at ${lane_bearing}°`,
    bearing_step && `turned by ${bearing_step}° each run`,
  ));
}
