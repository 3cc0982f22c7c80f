// Days and times. They are always the site's, whatever zone the browser is in.

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY = 86_400_000; // milliseconds

export const dayName = (day) => day.charAt(0).toUpperCase() + day.slice(1);

// The server writes a time with the site's offset, so its own digits are the ones to show.
export const clockOf = (time) => time.slice(11, 16);

// As 2026-03-31. A zone that the browser does not know counts as its own.
export function today(timeZone) {
  const format = (options) => new Intl.DateTimeFormat("sv", { dateStyle: "short", ...options }).format();
  try {
    return format({ timeZone });
  } catch {
    return format({});
  }
}

export function daysAgo(time, timeZone) {
  return Math.round((Date.parse(today(timeZone)) - Date.parse(time.slice(0, 10))) / DAY);
}

export function dateWords(time, timeZone) {
  const near = { "-1": "tomorrow", 0: "today", 1: "yesterday" }[daysAgo(time, timeZone)];
  const date = new Date(time.slice(0, 10));
  const year = time.slice(0, 4) === today(timeZone).slice(0, 4) ? "" : ` ${date.getUTCFullYear()}`;
  return near ?? `${dayName(DAYS.at(date.getUTCDay() - 1))} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${year}`;
}

export function timeWords(time, timeZone) {
  return `${dateWords(time, timeZone)} at ${clockOf(time)}`;
}

// The first and the last day of this month, or of one so many months back.
export function monthOf(timeZone, back) {
  const [year, month] = today(timeZone).split("-").map(Number);
  return [Date.UTC(year, month - 1 - back, 1), Date.UTC(year, month - back, 0)]
    .map((time) => new Date(time).toISOString().slice(0, 10));
}

export function daysWords(days) {
  if (days.length === DAYS.length) return "every day";
  const isRun = days.length > 2 && DAYS.indexOf(days.at(-1)) - DAYS.indexOf(days[0]) === days.length - 1;
  return isRun ? `${dayName(days[0])} to ${dayName(days.at(-1))}` : days.map(dayName).join(", ");
}

export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}
