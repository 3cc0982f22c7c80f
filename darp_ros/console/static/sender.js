// Sends what the operator asks for, and shows that it is on its way and what came of it.

import { byId, setShown, setText } from "./dom.js";
import { call, download } from "./link.js";
import { sentence } from "./words.js";

const NOTICE_LASTS = 12_000; // milliseconds

export class Sender {
  #underWay = new Set();
  #untilPause = new AbortController();
  #noticeTimer = null;

  constructor(onChange) {
    this.onChange = onChange;
    byId("notice").querySelector("button").onclick = () => this.tell("");
  }

  // The team must not set out before an edit has been taken.
  get isEditing() {
    return [...this.#underWay].some(({ isEdit }) => isEdit);
  }

  // These resolve to whether the request was taken, and show why not.
  async act(action) {
    return this.report(await this.tryTo(action));
  }

  async command(name) {
    // A server that wakes up must not find an older command beside the pause.
    if (name === "pause") {
      this.#untilPause.abort();
      this.#untilPause = new AbortController();
    }
    return await this.#order(`commands/${name}`, {}, name === "pause" ? undefined : this.#untilPause.signal);
  }

  async start(what = {}) {
    return await this.#order("missions", what, this.#untilPause.signal);
  }

  async save(url) {
    return this.report(await this.wait(() => download(url)));
  }

  // Resolves as `call` does, for a form that shows the refusal itself.
  tryTo(action) {
    return this.wait(() => call("POST", "actions", action), true);
  }

  // Shows a sign of life until `request()` has resolved, and resolves to the same.
  async wait(request, isEdit = false) {
    const entry = { isEdit };
    this.tell("");
    this.#underWay.add(entry);
    this.#showBusy();
    try {
      return await request();
    } finally {
      this.#underWay.delete(entry);
      this.#showBusy();
    }
  }

  report({ error }) {
    if (error) this.tell(error);
    return !error;
  }

  // A notice is about one moment, and so goes by itself.
  tell(text, isGood = false) {
    clearTimeout(this.#noticeTimer);
    setText(byId("notice").firstElementChild, sentence(text));
    byId("notice").classList.toggle("good", isGood);
    setShown({ notice: text });
    if (text) this.#noticeTimer = setTimeout(() => this.tell(""), NOTICE_LASTS);
  }

  async #order(path, json, signal) {
    const answer = await this.wait(() => call("POST", path, json, { signal }));
    return !signal?.aborted && this.report(answer);
  }

  #showBusy() {
    setShown({ busy: this.#underWay.size });
    this.onChange();
  }
}
