// Small helpers for the page's elements. What comes from the server or from a user is only ever set as text.

export const byId = (id) => document.getElementById(id);
export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Each of these four takes an object whose keys are the ids of elements.
export function setTexts(texts) {
  for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
}

export function setShown(shown) {
  for (const [id, on] of Object.entries(shown)) byId(id).hidden = !on;
}

export function setEnabled(enabled) {
  for (const [id, on] of Object.entries(enabled)) byId(id).disabled = !on;
}

export function onClicks(handlers) {
  for (const [id, onclick] of Object.entries(handlers)) byId(id).onclick = onclick;
}

// Keeps the rows whose keys stay, and so the focus and a tap that is under way.
export function showRows(list, keys, make) {
  const old = new Map([...list.children].map((row) => [row.dataset.key, row]));
  if (JSON.stringify([...old.keys()]) !== JSON.stringify(keys)) {
    list.replaceChildren(...keys.map((key, index) => old.get(key) ?? make(index)));
    keys.forEach((key, index) => list.children[index].dataset.key = key);
  }
  return [...list.children];
}

// Each row is a name, a CSS background, a figure, and a sign to put on that background.
export function showKey(list, rows) {
  const make = (index) => {
    const swatch = create("span", { className: "swatch", ariaHidden: true }, rows[index][3] ?? "");
    swatch.style.background = rows[index][1];
    return create("li", {}, swatch, create("span", { className: "words" }, rows[index][0]), create("span"));
  };
  showRows(list, rows.map(([name]) => name), make).forEach((row, index) =>
    setText(row.lastChild, rows[index][2] ?? "")
  );
}
