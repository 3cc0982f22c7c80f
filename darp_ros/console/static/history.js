// The view History: the period, its report, and its missions and skipped starts.

import { byId, onClicks, setShown, setTexts, showRows } from "./dom.js";
import { LastDone } from "./last_done.js";
import { API, call } from "./link.js";
import { MissionRow, skipRow } from "./mission_row.js";
import { monthOf } from "./times.js";
import { sentence } from "./words.js";

const PAGE = 20; // missions
const READ_EVERY = 3000; // milliseconds, while a mission is under way or the history cannot be read
const UNSAVED = "With no site folder, the history lasts only as long as the console runs.";
const NO_SITE = "The history needs a site. Start the planner and the console with one.";

export class History {
  #lastDone = new LastDone();
  #rows = new Map();
  #limit = PAGE;
  #key = ""; // all that the list depends on
  #staleAt = Infinity;

  constructor(sender, onChange) {
    this.sender = sender;
    this.onChange = onChange;
    for (const id of ["period", "from", "to", "separator"]) {
      byId(id).onchange = () => {
        this.#limit = PAGE;
        onChange();
      };
    }
    // Where the comma is the decimal sign, a spreadsheet expects semicolons.
    if ((0.5).toLocaleString().includes(",")) byId("separator").value = "semicolon";
    onClicks({
      older: () => {
        this.#limit += 2 * PAGE;
        onChange();
      },
    });
  }

  get scene() {
    return this.#lastDone.scene;
  }

  show({ parts, run }) {
    const zone = parts.setup.time_zone;
    const period = byId("period").value;
    if (period !== "own") [byId("from").value, byId("to").value] = monthOf(zone, Number(period));
    const days = `from=${byId("from").value}&to=${byId("to").value}`;
    byId("open-report").href = byId("save-report").href = `${API}report?${days}`;
    byId("save-csv").href = `${API}report.csv?${days}&separator=${byId("separator").value}`;
    setShown({ "own-days": period === "own", unsaved: !parts.setup.folder });
    setTexts({ unsaved: parts.setup.simulated ? UNSAVED : NO_SITE });
    this.#lastDone.show(parts);
    const key = JSON.stringify([run, parts.history, days, this.#limit]);
    if (key !== this.#key || performance.now() > this.#staleAt) this.#read(key, days, zone);
  }

  async #read(key, days, zone) {
    [this.#key, this.#staleAt] = [key, Infinity];
    const [list, done] = await Promise.all([
      call("GET", `missions?${days}&limit=${this.#limit}`),
      call("GET", "last-done"),
    ]);
    if (key !== this.#key) return;
    const { missions = [], skipped = [], more = false } = list.body ?? {};
    const error = list.error ?? done.error ?? "";
    const isPassing = (error && list.status !== 400) || missions.some(({ ended }) => !ended);
    if (isPassing) this.#staleAt = performance.now() + READ_EVERY;
    this.#lastDone.take(done.body?.rooms ?? []);
    this.#showList(missions, skipped, zone);
    setTexts({ "history-problem": sentence(error) });
    setShown({ "history-problem": error, older: more, "no-missions": !error && !missions.length && !skipped.length });
    this.onChange();
  }

  #showList(missions, skipped, zone) {
    const keyOf = ({ id, started }) => `${id} ${started}`;
    this.#rows = new Map(missions.map((mission) => {
      const row = this.#rows.get(keyOf(mission)) ?? new MissionRow(this.sender);
      row.show(mission, zone);
      return [keyOf(mission), row];
    }));
    const entries = [
      ...missions.map((one) => ({
        key: keyOf(one),
        time: one.started,
        make: () => this.#rows.get(keyOf(one)).element,
      })),
      ...skipped.map((one, index) => ({
        key: JSON.stringify([one, index]),
        time: one.time,
        make: () => skipRow(one, zone),
      })),
    ].sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
    showRows(byId("missions"), entries.map(({ key }) => key), (index) => entries[index].make());
  }
}
