// Forms and questions. They lie over the views and are not modal, so that the map and Pause stay at hand.

import { byId, fromTemplate, setText } from "./dom.js";
import { doubtAbout, numberIn } from "./numbers.js";
import { nameTerms } from "./terms.js";
import { sentence } from "./words.js";

const OUTDATED = "someone else has changed or deleted this meanwhile; cancel, and open it again";

export const openForm = () => document.querySelector("dialog[open]");

export class Form {
  #before = new Map(); // each number as it was at first, or as the operator has confirmed it
  #isSaving = false;
  #isOutdated;

  // `save()` resolves as a call to the server does. `subject()` gives what is being edited, as the server has it now.
  constructor(template, title, save, subject = () => null) {
    const atFirst = JSON.stringify(subject());
    this.#isOutdated = () => JSON.stringify(subject()) !== atFirst;
    this.dialog = fromTemplate("form");
    this.dialog.querySelector(".fields").append(byId(template).content.cloneNode(true));
    this.dialog.ariaLabel = this.find("h2").textContent = title;
    this.save = save;
    nameTerms(this.dialog);
    this.find("form").onsubmit = (event) => {
      event.preventDefault();
      this.submit();
    };
    this.find(".cancel").onclick = () => this.dialog.close();
    this.dialog.addEventListener("input", () => this.refuse(""));
    this.dialog.onkeydown = (event) => {
      // Escape closes the form alone, and leaves what has been drawn for it.
      event.stopPropagation();
      if (event.key === "Escape") this.dialog.close();
    };
  }

  find(selector) {
    return this.dialog.querySelector(selector);
  }

  field(name) {
    return this.find(`[name=${name}]`);
  }

  // Resolves, once the form has closed, to whether it was saved.
  open() {
    const opener = document.activeElement;
    openForm()?.close();
    for (const input of this.#numbers) this.#before.set(input, numberIn(input));
    byId("side").append(this.dialog);
    this.dialog.show();
    dispatchEvent(new Event("formchange"));
    return new Promise((resolve) => {
      this.dialog.onclose = () => {
        this.dialog.remove();
        dispatchEvent(new Event("formchange"));
        if (!openForm()) opener.focus({ preventScroll: true });
        resolve(this.dialog.returnValue === "saved");
      };
    });
  }

  // Resolves to whether `request` was taken, which closes the form.
  async submit(request = this.save) {
    if (this.#isSaving || (request === this.save && this.#hasDoubt())) return false;
    this.#isSaving = true;
    // A form sends all its fields, and so would undo another's edit unseen, be that a safety rule or a switch.
    const { error } = this.#isOutdated() ? { error: OUTDATED } : await request();
    this.#isSaving = false;
    this.refuse(error ?? "");
    if (!error) this.dialog.close("saved");
    return !error;
  }

  refuse(reason) {
    setText(this.find("[role=alert]"), sentence(reason));
    this.find("[role=alert]").hidden = !reason;
  }

  get #numbers() {
    return [...this.dialog.querySelectorAll("[data-usual]")].filter((input) => !input.closest("label").hidden);
  }

  #hasDoubt() {
    for (const input of this.#numbers) {
      const doubt = doubtAbout(input, this.#before.get(input));
      if (!doubt) continue;
      this.#before.set(input, numberIn(input));
      this.refuse(`${input.closest("label").textContent.trim()}: ${doubt} Save again to keep it.`);
      this.find(".save").classList.add("once"); // a double click is no answer
      input.scrollIntoView({ block: "nearest" });
      return true;
    }
    return false;
  }
}

// Resolves to whether the operator has pressed the button that says `yes`.
export function ask(title, question, yes) {
  const form = new Form("question", title, () => ({}));
  form.find(".question").textContent = question;
  form.find(".save").textContent = yes;
  return form.open();
}
