// A polytope's extended formulation, as the server has written it out.

import { element } from "./dom.js";

const variable = (name) => [element("var", {}, name[0]), element("sub", {}, name.slice(1))];

/** With true minus signs, and x1 as x₁. */
function typeset(text) {
  const parts = text.replace(/(?<!e)-/g, "−").split(/\b([xy]\d+)/);
  return parts.flatMap((part, place) => (place % 2 ? variable(part) : part));
}

export function formulationPart({ caption, rows }, downloads) {
  const cell = (terms) => element("td", {}, typeset(terms.join(" ")));
  const lines = rows.map(([left, relation, right]) => element("tr", {}, [left, [relation], right].map(cell)));
  const region = { class: "scroll", tabindex: 0, role: "region", "aria-label": "Extended formulation" };
  return element(
    "div",
    { class: "formulation" },
    element("p", {}, typeset(caption)),
    element("div", region, element("table", {}, lines)),
    downloads,
  );
}
