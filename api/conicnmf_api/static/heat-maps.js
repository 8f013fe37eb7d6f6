// V = W·H as three heat maps, whole or one rank-one term at a time.

import { element } from "./dom.js";
import { largest, shapeText } from "./numbers.js";

// Pixels along a canvas's longer side: sharp on a dense screen.
const RESOLUTION = 720;
// Borders and the dots that mark zeros need cells of this many pixels.
const DETAIL_PIXELS = 14;
// No side of a map is drawn shorter than this share of V's longer side.
const THINNEST = 0.2;
// A side longer than this is squeezed to twice the other.
const LONG_SIDE = 40;
// V is at most this tall, in rem.
const TALLEST = 17;
const MOST_TERM_BUTTONS = 30;
const SHADES = 64;
const UNKNOWN_ALPHA = 0.35;

function palette() {
  const style = getComputedStyle(document.documentElement);
  const colour = (name) => style.getPropertyValue(name).trim();
  const channels = (name) => colour(name).match(/\w\w/g).map((hex) => parseInt(hex, 16));
  const stops = ["--low", "--mid", "--high"].map(channels);
  const shades = Array.from({ length: SHADES + 1 }, (_, step) => {
    const position = (2 * step) / SHADES;
    const from = Math.min(Math.floor(position), 1);
    const mix = (start, c) => start + (stops[from + 1][c] - start) * (position - from);
    return `rgb(${stops[from].map(mix)})`;
  });
  return { shades, dot: colour("--quiet"), unknown: colour("--accent") };
}

/** Draw `entry(f, n)` for a matrix of `shape`, on the scale from 0 to `top`. */
function paint(canvas, [rows, columns], entry, top, isLit = () => true) {
  const { shades, dot, unknown } = palette();
  const pen = canvas.getContext("2d");
  const [width, height] = [canvas.width / columns, canvas.height / rows];
  const side = Math.min(width, height);
  const gap = side >= DETAIL_PIXELS ? side / 25 : 0;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  for (let f = 0; f < rows; f++) {
    for (let n = 0; n < columns; n++) {
      const value = entry(f, n);
      pen.globalAlpha = isLit(f, n) ? 1 : 0.15;
      const isUnknown = Number.isNaN(value);
      if (isUnknown) pen.globalAlpha = UNKNOWN_ALPHA;
      if (value > 0 || isUnknown) {
        pen.fillStyle = isUnknown ? unknown : shades[Math.round(Math.min(value / top, 1) * SHADES)];
        const [x, y] = [Math.floor(n * width), Math.floor(f * height)];
        pen.fillRect(x + gap / 2, y + gap / 2, Math.ceil(width) - gap, Math.ceil(height) - gap);
      } else if (gap) {
        pen.fillStyle = dot;
        pen.beginPath();
        pen.arc((n + 0.5) * width, (f + 0.5) * height, side / 20, 0, 2 * Math.PI);
        pen.fill();
      }
    }
  }
}

function panel(name, M, longest) {
  const shape = [M.length, M[0].length];
  const [tall, wide] = shape.map((size) => Math.min(Math.max(size, THINNEST * longest), longest));
  const scale = RESOLUTION / Math.max(tall, wide);
  const canvas = element("canvas", {
    width: Math.round(wide * scale),
    height: Math.round(tall * scale),
    role: "img",
    "aria-label": `Heat map of ${name}`,
  });
  const caption = element("figcaption", {}, element("var", {}, name), ` ${shapeText(...shape)}`);
  const figure = element("figure", {}, caption, canvas);
  figure.style.flex = `${wide} 1 0`;
  const top = largest(M.map(largest));
  const draw = (isLit, entry = (f, n) => M[f][n]) => paint(canvas, shape, entry, top, isLit);
  return { figure, draw, tall, wide };
}

export function heatMaps(V, W, H, exact, names) {
  const sides = [V.length, V[0].length];
  const longest = Math.min(Math.max(...sides), Math.max(LONG_SIDE, 2 * Math.min(...sides)));
  const panels = Object.entries({ V, W, H }).map(([name, M]) => panel(name, M, longest));
  const [left, middle, right] = panels;
  const tallest = Math.max(left.tall, right.tall);
  for (const { figure, wide } of panels) figure.style.maxWidth = `${(TALLEST * wide) / tallest}rem`;

  const hasHoles = V.some((row) => row.includes(NaN));
  const hint = element("p", { class: "hint" });
  const terms = H.length > 1 && H.length <= MOST_TERM_BUTTONS ? [null, ...H.keys()] : [];
  const buttons = terms.map((k) => {
    const name = k === null ? "All terms" : `Term ${k + 1}`;
    const attributes = { type: "button", "aria-label": name, title: names?.[k] ?? name, click: () => show(k) };
    return element("button", attributes, k === null ? name : k + 1);
  });
  function show(k) {
    const all = k === null;
    left.draw(undefined, all ? undefined : (f, n) => W[f][k] * H[k][n]);
    middle.draw((_, column) => all || column === k);
    right.draw((row) => all || row === k);
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", terms[at] === k));
    hint.textContent = all
      ? `Blank cells are zeros${hasHoles ? ", and orange ones are unknown" : ""}. Each matrix has its own scale.`
      : `The part of V that ${names?.[k] ?? `term ${k + 1}`} makes: one column of W times one row of H.`;
  }
  show(null);

  const sign = (text) => element("span", { class: "sign" }, text);
  const parts = [left.figure, sign(exact ? "=" : "≈"), middle.figure, sign("·"), right.figure];
  return element(
    "div",
    { class: "product" },
    element("div", { class: "equation" }, parts),
    element("div", { class: "terms", role: "group", "aria-label": "Terms" }, buttons),
    hint,
  );
}
