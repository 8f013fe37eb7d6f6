// A large result in brief: each term's share and leading labels, and the loss over time.

import { element } from "./dom.js";

export function summaryParts({ terms, remarks, legend, descent }, symmetric) {
  const sides = symmetric ? ["rows"] : ["rows", "columns"];
  const names = ["Term", "Share", ...sides.map((side) => `Leading ${side}`)];
  const head = element("tr", {}, names.map((name) => element("th", { scope: "col" }, name)));
  const rows = terms.map((term) => termRow(term, terms[0].share, sides));
  const curves = "The curves run over all rows or columns in order.";
  const listing = element(
    "div",
    { class: "summary" },
    element("table", { "aria-label": "Terms" }, element("thead", {}, head), element("tbody", {}, rows)),
    remarks.map((remark) => element("p", {}, remark)),
    element("p", { class: "hint" }, `${legend} ${curves}`),
  );
  return descent ? [listing, descentFigure(descent)] : [listing];
}

function termRow(term, largestShare, sides) {
  const bar = element("div", { class: "bar" });
  bar.style.width = `${(100 * term.share) / largestShare}%`;
  const label = (text) => element("li", { title: text }, element("bdi", {}, text));
  const cell = (side) => {
    const { leading, profile } = term[side];
    return element("td", { "data-side": side }, element("ol", {}, leading.map(label)), curve(profile));
  };
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, term.number, term.name && element("span", { class: "name" }, term.name)),
    element("td", { class: "share" }, term.percent, bar),
    sides.map(cell),
  );
}

const stretched = (viewBox, shape) =>
  element("svg", { viewBox, preserveAspectRatio: "none", "aria-hidden": true }, shape);

function curve(profile) {
  const steps = profile.map((height, n) => `${n},${100 - height} ${n + 1},${100 - height}`);
  const points = `0,100 ${steps.join(" ")} ${profile.length},100`;
  return stretched(`0 0 ${profile.length} 100`, element("polygon", { points }));
}

function descentFigure({ name, corners, milestones }) {
  const graph = stretched("0 0 1 1", element("polyline", { points: corners.join(" ") }));
  const milestone = ([time, loss]) => element("div", {}, element("dt", {}, time), element("dd", {}, loss));
  return element(
    "figure",
    { class: "descent" },
    element("figcaption", {}, `${name} over time, on a logarithmic time scale`),
    graph,
    element("dl", {}, milestones.map(milestone)),
  );
}
