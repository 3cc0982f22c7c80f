// The rooms in the panel, and what a tap on one does: it chooses the room, or opens it while rooms are edited.

import { roomAt } from "./floorplan.js";
import { byId, setText, showRows } from "./panel.js";
import { editRules, ZONE_RULES } from "./rules.js";
import * as words from "./words.js";

const NO_ROOMS = { rooms: [], cover: [], in_order: false, undo: "" };
const FEW = 10; // rows; a long list would push all that follows it out of reach

// Scrolls to as much of the rooms' section as fits, and to this part of it in any case.
function reveal(id) {
  for (const part of ["room-section", id]) byId(part).scrollIntoView({ block: "nearest" });
}

export class RoomList {
  #parts = {};
  #isEditing = false;
  #listsAll = false;
  #draft = null; // { cover, in_order }: a choice that has not been sent, as a stray tap must not change a mission

  constructor(send, sketcher, onChange) {
    this.send = send;
    this.sketcher = sketcher;
    this.onChange = onChange;
    const clicks = {
      "find-rooms": () => this.#find(),
      "edit-rooms": () => this.#setEditing(true),
      "end-editing": () => this.#setEditing(false),
      "draw-room": () => this.#draw("room"),
      "draw-zone": () => this.#draw("zone"),
      "undo-rooms": () => send({ action: "undo_rooms" }),
      "all-rooms": () => this.#setDraft({ cover: [], in_order: true }),
      "take-choice": () => this.#choose(this.#draft),
      "drop-choice": () => this.#setDraft(null),
      "more-rooms": () => {
        this.#listsAll = !this.#listsAll;
        this.#showRows();
      },
    };
    for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
    byId("in-order").onchange = ({ target }) => this.#setDraft({ ...this.#choice, in_order: target.checked });
    addEventListener("keydown", (event) => event.key === "Escape" && this.#setDraft(null));
  }

  get isChoosing() {
    return Boolean(this.#draft);
  }

  // What the map shows. `marks` has the number or the tick of each chosen room, and `covered` each room's part.
  get scene() {
    const { cover, in_order } = this.#choice;
    const { status } = this.#parts;
    const progress = status?.elapsed === null ? [] : status?.rooms ?? [];
    return {
      rooms: this.#layout.rooms,
      marks: new Map(cover.map((name, index) => [name, in_order ? String(index + 1) : "✓"])),
      covered: new Map(progress.filter(({ area }) => area).map(({ name, covered }) => [name, covered])),
      isEditing: this.#isEditing,
      isChoosing: this.isChoosing,
    };
  }

  get #layout() {
    return this.#parts.rooms ?? NO_ROOMS;
  }

  get #choice() {
    return this.#draft ?? this.#layout;
  }

