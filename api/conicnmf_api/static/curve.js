// A choice of K: the error on hidden entries at each rank, with its spread.

import { element } from "./dom.js";

// The drawing's size, and the room for the labels of its axes.
const [WIDTH, HEIGHT, LEFT, BELOW, EDGE] = [560, 240, 62, 26, 14];
const MOST_TICKS = 12;

export function curveFigure({ name, ranks, errors, lows, highs, spread, chosen, is_steep, legend }) {
  const level = is_steep ? Math.log : Number;
  const [least, most] = [Math.min(...lows), Math.max(...highs)];
  const share = (value, from, to) => (to > from ? (value - from) / (to - from) : 0.5);
  const x = (K) => LEFT + EDGE + share(K, ranks[0], ranks.at(-1)) * (WIDTH - LEFT - 2 * EDGE);
  const y = (error) => EDGE + (1 - share(level(error), level(least), level(most))) * (HEIGHT - BELOW - 2 * EDGE);
  const line = (values) => ranks.map((K, at) => `${x(K)},${y(values[at])}`);
  const dot = (K, at) => {
    const about = `K = ${K}: ${errors[at].toPrecision(4)} ± ${spread[at].toPrecision(2)}`;
    const look = K === chosen ? { r: 6, class: "chosen" } : { r: 3 };
    return element("circle", { cx: x(K), cy: y(errors[at]), ...look }, element("title", {}, about));
  };
  const step = Math.ceil(ranks.length / MOST_TICKS);
  const ticks = ranks.filter((_, at) => (at - ranks.indexOf(chosen)) % step === 0);
  const tick = (K) => element("text", { x: x(K), y: HEIGHT - 6, class: K === chosen ? "chosen" : "" }, K);
  const mark = (error) => element("text", { x: LEFT - 4, y: y(error) + 4, class: "level" }, error.toPrecision(3));
  const graph = element(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${name}, least at K = ${chosen}` },
    element("polyline", { class: "axis", points: `${LEFT},0 ${LEFT},${HEIGHT - BELOW} ${WIDTH},${HEIGHT - BELOW}` }),
    element("polygon", { points: [...line(highs), ...line(lows).reverse()].join(" ") }),
    element("polyline", { points: line(errors).join(" ") }),
    ranks.map(dot),
    ticks.map(tick),
    [...new Set([Math.min(...errors), Math.max(...errors)])].map(mark),
  );
  const caption = element("figcaption", {}, `${name} at each K${is_steep ? ", on a logarithmic scale" : ""}`);
  return element("figure", { class: "curve" }, caption, graph, element("p", { class: "hint" }, legend));
}
