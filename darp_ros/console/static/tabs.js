// Which of the four views is open. The address has it, so that a reload or a bookmark comes back to it.

import { byId } from "./dom.js";

const NAMES = ["now", "rooms", "jobs", "history"];

export class Tabs {
  #isHeld = false;

  constructor(onChange) {
    this.onChange = onChange;
    this.name = NAMES.find((name) => location.hash === `#${name}`) ?? "now";
    NAMES.forEach((name, index) => {
      byId(`tab-${name}`).onclick = () => this.open(name);
      byId(`tab-${name}`).onkeydown = ({ key }) => {
        const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
        if (!step || this.#isHeld) return;
        this.open(NAMES.at((index + step) % NAMES.length));
        byId(`tab-${this.name}`).focus();
      };
    });
  }

  open(name) {
    this.name = name;
    history.replaceState(null, "", `#${name}`);
    byId("panel").scrollTop = 0;
    this.onChange();
  }

  // What has not been sent yet holds its view open, or it would be out of sight and forgotten.
  show(isHeld) {
    this.#isHeld = isHeld;
    for (const name of NAMES) {
      const isOpen = name === this.name;
      Object.assign(byId(`tab-${name}`), { ariaSelected: isOpen, disabled: isHeld && !isOpen });
      byId(`view-${name}`).hidden = !isOpen;
    }
  }
}
