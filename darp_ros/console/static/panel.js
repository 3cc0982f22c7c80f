// Everything on the page but the map. What comes from the server is only ever set as text.

import * as words from "./words.js";

export const byId = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Keeps the rows whose keys stay, and so the focus and a tap that is under way.
export function showRows(list, keys, make) {
  const old = new Map([...list.children].map((row) => [row.dataset.key, row]));
  if (JSON.stringify([...old.keys()]) !== JSON.stringify(keys)) {
    list.replaceChildren(...keys.map((key, index) => old.get(key) ?? make(index)));
    keys.forEach((key, index) => list.children[index].dataset.key = key);
  }
  return [...list.children];
}

export class Panel {
  constructor(send, place, edit) {
    this.send = send;
    this.place = place;
    this.edit = edit;
  }

  // While rooms are being chosen, the team must not set out on the choice before.
  show(parts, trouble, isChoosing) {
    const { status, setup, plan } = parts;
    const live = !trouble && Boolean(status);
    const begun = Boolean(status) && status.elapsed !== null;
    let problems = status ? words.alerts(status) : [];
    if (trouble) problems = [`${trouble} The robots may still be moving. Trying again…`];
    const headline = status ? words.headline(status) : "Connecting";
    setText(byId("status"), trouble ? `No connection${status ? ` (last seen: ${headline})` : ""}` : headline);
    showRows(byId("problem"), problems, (index) => create("p", {}, problems[index]));
    byId("problem").hidden = !problems.length;
    const flags = {
      "is-offline": trouble,
      "is-simulated": setup?.simulated,
      "is-field": setup?.field,
      "has-begun": begun,
    };
    for (const [name, on] of Object.entries(flags)) document.body.classList.toggle(name, Boolean(on));

    const enabled = {
      panel: true,
      start: !begun && !isChoosing,
      resume: begun && !isChoosing && (status.state === "paused" || status.going_home),
      "go-home": begun,
      replan: true,
      "tool-width": !begun,
      "draw-area": status?.state !== "done",
      "draw-keep-out": status?.state !== "done",
      "draw-wall": status?.state !== "done",
      "add-robot": !begun,
    };
    for (const [id, on] of Object.entries(enabled)) byId(id).disabled = !(live && on);
    if (!status || !setup) return;

    setText(byId("time"), live ? words.timeWords(status) : "");
    setText(byId("detail"), live ? words.detail(status, plan, setup, isChoosing) : "");
    byId("progress").value = status.planning && !begun ? status.planning.done : status.covered;
    const stands = begun && ["done", "paused", "failed", "waiting"].includes(status.state);
    const wasHidden = byId("ended").hidden;
    byId("ended").hidden = !stands;
    if (wasHidden && status.state === "done") byId("ended").scrollIntoView({ block: "nearest" });
    byId("simulation").hidden = !setup.simulated;
    byId("quick").hidden = !setup.quick;
    byId("file-plan").hidden = !plan;
    byId("file-rooms").hidden = !parts.rooms?.rooms.length;
    for (const [id, value] of [["factor", setup.real_time_factor], ["tool-width", setup.tool_width]]) {
      if (document.activeElement !== byId(id)) byId(id).value = value;
    }
    setText(byId("warnings"), (plan?.warnings ?? []).map((warning) => `${words.sentence(warning)}.`).join(" "));
    this.#showRobots(status.robots, setup);
    this.#showZones(parts.zones ?? []);
    if (parts.map) showLegend(parts.map.legend, status, plan);
  }

