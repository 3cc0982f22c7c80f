// What is in sight in every view: the mission's state, the commands and the alerts.

import { byId, create, onClicks, setEnabled, setShown, setText, setTexts, showRows } from "./dom.js";
import { terms } from "./terms.js";
import * as words from "./words.js";

export class Header {
  #job = null; // that the map shows, and so the one that Start means

  constructor(sender) {
    onClicks({
      start: () => sender.start(this.#job ? { job: this.#job } : {}),
      pause: () => sender.command("pause"),
      resume: () => sender.command("resume"),
      "go-home": () => sender.command("go_home"),
      replan: () => sender.command("replan"),
    });
  }

  show({ parts, trouble, needsToken, readOnly, isLive, draft, mayGo }) {
    const { status } = parts;
    this.#job = parts.jobs?.jobs.find(({ name }) => name === status?.job)?.name;
    const headline = status ? words.headline(parts) : "Connecting";
    const lost = needsToken ? "Locked" : `No connection${status ? ` (last seen: ${headline})` : ""}`;
    const atWork = isLive && words.isAtWork(status);
    const drives = atWork && ["running", "replanning"].includes(status.state);
    setTexts({
      status: trouble ? lost : headline,
      time: isLive ? words.timeLeftWords(status) : "",
      detail: isLive ? (!drives && draft) || words.detail(parts, readOnly) : "",
    });
    setShown({ simulation: status?.simulated, "read-only": readOnly });
    setEnabled({
      start: mayGo && !atWork,
      resume: mayGo && atWork && (status.paused || status.going_home || status.elapsed === null),
      "go-home": drives || (mayGo && (status.elapsed !== null || status.not_at_home.length > 0)),
      replan: mayGo,
    });
    if (status) byId("progress").value = status.planning && !atWork ? status.planning.done : status.covered;
    showAlerts(needsToken ? [] : trouble ? [troubleAlert(trouble)] : parts.alerts ?? []);
  }
}

function troubleAlert(trouble) {
  return {
    id: "trouble",
    level: "error",
    message: `${trouble} The ${terms.robot}s may still be moving. Trying again…`,
  };
}

// The gravest come first, as a phone has room for only a few.
function showAlerts(alerts) {
  const sorted = alerts.toSorted((a, b) => (b.level === "error") - (a.level === "error"));
  showRows(byId("problem"), sorted.map(({ id }) => id), () => create("p")).forEach((row, index) => {
    row.className = sorted[index].level;
    setText(row, sorted[index].message);
  });
  setShown({ problem: alerts.length });
}
