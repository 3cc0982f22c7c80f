// The list of the robots. Each row keeps its height whatever it says, so that no switch moves under a finger.

import { byId, fromTemplate, setEnabled, setShown, setText, showRows } from "./dom.js";
import { degreeWords } from "./field.js";
import { ask } from "./forms.js";
import { editMachine } from "./machine.js";
import { doubtAbout, numberIn } from "./numbers.js";
import { onSwitch, showSwitch } from "./switches.js";
import * as words from "./words.js";

export class TeamList {
  #setup = null;
  #isAsking = false;

  constructor(sender, sketcher) {
    this.sender = sender;
    this.sketcher = sketcher;
    byId("add-robot").onclick = () => sketcher.place(null, this.#setup);
    byId("factor").onchange = ({ target }) => sender.act({ action: "real_time_factor", value: Number(target.value) });
    byId("tool-width").onchange = ({ target }) => this.#setToolWidth(target);
  }

  show({ parts: { status, setup, field }, readOnly }) {
    this.#setup = setup;
    const { robots } = status;
    const names = robots.map(({ name }) => name);
    const tags = words.tagsOf(names);
    const atWork = words.isAtWork(status);
    const sizes = robots.map(({ body }) => body ? words.bodyWords(body) : "");
    const showsSizes = !atWork && new Set(sizes).size > 1;
    showRows(byId("robots"), names, (index) => this.#row(names[index])).forEach((row, index) => {
      const robot = robots[index];
      const [tag, battery, edit, duty, state, serviced] = row.querySelectorAll(".tag, .battery, button, input, .state");
      setText(tag, tags.get(robot.name));
      tag.style.background = setup.colours[robot.name];
      setText(battery, robot.battery === null ? "" : `${Math.round(100 * robot.battery)}% battery`);
      const degrees = field && robot.position && degreeWords(field, robot.position);
      setText(
        state,
        words.listed(words.robotState(robot), words.whereWords(robot), degrees, showsSizes && sizes[index]),
      );
      state.classList.toggle("trouble", words.isTrouble(robot));
      serviced.hidden = robot.state !== "needs service";
      edit.hidden = atWork;
      duty.disabled = readOnly;
      showSwitch(duty, !setup.off_duty.includes(robot.name));
    });
    setEnabled({ "tool-width": !atWork, "add-robot": !atWork });
    setShown({ "own-tools": robots.some(({ body }) => body && body.tool_width !== setup.tool_width) });
    for (const [id, value] of [["factor", setup.real_time_factor], ["tool-width", setup.tool_width]]) {
      if (document.activeElement !== byId(id) && !this.#isAsking) byId(id).value = value;
    }
  }

  #row(name) {
    const row = fromTemplate("robot");
    const [edit, duty, serviced] = row.querySelectorAll("input, button");
    setText(row.querySelector(".name"), name);
    duty.ariaLabel = `${name} on duty`;
    onSwitch(duty, (on_duty) => this.sender.act({ action: "duty", name, on_duty }));
    Object.assign(serviced, {
      ariaLabel: `${name} is emptied or refilled`,
      onclick: () => this.sender.act({ action: "serviced", name }),
    });
    const move = () => this.sketcher.place(name, this.#setup);
    Object.assign(edit, {
      ariaLabel: `Edit ${name}`,
      onclick: () => editMachine(name, () => this.#setup, this.sender, move),
    });
    return row;
  }

  async #setToolWidth(input) {
    const [value, doubt] = [numberIn(input), doubtAbout(input, this.#setup.tool_width)];
    this.#isAsking = true;
    const isMeant = !doubt || await ask("Tool width", doubt, `Use ${value} m`);
    const isTaken = isMeant && await this.sender.act({ action: "tool_width", value: value ?? "" });
    this.#isAsking = false;
    input.value = isTaken ? value : this.#setup.tool_width;
  }
}
