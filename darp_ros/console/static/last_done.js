// When each room was last done, on the map and in a list. A simulated run is told, but never gives a room its colour.

import { byId, fromTemplate, onClicks, setShown, setText, showKey, showRows } from "./dom.js";
import { plainScene } from "./floorplan.js";
import { dateWords, daysAgo, timeWords } from "./times.js";
import { sentence } from "./words.js";

const FEW = 6; // rows; the missions must stay within reach
const AGES = [
  { days: 1, name: "Since yesterday", colour: "#a9dfb4" },
  { days: 7, name: "Within a week", colour: "#f7e9a0" },
  { days: Infinity, name: "Longer ago", colour: "#f6bd9a" },
];
const NEVER = { name: "Never", colour: "#cdd2da" };

export class LastDone {
  #entries = [];
  #rooms = [];
  #zone = "";
  #listsAll = false;

  constructor() {
    onClicks({ "all-done": () => this.#listsAll = !this.#listsAll });
  }

  take(entries) {
    this.#entries = entries;
  }

  get scene() {
    const each = (value) => new Map(this.#rooms.map(({ name }) => [name, value(this.#of(name))]));
    const note = ({ real, simulated }) =>
      real
        ? dateWords(real.time, this.#zone)
        : simulated
        ? `simulated\n${dateWords(simulated.time, this.#zone)}`
        : "never";
    return { ...plainScene(this.#rooms), tints: each((done) => this.#age(done).colour), notes: each(note) };
  }

  show({ rooms, setup }) {
    this.#rooms = (rooms?.rooms ?? []).filter(({ is_zone, cover }) => !is_zone && cover);
    this.#zone = setup.time_zone;
    // Those that have waited longest come first.
    const since = ({ real }) => real ? Date.parse(real.time) : 0;
    const all = this.#rooms.map(({ name }) => this.#of(name)).sort((a, b) => since(a) - since(b));
    const listed = this.#listsAll ? all : all.slice(0, FEW);
    setShown({ "last-done-section": all.length, "all-done": all.length > FEW });
    setText(byId("all-done"), this.#listsAll ? "List fewer" : `List all ${all.length}`);
    showKey(byId("ages"), [...AGES, NEVER].map(({ name, colour }) => [name, colour]));
    showRows(byId("last-done"), listed.map(({ name }) => name), () => fromTemplate("done")).forEach((row, index) => {
      const { name, real, simulated } = listed[index];
      const [swatch, title, rehearsal, figure] = row.querySelectorAll(".swatch, bdi, .small, .figure");
      swatch.style.background = this.#age(listed[index]).colour;
      setText(title, name);
      setText(rehearsal, simulated ? `Simulated ${timeWords(simulated.time, this.#zone)}` : "");
      setText(figure, real ? sentence(timeWords(real.time, this.#zone)) : "Never");
    });
  }

  #of(name) {
    const find = (simulated) => this.#entries.find((entry) => entry.name === name && entry.simulated === simulated);
    return { name, real: find(false), simulated: find(true) };
  }

  #age({ real }) {
    return real ? AGES.find(({ days }) => daysAgo(real.time, this.#zone) <= days) : NEVER;
  }
}
