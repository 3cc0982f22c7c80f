// The view Now, below its robots: this mission, what comes next, and what is covered and left.

import { byId, onClicks, setShown, setTexts, showKey } from "./dom.js";
import { ask } from "./forms.js";
import * as words from "./words.js";

const PALE = "#e3edf7";

export class Now {
  #status = null;

  constructor(sender) {
    this.sender = sender;
    onClicks({ reset: () => this.#reset() });
  }

  show({ parts: { status, setup, plan, map } }) {
    this.#status = status;
    const hasBegun = status.elapsed !== null || words.hasStoredMission(status);
    const stands = hasBegun && ["done", "paused", "failed", "waiting"].includes(status.state);
    setShown({ "this-mission": hasBegun, reset: stands, "now-next": status.next_start, quick: setup.quick });
    setTexts({
      "now-next": words.nextStartWords(status, setup.time_zone),
      warnings: (plan?.warnings ?? []).map((warning) => `${words.sentence(warning)}.`).join(" "),
    });
    if (map) showLegend(map.legend, status, plan);
  }

  async #reset() {
    const question = "This ends the mission and forgets what it has covered. The history keeps its record.";
    const isMeant = this.#status.state === "done" || await ask("New mission", question, "End this mission");
    if (isMeant) await this.sender.command("reset");
  }
}

function showLegend(legend, status, plan) {
  const areas = status.elapsed === null ? plan?.areas ?? {} : status.left;
  const rows = Object.entries(words.causeWords())
    .filter(([cause]) => areas[cause] >= 0.005)
    .map(([cause, name]) => [name, legend[cause] ?? PALE, words.squareMetres(areas[cause])]);
  if (status.elapsed !== null) {
    rows.unshift(["Covered, in strong colour", "#7cacdc", words.squareMetres(status.areas.covered)]);
  }
  if (status.obstacles.length) rows.push(["Obstacles that were met", "none", "", "×"]);
  showKey(byId("legend"), rows);
}
