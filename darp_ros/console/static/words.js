// The planner's states and figures in the operator's words.

import { extents } from "./robots.js";
import { terms } from "./terms.js";
import { clockOf, duration, timeWords } from "./times.js";

const ROBOT_WORDS = {
  located: "Ready",
  held: "Standing by",
  "no pose": "Position unknown",
  driving: "On its way",
  returning: "Going home",
  "in service": "Being emptied or refilled",
};
const CALM = new Set([
  "located",
  "held",
  "driving",
  "waiting",
  "returning",
  "parked",
  "charging",
  "in service",
  "off duty",
  "climbing",
]);

export const SKIPS = "The team is paused, so it skips its scheduled jobs.";

export const causeWords = () => ({
  to_do: "Still to do, in pale colour",
  out_of_time: "Left, as the time was up",
  missed: "Slivers and missed patches",
  obstructed: "Blocked by an obstacle",
  too_far: "Too far for a battery or tank",
  no_robot: `Only for a ${terms.robot} that has failed or is off duty`,
  too_tight: terms.tight,
  cut_off: terms.cutOff,
});

// The planner's messages name its services, where the page has buttons.
export function sentence(text) {
  const buttons = { resume: "Resume", replan: "Replan", reset: "New mission" };
  const plain = text
    .replace(/call ~\/\S+\/serviced/, "press its button")
    .replace(/~\/(resume|replan|reset)/g, (_, name) => buttons[name])
    .replace(/(\d) m2\b/g, "$1 m²");
  return plain.charAt(0).toUpperCase() + plain.slice(1);
}

// A name that is written from right to left must not turn the words round it.
export const isolated = (name) => `\u2068${name}\u2069`;

// The parts that there are, in a row.
export const listed = (...parts) => parts.filter(Boolean).join(" · ");

export function robotState({ state, message, activity }) {
  if (activity && message.startsWith("driving")) return message.replace("driving", terms[activity]);
  return message === state && Object.hasOwn(ROBOT_WORDS, state) ? ROBOT_WORDS[state] : sentence(message);
}

export function bodyWords(body) {
  const { front, rear, width } = extents(body);
  const metres = (length) => Number(length.toFixed(2));
  const size = body.footprint.length ? `${metres(front - rear)} × ${metres(width)} m` : `${metres(width)} m across`;
  return `${size}, ${body.min_turning_radius ? "steered, " : ""}${terms.tool} ${metres(body.tool_width)} m`;
}

export function isTrouble({ state }) {
  return !CALM.has(state);
}

// What stands on each robot's disc: the number that its name ends in, or else its initial, or more if two are alike.
export function tagsOf(names) {
  const forms = names.map((name) => {
    const [number] = name.match(/\d*$/);
    const begun = (letters) => sentence(name.slice(0, letters));
    return [number || begun(1), begun(1) + (number || name.slice(1, 2)), begun(1) + name.at(-1), begun(3), name];
  });
  const isOwn = (index) => (tag, kind) => forms.every((other, at) => at === index || other[kind] !== tag);
  return new Map(names.map((name, index) => [name, forms[index].find(isOwn(index))]));
}

// What the second percentage is of.
function wholeWords({ rooms, zones = [] }) {
  return rooms?.cover.length || zones.some(({ kind }) => kind === "area") ? "what is chosen" : terms.whole;
}

export function headline(parts) {
  const { status } = parts;
  const { state, covered, floor_covered: whole, paused } = status;
  const digits = state === "done" ? 1 : 0;
  const ofAll = whole ? `, ${percent(whole, digits)} of ${wholeWords(parts)}` : "";
  const word = status.going_home ? "Going home" : paused && state === "waiting" ? "Paused" : sentence(state);
  return `${word} · ${percent(covered, digits)} covered${ofAll}`;
}

export function timeLeftWords(status) {
  const { state, elapsed, time_left: left } = status;
  if (status.going_home) return "";
  if (state === "done") return `took ${duration(elapsed)}`;
  if (left === null) return "";
  const time = `${status.time_left_is_rough ? "about " : ""}${duration(left)}`;
  return elapsed === null ? `will take ${time}` : `${time} left`;
}

export function detail(parts, readOnly) {
  const { status, plan, setup } = parts;
  const { state, message, elapsed, planning, problem, robots, not_at_home: away } = status;
  if (planning) return `Planning: ${planning.stage}, ${Math.round(100 * planning.done)}%`;
  if (robots.length && setup.off_duty.length === robots.length) return `No ${terms.robot} is on duty.`;
  if (status.paused && status.next_start && !isAtWork(status)) return SKIPS;
  const job = status.job && `Job ${isolated(status.job)}`;
  if (elapsed === null) {
    if (problem || hasStoredMission(status)) return sentence(problem || message);
    if (!plan) return "";
    const [inReach, whole] = [plan.coverage, plan.floor_coverage].map((part) => percent(part, 1));
    const figures = `The plan covers ${inReach} of the ${terms.floor} in reach, ${whole} of ${wholeWords(parts)}.`;
    return listed(job, readOnly ? figures : `${figures} Press Start.`);
  }
  if (state === "done") return listed(job, away.length ? `Not at home: ${away.join(", ")}` : "All are home");
  const isNews = message !== state && (!status.going_home || status.out_of_time);
  return listed(job, status.home_by && `home by ${clockOf(status.home_by)}`, isNews && sentence(message));
}

// After a restart, a mission that was under way waits for the robots to say where they are.
export function hasStoredMission({ message }) {
  return message.startsWith("a stored mission");
}

export function isAtWork(status) {
  return status.elapsed === null ? hasStoredMission(status) : status.state !== "done";
}

export function nextStartWords({ next_start: next }, timeZone) {
  return next ? `Next start: ${isolated(next.job)}, ${timeWords(next.time, timeZone)}.` : "No start is scheduled.";
}

export function zoneNames(zones) {
  const counts = { Area: 0, "Keep-out": 0, Wall: 0 };
  return zones.map(({ kind, corners }) => {
    const noun = kind === "area" ? "Area" : corners?.length === 2 ? "Wall" : "Keep-out";
    return `${noun} ${++counts[noun]}`;
  });
}

export function whereWords({ room, next_room: next }) {
  return [room && `in ${isolated(room)}`, next && next !== room && `next ${isolated(next)}`].filter(Boolean).join(", ");
}

// A room that is chosen in turn has its number in place of its own order.
export function ruleWords({ is_zone, order, passes, lane_bearing, speed, robots, cover = true }, isInTurn) {
  return sentence(listed(
    is_zone && "zone",
    order && !isInTurn && `order ${order}`,
    passes > 1 && `${passes} passes`,
    Number.isFinite(lane_bearing) && `lanes at ${lane_bearing}°`,
    speed && `at most ${speed} m/s`,
    cover ? robots && `only ${robots.join(", ")}` : "tool off",
  ));
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

// Only the whole is 100%, and a whole number is rounded down, so that the end never says less than was said before.
export function percent(part, digits) {
  if (!digits) return `${Math.floor(100 * part + 1e-9)}%`;
  return `${(100 * (part < 1 ? Math.min(part, 0.999) : 1)).toFixed(digits)}%`;
}

export function squareMetres(area) {
  const digits = area < 10 ? 2 : area < 1000 ? 1 : 0;
  return `${area.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })} m²`;
}
