// The address that alerts are sent to, and a test of it.

import { byId, onClicks, setEnabled, setTexts } from "./dom.js";
import { Form } from "./forms.js";
import { call } from "./link.js";
import { timeWords } from "./times.js";
import { counted, sentence } from "./words.js";

const READ_EVERY = 3000; // milliseconds

export class Webhook {
  #webhook = null;
  #readAt = -Infinity;

  constructor(sender) {
    this.sender = sender;
    onClicks({ "set-webhook": () => this.#edit(), "test-webhook": () => this.#test() });
  }

  show({ parts: { setup }, readOnly }) {
    if (!readOnly && performance.now() > this.#readAt + READ_EVERY) this.#read();
    const { url, problem, delivered, waiting } = this.#webhook ?? {};
    const states = [
      !url && "Alerts show on this page. A webhook also sends them to a chat or to another program.",
      problem && `${sentence(problem)}.`,
      waiting && `${counted(waiting, "alert")} to send.`,
      delivered && `Last delivered ${timeWords(delivered, setup.time_zone)}.`,
    ];
    setTexts({ "webhook-url": url ?? "", "webhook-state": states.filter(Boolean).join(" ") });
    byId("webhook-state").classList.toggle("trouble", Boolean(problem));
    setEnabled({ "set-webhook": this.#webhook, "test-webhook": url });
  }

  async #read() {
    this.#readAt = Infinity;
    this.#webhook = (await call("GET", "alerts")).body?.webhook ?? this.#webhook;
    this.#readAt = performance.now();
  }

  async #edit() {
    const save = () => this.sender.wait(() => call("PUT", "alerts", { webhook: form.field("url").value.trim() }));
    const form = new Form("webhook", "Webhook", save);
    form.field("url").value = this.#webhook.url;
    if (await form.open()) await this.#read();
  }

  async #test() {
    const answer = await this.sender.wait(() => call("POST", "alerts/test", {}, { patience: 30_000 }));
    if (this.sender.report(answer)) this.sender.tell(answer.body.message, true);
    await this.#read();
  }
}
