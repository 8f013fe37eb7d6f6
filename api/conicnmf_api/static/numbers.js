// Entries, figures and tables as text. Fractions and long integers arrive as strings, and so
// does a rounded entry that looks whole, as "~123". An unknown entry is null.

import { element } from "./dom.js";

const DIGITS = 6;
// The leading digits of a long integer that fit in a float.
const FLOAT_DIGITS = 300;

export function toFloat(entry) {
  if (typeof entry !== "string") return entry ?? NaN;
  const [top, bottom = "1"] = entry.replace("~", "").split("/");
  const shift = Math.max(top.length, bottom.length, FLOAT_DIGITS) - FLOAT_DIGITS;
  return Number(`${top}e-${shift}`) / Number(`${bottom}e-${shift}`);
}

export const largest = (values) => values.reduce((a, b) => Math.max(a, b || 0), 0);
export const countText = (count) => count.toLocaleString("en");
export const shapeText = (...sides) => sides.map((side) => (side < 10_000 ? side : countText(side))).join(" × ");
export const divergenceText = (divergence) => divergence.toPrecision(DIGITS);
export const sentence = (text, end = ".") => (text ? text[0].toUpperCase() + text.slice(1) + end : "");

/** The errors of the nearest factors differ only in later digits. */
export function errorText(error, { goal, ranks }) {
  if (!error) return error === 0 ? "0" : "–";
  const isData = goal === "nearest" || ranks !== undefined;
  return isData && error >= 0.001 ? error.toPrecision(4) : error.toExponential(1);
}

export function durationText(seconds) {
  if (seconds < 1) return `${(seconds * 1000).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function entryText(entry) {
  const whole = typeof entry === "string" || Number.isSafeInteger(entry);
  return String(whole ? entry : Number(entry.toPrecision(DIGITS)));
}

/** The first rows and columns of a matrix of `shape`, and a remark if it has more. */
export function table(rows, rowLabels, columnLabels, shape) {
  const shown = [rows.length, rows[0].length];
  const heading = (scope) => (label) => element("th", { scope, title: label }, label);
  const cell = (text) => element("td", text === "0" ? { class: "zero" } : {}, text);
  const names = columnLabels?.slice(0, shown[1]).map(heading("col"));
  const body = rows.map((row, f) => {
    const label = rowLabels && heading("row")(rowLabels[f]);
    return element("tr", {}, label, row.map(entryText).map(cell));
  });
  const header = names && element("tr", {}, rowLabels && element("th"), names);
  const cut = shown[0] < shape[0] || shown[1] < shape[1];
  return [
    element("table", {}, header, body),
    ...(cut ? [element("p", { class: "hint" }, `The first ${shapeText(...shown)} entries.`)] : []),
  ];
}
