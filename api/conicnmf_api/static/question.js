// The rest of the form: what is asked of the matrix, and where the search starts.

import { byId } from "./dom.js";

const DEFAULTS = { time_limit: 60, goal: "exact" };
// Only of a factorization: for the rank, any tolerance makes it another question.
const DEFAULT_TOL = 1e-6;

const { elements } = byId("form");
const optionFields = (selector) => byId("searching").querySelectorAll(`${selector} [name]`);

export function addOptions(body, kind) {
  for (const field of optionFields(kind === "rank" ? "label:not(.at-rank)" : "label")) {
    body.append(field.name, field.files?.[0] ?? field.value.trim());
  }
  if (kind === "nearest") {
    body.set("goal", kind);
    body.set("loss", elements.loss.value);
  }
  if (elements.symmetric.checked) body.append("symmetric", true);
}

/** Ask what a job asked, with a new seed. */
export function useQuestion({ kind, options, result }) {
  const defaults = kind === "rank" ? DEFAULTS : { ...DEFAULTS, tol: DEFAULT_TOL };
  const isNearest = options.goal === "nearest";
  const given = { ...options, seed: null, start: null, ...(isNearest && { goal: null }) };
  for (const field of optionFields("label")) {
    const value = given[field.name];
    field.value = !value || value === defaults[field.name] ? "" : value;
  }
  useStart(null);
  elements.loss.value = options.loss ?? "frobenius";
  elements.symmetric.checked = Boolean(options.symmetric);
  elements.kind.value = kind === "rank" ? "rank" : isNearest ? "nearest" : "factorize";
  byId("rank").value = options.rank ?? result?.upper ?? "";
  if ([...optionFields("label")].some((field) => field.value)) byId("searching").open = true;
}

/** What a job or a batch asks, in a few words. */
export function questionText({ kind, options }) {
  if (kind === "rank") return `${options.symmetric ? "cp-rank" : "rank"}${options.tol ? ` within ${options.tol}` : ""}`;
  const nearest = options.loss === "kl" ? ", nearest by KL" : ", nearest";
  return `K = ${options.rank}${options.goal === "nearest" ? nearest : ""}`;
}

export function useStart(file) {
  const transfer = new DataTransfer();
  if (file) transfer.items.add(file);
  elements.start.files = transfer.files;
  byId("remove-start").hidden = !file;
  if (file) byId("searching").open = true;
}

export function setUpQuestion() {
  byId("rank").addEventListener("input", () => {
    if (elements.kind.value === "rank") elements.kind.value = "factorize";
  });
  elements.start.addEventListener("change", ({ target }) => useStart(target.files[0]));
  byId("remove-start").addEventListener("click", () => useStart(null));
}