  #showRobots(robots, setup) {
    const rows = showRows(
      byId("robots"),
      robots.map(({ name }) => name),
      (index) => this.#robotRow(robots[index].name),
    );
    const sizes = robots.map(({ body }) => body ? words.bodyWords(body) : "");
    const areAlike = new Set(sizes).size === 1;
    byId("own-tools").hidden = robots.every(({ body }) => !body || body.tool_width === setup.tool_width);
    robots.forEach((robot, index) => {
      const [number, battery, state, duty] = [".number", ".battery", ".state", "input"]
        .map((selector) => rows[index].querySelector(selector));
      setText(number, String(index + 1));
      number.style.background = setup.colours[robot.name];
      setText(battery, robot.battery === null ? "" : `battery ${Math.round(100 * robot.battery)}%`);
      setText(state, words.robotState(robot));
      setText(rows[index].querySelector(".where"), words.whereWords(robot));
      setText(rows[index].querySelector(".body"), areAlike ? "" : sizes[index]);
      state.classList.toggle("trouble", words.isTrouble(robot));
      rows[index].querySelector(".serviced").hidden = robot.state !== "needs service";
      // A switch that has just been set keeps its place until the server has had time to say the same.
      if (!(performance.now() < duty.dataset.setUntil)) duty.checked = !setup.off_duty.includes(robot.name);
    });
  }

  #robotRow(name) {
    const row = byId("robot").content.firstElementChild.cloneNode(true);
    const [serviced, duty, edit, move, remove] = row.querySelectorAll("input, button");
    setText(row.querySelector(".name"), name);
    duty.ariaLabel = `${name} on duty`;
    duty.onchange = async () => {
      duty.dataset.setUntil = Infinity;
      const taken = await this.send({ action: "duty", name, on_duty: duty.checked });
      duty.dataset.setUntil = taken ? performance.now() + 1000 : 0;
    };
    Object.assign(serviced, {
      ariaLabel: `${name} is emptied or refilled`,
      onclick: () => this.send({ action: "serviced", name }),
    });
    Object.assign(edit, { ariaLabel: `Edit ${name}`, onclick: () => this.edit(name) });
    Object.assign(move, { ariaLabel: `Move ${name}`, onclick: () => this.place(name) });
    Object.assign(remove, { ariaLabel: `Remove ${name}`, onclick: () => this.send({ action: "remove_robot", name }) });
    return row;
  }

  #showZones(zones) {
    const names = words.zoneNames(zones);
    showRows(byId("zones"), zones.map(({ id }, index) => names[index] + id), (index) => {
      const { kind, id, file } = zones[index];
      const onclick = () => this.send({ action: "delete_zone", kind, id });
      const button = create("button", { ariaLabel: `Delete ${names[index]}`, onclick }, "Delete");
      return create("li", {}, create("span", {}, names[index] + (file ? ` (${file})` : "")), button);
    });
    for (const kind of ["area", "keep_out"]) {
      const own = zones.filter((zone) => zone.kind === kind);
      byId(`file-${kind}`).hidden = !own.length || own.some((zone) => zone.file);
    }
  }
}

function showLegend(legend, status, plan) {
  const areas = status.elapsed === null ? plan?.areas ?? {} : status.areas;
  const underWay = status.elapsed !== null && status.state !== "done";
  const rows = [];
  if ("covered" in areas) rows.push(["Covered, in strong colour", "#7cacdc", areas.covered]);
  if (underWay) rows.push(["Still to do, in pale colour", "#e3edf7", areas.missed]);
  for (const [cause, name] of Object.entries(words.FLOOR_WORDS)) {
    if (areas[cause] >= 0.005 && !(underWay && cause === "missed")) rows.push([name, legend[cause], areas[cause]]);
  }
  if (status.obstacles.length) rows.push(["Obstacles that were met", "none", null, "×"]);
  const make = (index) => {
    const swatch = create("span", { className: "swatch", ariaHidden: true }, rows[index][3] ?? "");
    swatch.style.background = rows[index][1];
    return create("li", {}, swatch, create("span", {}, rows[index][0]), create("span"));
  };
  showRows(byId("legend"), rows.map(([name]) => name), make).forEach((row, index) => {
    const area = rows[index][2];
    setText(row.lastChild, area === null ? "" : `${area.toFixed(area < 10 ? 2 : area < 1000 ? 1 : 0)} m²`);
  });
}
