// The areas, keep-outs and walls: their list, and drawing another.

import { byId, create, onClicks, showRows } from "./dom.js";
import { zoneNames } from "./words.js";

export class ZoneList {
  constructor(sender, sketcher) {
    this.sender = sender;
    const draw = (shape, kind = shape) =>
      sketcher.begin(shape, (corners) => sender.act({ action: "add_zone", kind, corners }));
    onClicks({
      "draw-area": () => draw("area"),
      "draw-keep-out": () => draw("keep_out"),
      "draw-wall": () => draw("wall", "keep_out"),
    });
  }

  show({ parts: { zones = [] } }) {
    const names = zoneNames(zones);
    showRows(byId("zones"), zones.map(({ id }, index) => names[index] + id), (index) => {
      const { kind, id, file } = zones[index];
      const onclick = () => this.sender.act({ action: "delete_zone", kind, id });
      const button = create(
        "button",
        { className: "acts once", ariaLabel: `Delete ${names[index]}`, onclick },
        "Delete",
      );
      return create(
        "li",
        {},
        create("span", { className: "words" }, names[index] + (file ? ` (${file})` : "")),
        button,
      );
    });
  }
}
