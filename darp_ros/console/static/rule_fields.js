// The fields for a room's rules, which a room has as its own and a job may add to.

import { byId, create } from "./dom.js";
import { numberIn } from "./numbers.js";
import { nameTerms } from "./terms.js";

const NUMBERS = ["order", "lane_bearing", "speed"];

// Puts the fields into `parent`, and returns the function that reads them. A rule that is not set is null.
// With `unset`, the rules lie over others, and that is what an empty field says.
export function addRuleFields(parent, rules, team, unset = "") {
  parent.append(byId("rule-fields").content.cloneNode(true));
  nameTerms(parent);
  const field = (name) => parent.querySelector(`[name=${name}]`);
  const [passes, allowed] = [field("passes"), field("allowed")];
  // A robot that has left the team is still listed, so that it can be taken out.
  const ticks = [...new Set([...team, ...rules.robots ?? []])].map((value) =>
    create("input", { type: "checkbox", value, checked: rules.robots?.includes(value) })
  );
  parent.querySelector(".team").append(
    ...ticks.map((tick) => create("label", { className: "tick" }, tick, tick.value)),
  );
  if (unset) passes.options[0].text = unset;
  else passes.options[1].remove();
  passes.selectedIndex = Math.max([...passes.options].findIndex(({ value }) => value === String(rules.passes)), 0);
  for (const rule of NUMBERS) {
    field(rule).value = rules[rule] ?? "";
    if (unset) field(rule).placeholder = unset.toLowerCase();
  }
  allowed.value = rules.cover === false ? "none" : rules.robots ? "some" : "all";
  allowed.oninput = () => {
    parent.querySelector(".team").hidden = allowed.value !== "some";
    parent.querySelector(".crossing").hidden = allowed.value === "all";
  };
  allowed.oninput();
  return () => ({
    ...Object.fromEntries(NUMBERS.map((rule) => [rule, numberIn(field(rule))])),
    passes: passes.value ? Number(passes.value) : null,
    robots: allowed.value === "some" ? ticks.filter(({ checked }) => checked).map(({ value }) => value) : null,
    cover: allowed.value !== "none",
  });
}