  get #mayChange() {
    const { setup, status } = this.#parts;
    return Boolean(setup && status) && status.state !== "done";
  }

  show(parts) {
    this.#parts = parts;
    const { rooms, undo } = this.#layout;
    if (!this.#mayChange) [this.#draft, this.#isEditing] = [null, false];
    if (this.#draft) this.#draft.cover = this.#draft.cover.filter((name) => rooms.some((room) => room.name === name));
    const { cover, in_order } = this.#choice;
    const isFinding = Boolean(parts.finding?.busy);
    const hasTools = this.#isEditing || rooms.every(({ is_zone }) => is_zone);
    const shown = {
      "room-section": rooms.length || !parts.setup?.field,
      "room-tools": !this.#draft,
      "find-rooms": hasTools,
      "draw-room": hasTools,
      "draw-zone": hasTools,
      "end-editing": this.#isEditing,
      "edit-rooms": !this.#isEditing && rooms.length,
      "all-rooms": !this.#isEditing && cover.length,
      choosing: this.#draft,
      "last-edit": this.#isEditing && undo,
      "finding-problem": parts.finding?.problem,
    };
    for (const [id, on] of Object.entries(shown)) byId(id).hidden = !on;
    for (const id of ["find-rooms", "draw-room", "draw-zone", "edit-rooms", "all-rooms"]) {
      byId(id).disabled = !this.#mayChange || isFinding;
    }
    byId("in-order").checked = in_order;
    setText(byId("take-choice"), cover.length ? `Do ${words.counted(cover.length, "room")}` : "Do all rooms");
    setText(byId("finding-problem"), words.sentence(parts.finding?.problem ?? ""));
    setText(byId("last-words"), words.sentence(undo));
    setText(byId("room-hint"), this.#hint(isFinding));
    this.#showRows();
  }

  tap(point) {
    if (!this.#mayChange || byId("panel").disabled) return;
    const [zones, rooms] = [true, false].map((kind) => this.#layout.rooms.filter(({ is_zone }) => is_zone === kind));
    const room = (this.#isEditing && roomAt(zones, point)) || roomAt(rooms, point);
    if (room && this.#isEditing) {
      this.#open(room.name);
    } else if (room?.cover) {
      this.#toggle(room.name);
      reveal("choosing");
    }
  }

  #hint(isFinding) {
    const { rooms, cover, in_order } = this.#layout;
    if (isFinding) return "Finding the rooms…";
    if (this.#parts.status?.state === "done") return "Choose New mission to change the rooms.";
    if (this.#isEditing) return "Tap a room to name, split, join or reshape it, or to set its rules.";
    if (this.#draft) return this.#draft.in_order ? "Tap the rooms in the order to do them." : "Tap the rooms to do.";
    const isBare = !cover.length && rooms.every(({ is_zone }) => is_zone);
    if (isBare) return "With rooms, you can choose which to do. A zone is a carpet, a slow place, or one to leave.";
    if (!cover.length) return "The job is all rooms. Tap some to do only those.";
    return `The job is ${words.counted(cover.length, "room")}${in_order && cover.length > 1 ? ", in this order" : ""}.`;
  }

  #showRows() {
    const { rooms, marks, covered } = this.scene;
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
      tick.disabled = !this.#mayChange || this.#isEditing || !(room.cover || tick.checked);
      edit.hidden = !this.#isEditing;
      setText(mark, number);
      setText(rules, words.ruleWords(room, this.#choice.in_order && marks.has(room.name)));
      const part = covered.has(room.name) ? words.percent(covered.get(room.name), 0) : "";
      setText(figure, unreached.has(room.name) ? "out of reach" : part);
    });
  }

  #row(name) {
    const row = byId("room").content.firstElementChild.cloneNode(true);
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
    if (!await this.send({ action: "choose_rooms", names: cover, in_order })) return;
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
    if (replace && !confirm(question)) return;
    await this.send({ action: "find_rooms", replace });
  }

  #draw(kind) {
    const is_zone = kind === "zone";
    this.sketcher.begin(kind, async (corners) => {
      const { name, ...rules } = is_zone ? ZONE_RULES[byId("zone-kind").value] : { name: "Room" };
      let number = 1;
      while (this.#layout.rooms.some((room) => room.name === `${name} ${number}`)) number++;
      const room = { name: `${name} ${number}`, is_zone, cover: true, ...rules };
      return await editRules(room, this.#robots, { action: "add_room", is_zone, corners });
    });
  }

  #open(name) {
    const room = this.#layout.rooms.find((one) => one.name === name);
    const tools = {
      split: (name) => this.sketcher.begin("cut", (ends) => this.send({ action: "split_room", name, ends }), room),
      join: (name) => this.sketcher.begin("neighbour", ([point]) => this.#join(name, point), room),
      reshape: (name) =>
        this.sketcher.begin("shape", (corners) => this.send({ action: "reshape_room", name, corners }), room),
      delete: (name) => this.send({ action: "delete_room", name }),
    };
    editRules(room, this.#robots, { action: "edit_room", name }, tools);
  }

  async #join(name, point) {
    const other = roomAt(this.#layout.rooms.filter(({ is_zone }) => !is_zone), point);
    return Boolean(other) && await this.send({ action: "join_rooms", name, other: other.name });
  }

  get #robots() {
    return this.#parts.status.robots.map(({ name }) => name);
  }
}
