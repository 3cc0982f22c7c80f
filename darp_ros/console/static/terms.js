// What the page calls things in a building, on a lawn and under drones.

const BUILDING = {
  floor: "floor",
  whole: "all the floor",
  site: "floor",
  room: "room",
  robot: "robot",
  place: "Rooms",
  works: "Working",
  travels: "Travelling",
  tool: "tool",
  tight: "Too near a wall for the tool",
  cutOff: "No robot can drive there",
  noFly: "Keep-out",
};
const FIELD = {
  ...BUILDING,
  floor: "ground",
  whole: "the field",
  site: "field",
  room: "lawn",
  place: "Field",
  tight: "Too near the edge or a keep-out",
  cutOff: "No robot can get there",
};
const AIR = {
  ...FIELD,
  robot: "drone",
  works: "Surveying",
  travels: "In transit",
  tool: "swath",
  tight: "Too near the edge or a no-fly zone",
  cutOff: "No drone can get there",
  noFly: "No-fly zone",
};

export const terms = { ...BUILDING };

export function takeTerms({ field, flies }) {
  Object.assign(terms, flies ? AIR : field ? FIELD : BUILDING);
  nameTerms(document);
}

// An element with data-term="Each {robot}" gets that as its text, in the site's terms.
export function nameTerms(root) {
  for (const element of root.querySelectorAll("[data-term]")) {
    const text = element.dataset.term.replace(/{(\w+)}/g, (_, term) => terms[term]);
    element.textContent = text.charAt(0).toUpperCase() + text.slice(1);
  }
}
