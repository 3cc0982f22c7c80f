// The view Rooms, and what a tap on a room does there: it chooses the room, or opens it while rooms are edited.

import { byId, fromTemplate, onClicks, setShown, setText, showRows } from "./dom.js";
import { choiceScene, marksOf, plainScene, roomAt } from "./floorplan.js";
import { ask } from "./forms.js";
import { editRules, ZONE_RULES } from "./rules.js";
import { terms } from "./terms.js";
import * as words from "./words.js";

const NO_ROOMS = { rooms: [], cover: [], in_order: false };
const FEW = 10; // rows; a long list would push all that follows it out of reach

// Scrolls to as much of the rooms' section as fits, and to this part of it in any case.
function reveal(id) {
  for (const part of ["room-section", id]) byId(part).scrollIntoView({ block: "nearest" });
}

export class RoomList {
  #parts = {};
  #isReadOnly = false;
  #isEditing = false;
  #listsAll = false;
  #draft = null; // { cover, in_order }: a choice that has not been sent, as a stray tap must not change a mission

  constructor(sender, sketcher, onChange) {
    this.sender = sender;
    this.sketcher = sketcher;
    this.onChange = onChange;
    onClicks({
      "find-rooms": () => this.#find(),
      "edit-rooms": () => this.#setEditing(true),
      "end-editing": () => this.#setEditing(false),
      "draw-room": () => this.#draw("room"),
      "draw-zone": () => this.#draw("zone"),
      "all-rooms": () => this.#setDraft({ cover: [], in_order: true }),
      "take-choice": () => this.#choose(this.#draft),
      "drop-choice": () => this.#setDraft(null),
      "more-rooms": () => {
        this.#listsAll = !this.#listsAll;
        this.#showRows();
      },
    });
    byId("in-order").onchange = ({ target }) => this.#setDraft({ ...this.#choice, in_order: target.checked });
    addEventListener("keydown", (event) => event.key === "Escape" && this.#draft && this.#setDraft(null));
  }

  get isChoosing() {
    return Boolean(this.#draft);
  }

  // The rooms that are chosen, and the covered part of each.
  get progressScene() {
    const { status } = this.#parts;
    const progress = status?.elapsed === null ? [] : status?.rooms ?? [];
    const parts = progress.filter(({ area }) => area).map(({ name, covered }) => [name, words.percent(covered, 0)]);
    return { ...plainScene(this.#layout.rooms), marks: marksOf(this.#choice), notes: new Map(parts) };
  }

  get scene() {
    const { rooms } = this.#layout;
    if (this.#draft) return choiceScene(rooms, this.#draft);
    if (!this.#isEditing) return this.progressScene;
    const tints = new Map(rooms.map(({ name }, index) => [name, `hsl(${index * 137.5 + 200} 70% 86%)`]));
    return { ...plainScene(rooms), tints };
  }

  get #layout() {
    return this.#parts.rooms ?? NO_ROOMS;
  }

  get #choice() {
    return this.#draft ?? this.#layout;
  }

  // A job that is under way has its own rooms.
  get #mayChoose() {
    const { status } = this.#parts;
    return Boolean(status) && !this.#isReadOnly && !(status.job && words.isAtWork(status));
  }

  show({ parts, readOnly }) {
    this.#parts = parts;
    this.#isReadOnly = readOnly;
    const { rooms } = this.#layout;
    if (!this.#mayChoose) this.#draft = null;
    if (this.#draft) this.#draft.cover = this.#draft.cover.filter((name) => rooms.some((room) => room.name === name));
    const { cover, in_order } = this.#choice;
    const isFinding = Boolean(parts.finding?.busy);
    const hasTools = this.#isEditing || rooms.every(({ is_zone }) => is_zone);
    setShown({
      "room-section": rooms.length || !parts.setup.field,
      "room-tools": !this.#draft,
      "find-rooms": hasTools,
      "draw-room": hasTools,
      "draw-zone": hasTools,
      "end-editing": this.#isEditing,
      "edit-rooms": !this.#isEditing && rooms.length,
      "all-rooms": !this.#isEditing && cover.length && this.#mayChoose,
      choosing: this.#draft,
      "finding-problem": parts.finding?.problem,
    });
    for (const id of ["find-rooms", "draw-room", "draw-zone", "edit-rooms", "all-rooms"]) {
      byId(id).disabled = isFinding;
    }
    byId("in-order").checked = in_order;
    setText(
      byId("take-choice"),
      cover.length ? `Do ${words.counted(cover.length, terms.room)}` : `Do all ${terms.room}s`,
    );
    setText(byId("finding-problem"), words.sentence(parts.finding?.problem ?? ""));
    setText(byId("room-hint"), this.#hint(isFinding));
    this.#showRows();
  }

  tap(point) {
    const [zones, rooms] = [true, false].map((kind) => this.#layout.rooms.filter(({ is_zone }) => is_zone === kind));
    const room = (this.#isEditing && roomAt(zones, point)) || roomAt(rooms, point);
    if (room && this.#isEditing) {
      this.#open(room.name);
    } else if (room?.cover && this.#mayChoose) {
      this.#toggle(room.name);
      reveal("choosing");
    }
  }

  #hint(isFinding) {
    const { rooms, cover, in_order } = this.#layout;
    const { job } = this.#parts.status;
    const many = `${terms.room}s`;
    if (isFinding) return "Finding the rooms…";
    if (this.#isEditing) return "Tap a room to name, split, join or reshape it, or to set its rules.";
    if (this.#draft) return `Tap the ${many} ${this.#draft.in_order ? "in the order to do them" : "to do"}.`;
    const isBare = !cover.length && rooms.every(({ is_zone }) => is_zone);
    if (isBare) return "With rooms, you can choose which to do. A zone is a carpet, a slow place, or one to leave.";
    const order = in_order && cover.length > 1 ? ", in this order" : "";
    const what = cover.length ? words.counted(cover.length, terms.room) + order : `all ${many}`;
    if (job) return `The job ${words.isolated(job)} has ${what}.`;
    return `The mission is ${what}.${cover.length || this.#isReadOnly ? "" : " Tap some to do only those."}`;
  }

  #showRows() {
    const { rooms, marks, notes } = this.progressScene;
    // The rows stay where they are while they are being ticked.
    const place = ({ name }) => this.#layout.cover.indexOf(name) + 1 || rooms.length + 1;
    const sorted = this.#isEditing ? rooms : rooms.toSorted((a, b) => place(a) - place(b));
    const listed = this.#listsAll ? sorted : sorted.slice(0, FEW);
    byId("more-rooms").hidden = rooms.length <= FEW;
    setText(byId("more-rooms"), this.#listsAll ? "List fewer" : `List all ${rooms.length}`);
    const unreached = new Set(this.#parts.status?.rooms?.filter(({ area }) => !area).map(({ name }) => name));
    const names = listed.map(({ name }) => name);
    showRows(byId("rooms"), names, (index) => this.#row(names[index])).forEach((row, index) => {
      const room = listed[index];
      const [tick, mark, rules, figure, edit] = row.querySelectorAll("input, .mark, .small, .figure, button");
      const number = this.#choice.in_order && !this.#isEditing ? marks.get(room.name) ?? "" : "";
      Object.assign(tick, { checked: marks.has(room.name), hidden: this.#isEditing });
      tick.disabled = !this.#mayChoose || this.#isEditing || !(room.cover || tick.checked);
      edit.hidden = !this.#isEditing;
      setText(mark, number);
      setText(rules, words.ruleWords(room, this.#choice.in_order && marks.has(room.name)));
      setText(figure, unreached.has(room.name) ? "out of reach" : notes.get(room.name) ?? "");
    });
  }

  #row(name) {
    const row = fromTemplate("room");
    setText(row.querySelector("bdi"), name);
    row.querySelector("input").onchange = () => this.#toggle(name);
    Object.assign(row.querySelector("button"), { ariaLabel: `Edit ${name}`, onclick: () => this.#open(name) });
    return row;
  }

  #toggle(name) {
    const { cover, in_order } = this.#choice;
    this.#setDraft({
      cover: cover.includes(name) ? cover.filter((other) => other !== name) : [...cover, name],
      in_order: in_order || (!this.#draft && !cover.length),
    });
  }

  async #choose({ cover, in_order }) {
    if (!await this.sender.act({ action: "choose_rooms", names: cover, in_order })) return;
    this.#setDraft(null);
    byId("edit-rooms").focus({ preventScroll: true });
  }

  #setDraft(draft) {
    this.#draft = draft;
    this.onChange();
  }

  #setEditing(isEditing) {
    this.#isEditing = isEditing;
    this.onChange();
    byId(isEditing ? "end-editing" : "edit-rooms").focus({ preventScroll: true });
    reveal("room-tools");
  }

  async #find() {
    const replace = this.#layout.rooms.some(({ is_zone }) => !is_zone);
    const question = "Replace the rooms, with their names, rules and choice, by newly found ones? Zones stay.";
    if (replace && !await ask("Find the rooms", question, "Replace them")) return;
    await this.sender.act({ action: "find_rooms", replace });
  }

  #draw(kind) {
    const is_zone = kind === "zone";
    this.sketcher.begin(kind, async (corners) => {
      const { name, ...rules } = is_zone ? ZONE_RULES[byId("zone-kind").value] : { name: "Room" };
      let number = 1;
      while (this.#layout.rooms.some((room) => room.name === `${name} ${number}`)) number++;
      const room = { name: `${name} ${number}`, is_zone, cover: true, ...rules };
      return await editRules(this.sender, () => room, this.#robots, { action: "add_room", is_zone, corners });
    });
  }

  #open(name) {
    const newest = () => this.#layout.rooms.find((one) => one.name === name);
    const room = newest();
    const tools = {
      split: (name) =>
        this.sketcher.begin("cut", (ends) => this.sender.act({ action: "split_room", name, ends }), room),
      join: (name) => this.sketcher.begin("neighbour", ([point]) => this.#join(name, point), room),
      reshape: (name) =>
        this.sketcher.begin("shape", (corners) => this.sender.act({ action: "reshape_room", name, corners }), room),
      delete: (name) => this.sender.act({ action: "delete_room", name }),
    };
    editRules(this.sender, newest, this.#robots, { action: "edit_room", name }, tools);
  }

  async #join(name, point) {
    const other = roomAt(this.#layout.rooms.filter(({ is_zone }) => !is_zone), point);
    return Boolean(other) && await this.sender.act({ action: "join_rooms", name, other: other.name });
  }

  get #robots() {
    return this.#parts.status.robots.map(({ name }) => name);
  }
}
