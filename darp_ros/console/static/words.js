// The planner's states and figures in the operator's words.

const ROBOT_WORDS = {
  located: "Ready",
  held: "Standing by",
  "no pose": "Position unknown",
  driving: "Driving",
  returning: "Going home",
};
const CALM = new Set([
  "located",
  "held",
  "driving",
  "waiting",
  "returning",
  "parked",
  "charging",
  "off duty",
  "climbing",
]);

export const FLOOR_WORDS = {
  missed: "Slivers and missed patches",
  obstructed: "Blocked by an obstacle",
  too_far: "Too far for a battery",
  too_tight: "Too near a wall for the tool",
  cut_off: "No robot can drive there",
};

// The planner's messages name its services, where the page has buttons.
export function sentence(text) {
  const buttons = { resume: "Resume", replan: "Replan", reset: "New mission" };
  const plain = text.replace(/~\/(resume|replan|reset)/g, (_, name) => buttons[name]);
  return plain.charAt(0).toUpperCase() + plain.slice(1);
}

export function robotState({ message }) {
  return Object.hasOwn(ROBOT_WORDS, message) ? ROBOT_WORDS[message] : sentence(message);
}

export function isTrouble({ state }) {
  return !CALM.has(state);
}

export function isHoming({ message }) {
  return message === "going home";
}

export function headline(status) {
  const { state, covered } = status;
  return `${isHoming(status) ? "Going home" : sentence(state)} · ${
    (100 * covered).toFixed(state === "done" ? 1 : 0)
  }% covered`;
}

export function timeWords(status) {
  const { state, elapsed, time_left: left } = status;
  if (isHoming(status)) return "";
  if (state === "done") return `took ${duration(elapsed)}`;
  return left === null ? "" : elapsed === null ? `will take ${duration(left)}` : `${duration(left)} left`;
}

export function detail({ state, message, elapsed, planning, problem, robots }, plan, setup) {
  if (planning) return `Planning: ${planning.stage}, ${Math.round(100 * planning.done)}%`;
  if (robots.length && setup.off_duty.length === robots.length) return "No robot is on duty.";
  if (elapsed === null) {
    return plan && !problem
      ? `The plan covers ${(100 * plan.coverage).toFixed(1)}% of the floor in reach. Press Start.`
      : "";
  }
  if (state === "done") return sentence(message.match(/not at home: .*/)?.[0] ?? "every robot is home");
  return message === state || isHoming({ message }) ? "" : sentence(message);
}

export function zoneNames(zones) {
  const counts = { area: 0, keep_out: 0 };
  return zones.map(({ kind }) => `${kind === "area" ? "Area" : "Keep-out"} ${++counts[kind]}`);
}

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}
