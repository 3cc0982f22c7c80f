// One line of the history. A mission's opens to its rooms, what it has left, and its events.

import { create, fromTemplate, setText } from "./dom.js";
import { API, call } from "./link.js";
import { terms } from "./terms.js";
import { duration, timeWords } from "./times.js";
import { listed, percent, sentence, squareMetres } from "./words.js";

// The results are those of the reports.
const DONE_SHARE = 0.9;
const RESULTS = {
  running: "Under way",
  paused: "Paused",
  done: "Partly done",
  reset: "Reset",
  "cut short": "Cut short",
};

function isFinished({ state, covered, rooms }) {
  return state === "done" && [covered, ...rooms.map((room) => room.covered)].every((part) => part >= DONE_SHARE);
}

export function skipRow({ job, time, reason, simulated }, zone) {
  const row = fromTemplate("skip");
  showHead(row, job, timeWords(time, zone), simulated);
  setText(row.querySelector(".outcome"), `Not started: ${reason}`);
  return row;
}

export class MissionRow {
  element = fromTemplate("mission");
  #mission = null;

  constructor(sender) {
    const link = this.element.querySelector("a[download]");
    this.element.querySelector("details").ontoggle = () => this.#readDetails();
    link.onclick = (event) => {
      event.preventDefault();
      sender.save(link.href);
    };
  }

  show(mission, zone) {
    const hasChanged = JSON.stringify(mission) !== JSON.stringify(this.#mission);
    const { id, job, state, started, ended, simulated, covered, area, elapsed } = this.#mission = mission;
    showHead(this.element, job ?? `Mission ${id}`, timeWords(started, zone), simulated);
    const outcome = this.element.querySelector(".outcome");
    const result = isFinished(mission) ? "Finished" : RESULTS[state] ?? state;
    setText(outcome, listed(result, percent(covered, 1), squareMetres(area), duration(elapsed)));
    outcome.classList.toggle("warning", Boolean(ended) && !isFinished(mission));
    for (const link of this.element.querySelectorAll("a")) link.href = `${API}missions/${id}/report`;
    if (hasChanged) this.#readDetails();
  }

  async #readDetails() {
    if (!this.element.querySelector("details").open) return;
    const { body, error } = await call("GET", `missions/${this.#mission.id}`);
    const parts = body ? details(body) : [create("p", { className: "trouble" }, sentence(error))];
    this.element.querySelector(".record").replaceChildren(...parts);
  }
}

function showHead(row, name, when, simulated) {
  setText(row.querySelector("bdi"), name);
  setText(row.querySelector(".when"), when);
  row.querySelector(".badge").hidden = !simulated;
}

function details({ simulated, follows, robots, rooms, left, events }) {
  const notes = [
    simulated && "This was a simulation, and is no proof of work.",
    follows && `It took up what mission ${follows} had left.`,
    robots.length && `${sentence(terms.robot)}s: ${robots.join(", ")}.`,
  ];
  const roomRows = rooms.map(({ name, area, covered }) => [name, area ? percent(covered, 1) : "out of reach"]);
  const eventRows = events.map(({ time, robot, message }) => {
    const text = robot && !message.includes(robot) ? `${robot}: ${message}` : sentence(message);
    return [text, time.slice(11, 19)];
  });
  return [
    create("p", { className: "small" }, notes.filter(Boolean).join(" ")),
    table(sentence(`${terms.room}s`), roomRows),
    table("Left, and why", left.map(({ message, area }) => [message, squareMetres(area)])),
    table("Events", eventRows),
  ];
}

function table(caption, rows) {
  const row = ([name, figure]) => create("tr", {}, create("td", {}, create("bdi", {}, name)), create("td", {}, figure));
  return create("table", { hidden: !rows.length }, create("caption", {}, caption), ...rows.map(row));
}
