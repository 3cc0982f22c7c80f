// Numbers as people type them. The fields are plain text, as a browser's own number field turns 0,5 into 5.

const NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;

// An empty field is null. What is no number stays text, for the server to refuse: a slip must not lift a speed limit.
export function numberIn({ value }) {
  const text = value.trim().replace("−", "-");
  if (!text) return null;
  const number = NUMBER.test(text) ? Number(text.replace(",", ".")) : NaN;
  return Number.isFinite(number) ? number : text;
}

// A question about a number that lies above the field's `data-usual`, and has grown by much; or "".
export function doubtAbout(input, before) {
  const number = numberIn(input);
  const { usual, unit } = input.dataset;
  if (typeof number !== "number" || !(Math.abs(number) > usual) || Math.abs(number) <= 2 * Math.abs(before)) return "";
  const other = unit === "m" ? ` ${number} cm would be ${Number((number / 100).toPrecision(6))}.` : "";
  return `Is ${number} ${unit} right? That is unusually ${unit === "m" ? "large" : "fast"}.${other}`;
}
