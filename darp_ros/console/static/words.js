// The planner's states and figures in the operator's words.

import { extents } from "./robots.js";

const ROBOT_WORDS = {
  located: "Ready",
  held: "Standing by",
  "no pose": "Position unknown",
  driving: "Driving",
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

const SHOWN_ELSEWHERE = new Set(["mission", "plan"]);

export const FLOOR_WORDS = {
  missed: "Slivers and missed patches",
  obstructed: "Blocked by an obstacle",
  too_far: "Too far for a battery or tank",
  no_robot: "Only for a robot that has failed or is off duty",
  too_tight: "Too near a wall for the tool",
  cut_off: "No robot can drive there",
};

// The planner's messages name its services, where the page has buttons.
export function sentence(text) {
  const buttons = { resume: "Resume", replan: "Replan", reset: "New mission" };
  const plain = text
    .replace(/call ~\/\S+\/serviced/, "press its button")
    .replace(/~\/(resume|replan|reset)/g, (_, name) => buttons[name]);
  return plain.charAt(0).toUpperCase() + plain.slice(1);
}

export function robotState({ state, message }) {
  return message === state && Object.hasOwn(ROBOT_WORDS, state) ? ROBOT_WORDS[state] : sentence(message);
}

export function bodyWords(body) {
  const { front, rear, width } = extents(body);
  const metres = (length) => Number(length.toFixed(2));
  const size = body.footprint.length ? `${metres(front - rear)} × ${metres(width)} m` : `${metres(width)} m across`;
  return `${size}, ${body.min_turning_radius ? "steered, " : ""}tool ${metres(body.tool_width)} m`;
}

export function isTrouble({ state }) {
  return !CALM.has(state);
}

// What stops the team, and then each warning that has no other place on the page.
export function alerts({ state, message, problem, warnings }) {
  const others = warnings.filter(({ kind, level }) =>
    kind === "robot" ? level === "error" : !SHOWN_ELSEWHERE.has(kind)
  );
  const setbacks = problem ? [] : warnings.filter(({ kind, level }) => kind === "plan" && level === "error");
  const robots = others.filter(({ kind }) => kind === "robot");
  const rest = others.filter(({ kind }) => kind !== "robot");
  const lines = [state === "failed" ? message : problem, ...[...setbacks, ...robots, ...rest].map(warningLine)];
  return [...new Set(lines.filter(Boolean))].map(sentence);
}

function warningLine({ kind, robot, message }) {
  if (kind === "robot") return `Robot ${robot}: ${message}`;
  return kind === "state_file" ? `State file: ${message}` : message;
}

export function headline(status) {
  const { state, covered, floor_covered: whole } = status;
  const digits = state === "done" ? 1 : 0;
  const ofAll = whole ? `, ${percent(whole, digits)} of all the floor` : "";
  return `${status.going_home ? "Going home" : sentence(state)} · ${percent(covered, digits)} covered${ofAll}`;
}

export function timeWords(status) {
  const { state, elapsed, time_left: left } = status;
  if (status.going_home) return "";
  if (state === "done") return `took ${duration(elapsed)}`;
  if (left === null) return "";
  const time = `${status.time_left_is_rough ? "about " : ""}${duration(left)}`;
  return elapsed === null ? `will take ${time}` : `${time} left`;
}

export function detail(status, plan, setup, isChoosing) {
  const { state, message, elapsed, planning, problem, robots, not_at_home: away } = status;
  if (isChoosing) return "Confirm or cancel the choice of rooms.";
  if (planning) return `Planning: ${planning.stage}, ${Math.round(100 * planning.done)}%`;
  if (robots.length && setup.off_duty.length === robots.length) return "No robot is on duty.";
  if (elapsed === null) {
    if (!plan || problem) return "";
    const whole = percent(plan.floor_coverage, 1);
    return `The plan covers ${
      percent(plan.coverage, 1)
    } of the floor in reach, ${whole} of all the floor. Press Start.`;
  }
  if (state === "done") return away.length ? `Not at home: ${away.join(", ")}` : "Every robot is home";
  return message === state || status.going_home ? "" : sentence(message);
}

export function zoneNames(zones) {
  const counts = { Area: 0, "Keep-out": 0, Wall: 0 };
  return zones.map(({ kind, corners }) => {
    const noun = kind === "area" ? "Area" : corners?.length === 2 ? "Wall" : "Keep-out";
    return `${noun} ${++counts[noun]}`;
  });
}

export function whereWords({ room, next_room: next }) {
  // A name that is written from right to left must not turn the words round it.
  const isolated = (name) => `\u2068${name}\u2069`;
  const parts = [room && `in ${isolated(room)}`, next && next !== room && `next ${isolated(next)}`];
  return sentence(parts.filter(Boolean).join(", "));
}

// A room that is chosen in turn has its number in place of its own order.
export function ruleWords({ is_zone, order, passes, lane_bearing, speed, robots, cover }, isInTurn) {
  const rules = [
    is_zone && "zone",
    order && !isInTurn && `order ${order}`,
    passes > 1 && `${passes} passes`,
    lane_bearing !== null && `lanes at ${lane_bearing}°`,
    speed && `at most ${speed} m/s`,
    cover ? robots && `only ${robots.join(", ")}` : "tool off",
  ];
  return sentence(rules.filter(Boolean).join(" · "));
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function percent(part, digits) {
  return `${(100 * part).toFixed(digits)}%`;
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}
