// A finished job's pictures, downloads and numbers.

import { request } from "./api.js";
import { curveFigure } from "./curve.js";
import { byId, element, showProblem } from "./dom.js";
import { formulationPart } from "./formulation.js";
import { heatMaps } from "./heat-maps.js";
import { table, toFloat } from "./numbers.js";
import { nestedPolygons } from "./polygons.js";
import { polytopeFigure } from "./polytope.js";
import { summaryParts } from "./summary.js";

// Larger tables are slow to lay out, and nobody reads them on a page.
const TABLE_SIZE = 100;
const CONFIRMATION_MS = 2000;
const DOWNLOADS = { json: "JSON", csv: "CSV", npz: "NumPy", mat: "MATLAB" };
const FORMULATIONS = { ine: ".ine", lp: ".lp" };

export function resultParts(job, goOn) {
  return [...(job.curve ? [curveFigure(job.curve)] : []), ...factorParts(job, goOn)];
}

function factorParts(job, goOn) {
  const { result, summary, drawing, formulation, shape, term_labels } = job;
  const equations = formulation && formulationPart(formulation, downloads(job, FORMULATIONS));
  if (summary) return [equations, ...summaryParts(summary, result.symmetric), actions(job, goOn)].filter(Boolean);
  if (!result.H?.length) return [actions(job, goOn)];
  const V = result.matrix.map((row) => row.map(toFloat));
  const exact = result.exact ?? (job.kind === "rank" && !result.tol);
  const isWhole = !V.some((row) => row.includes(NaN));
  const geometry = drawing ? polytopeFigure(drawing, shape) : exact && isWhole && nestedPolygons(V, result.W);
  const maps = heatMaps(V, result.W, result.H, exact, term_labels);
  const [first, ...later] = equations ? [equations, maps] : [maps];
  const pictures = element("div", { class: "pictures" }, first, geometry);
  return [pictures, ...later, numbers(result, term_labels), actions(job, goOn)];
}

function numbers(result, terms) {
  const { W, H } = result.rational ?? result;
  const kind = element("span", { class: "hint" }, result.rational ? " exact" : " to 6 digits");
  const block = (name, M, ...labels) => {
    const corner = M.slice(0, TABLE_SIZE).map((row) => row.slice(0, TABLE_SIZE));
    const region = { class: "scroll", tabindex: 0, role: "region", "aria-label": name };
    const title = element("h3", {}, element("var", {}, name), kind.cloneNode(true));
    return element("div", {}, title, element("div", region, table(corner, ...labels, [M.length, M[0].length])));
  };
  const blocks = [block("W", W, result.row_labels, terms), block("H", H, terms, result.column_labels)];
  return element("div", { class: "numbers" }, blocks);
}

const resultFile = (job, format) => request(`jobs/${job.id}/result?format=${format}`);

function downloads(job, formats) {
  const buttons = Object.entries(formats).map(([format, name]) => {
    const work = async () => download(await resultFile(job, format));
    return action(name, work, { "aria-label": `Download ${name}` });
  });
  const title = element("span", { class: "hint" }, "Download");
  return element("div", { class: "downloads" }, title, buttons);
}

function actions(job, goOn) {
  const copyLatex = async () => copy(await (await resultFile(job, "latex")).text());
  const isRuledOut = job.kind !== "rank" && job.result.witness;
  const isOpen = ["exhausted", "cancelled"].includes(job.status) && !isRuledOut && job.kind !== "choice";
  const copies = [
    !job.is_large && action("Copy LaTeX", copyLatex, { class: "primary" }),
    action("Copy link", () => copy(location.href)),
    isOpen && action("Go on from here", goOn),
  ];
  const formats = job.is_large ? DOWNLOADS : { ...DOWNLOADS, latex: "LaTeX" };
  return element("div", { class: "actions" }, element("div", {}, copies), downloads(job, formats));
}

/** A button that shows for a moment what `work` answers, and shows its failure as a problem. */
export function action(name, work, attributes = {}) {
  const button = element("button", { type: "button", "aria-live": "polite", ...attributes }, name);
  button.addEventListener("click", async () => {
    try {
      showProblem(byId("job-problem"));
      button.textContent = (await work()) ?? name;
      setTimeout(() => (button.textContent = name), CONFIRMATION_MS);
    } catch (problem) {
      showProblem(byId("job-problem"), problem.message);
    }
  });
  return button;
}

// A plain link could not carry the API key.
export async function download(response) {
  const name = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), CONFIRMATION_MS);
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // Browsers offer the clipboard only on HTTPS and localhost.
    const focused = document.activeElement;
    const area = element("textarea", {}, text);
    byId("result").append(area);
    area.select();
    if (!document.execCommand("copy")) return "Press Ctrl-C to copy";
    area.remove();
    focused.focus();
  }
  return "Copied";
}
