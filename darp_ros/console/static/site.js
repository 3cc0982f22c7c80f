// The site as a whole: its name and folder, its files, and beginning one from an uploaded map.

import { onClicks, setShown, setTexts } from "./dom.js";
import { Form } from "./forms.js";
import { call } from "./link.js";
import { numberIn } from "./numbers.js";

const MOST_BYTES = 35_000_000; // which Base64 makes into what the server takes
const UPLOAD_PATIENCE = 125_000; // milliseconds
const UNSAVED = "There is no site folder, so edits and jobs may be lost at a restart.";

export class Site {
  #hasFolder = false;

  constructor(sender) {
    this.sender = sender;
    onClicks({ "begin-site": () => this.#begin() });
    // A download that is refused would otherwise fail with no reason given.
    for (const link of document.querySelectorAll("a[download]")) {
      link.onclick = (event) => {
        event.preventDefault();
        sender.save(link.href);
      };
    }
  }

  show({ parts: { setup, plan, rooms, jobs, zones = [] } }) {
    const hasFile = (kind) => {
      const own = zones.filter((zone) => zone.kind === kind);
      return own.length && !own.some((zone) => zone.file);
    };
    this.#hasFolder = Boolean(setup.folder);
    document.title = setup.site ? `${setup.site} · darp console` : "darp console";
    setTexts({ "site-name": setup.site ?? "", folder: setup.folder ? `It is kept in ${setup.folder}` : UNSAVED });
    setShown({
      welcome: setup.may_begin,
      "site-name": setup.site,
      "file-plan": plan,
      "file-rooms": rooms?.rooms.length,
      "file-jobs": jobs?.jobs.length,
      "file-area": hasFile("area"),
      "file-keep_out": hasFile("keep_out"),
    });
  }

  #begin() {
    const form = new Form("new-site", "Begin a site", () => this.sender.wait(() => this.#upload(form), true));
    const [files, zone] = [form.field("files"), form.field("time_zone")];
    form.find(".save").textContent = "Begin";
    form.find(".replaces").hidden = !this.#hasFolder;
    form.find("datalist").append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
    zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
    files.onchange = () => {
      const names = [...files.files].map(({ name }) => name);
      const isBareImage = names.length && names.every((name) => /\.(pgm|png|bmp|jpe?g|gif|tiff?)$/i.test(name));
      form.field("resolution").closest("label").hidden = !isBareImage;
    };
    form.open();
  }

  async #upload(form) {
    const chosen = [...form.field("files").files];
    const [name, time_zone] = ["title", "time_zone"].map((key) => form.field(key).value.trim());
    if (!name) return { error: "the site needs a name" };
    if (!chosen.length) return { error: "choose the files of the map" };
    if (chosen.reduce((sum, { size }) => sum + size, 0) > MOST_BYTES) {
      return { error: `the files may have ${MOST_BYTES / 1e6} MB together` };
    }
    const files = await Promise.all(chosen.map(encoded)).catch(() => null);
    if (!files) return { error: "a file could not be read; choose the files again" };
    const site = { name, time_zone, files, resolution: numberIn(form.field("resolution")) };
    const answer = await call("POST", "site", site, { patience: UPLOAD_PATIENCE });
    if (answer.body) this.sender.tell(answer.body.message, true);
    return answer;
  }
}

function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, data: reader.result.split(",")[1] ?? "" });
    reader.onerror = reject;
    reader.readAsDataURL(file);
  });
}
