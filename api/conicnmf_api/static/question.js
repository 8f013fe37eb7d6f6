// The rest of the form: what is asked of the matrix, and the files that come with it.

import { request } from "./api.js";
import { byId } from "./dom.js";

const DEFAULTS = { time_limit: 60, goal: "exact" };
// Only of a factorization: for the rank, any tolerance makes it another question.
const DEFAULT_TOL = 1e-6;
const TABLES = ["weights", "fixed_W", "fixed_H"];
// The fields that each question does without. page.css hides the same.
const UNUSED = { factorize: ".fitting", nearest: ".goal", rank: ".at-rank, .fitting", choose: ".at-rank, .not-choosing" };

// While the tables of a job that was opened are on their way.
let loading = null;
let latest = 0;

const { elements } = byId("form");
const optionFields = (selector) => byId("searching").querySelectorAll(`${selector} [name]`);

export async function addOptions(body, kind) {
  await loading;
  for (const field of optionFields(`label:not(${UNUSED[kind]})`)) {
    body.append(field.name, field.files?.[0] ?? field.value.trim());
  }
  if (kind === "nearest") body.set("goal", kind);
  if (kind === "nearest" || kind === "choose") body.set("loss", elements.loss.value);
  if (kind === "choose") body.set("ranks", elements.ranks.value.trim());
  else if (elements.symmetric.checked) body.append("symmetric", true);
}

/** Ask what a job asked, with a new seed. */
export function useQuestion({ id, kind, options, result }) {
  const defaults = kind === "rank" ? DEFAULTS : { ...DEFAULTS, tol: DEFAULT_TOL };
  const isNearest = options.goal === "nearest";
  const given = { ...options, seed: null, ...(isNearest && { goal: null }) };
  for (const field of optionFields("label")) {
    if (field.type === "file") continue;
    const value = given[field.name];
    field.value = !value || value === defaults[field.name] ? "" : value;
  }
  useStart(null);
  loading = useTables(id, options);
  elements.ranks.value = options.ranks?.join(",") ?? "";
  elements.loss.value = options.loss ?? "frobenius";
  elements.symmetric.checked = Boolean(options.symmetric);
  elements.kind.value = { rank: "rank", choice: "choose" }[kind] ?? (isNearest ? "nearest" : "factorize");
  byId("rank").value = options.rank ?? result?.upper ?? result?.rank ?? "";
  if ([...optionFields("label")].some((field) => field.value)) byId("searching").open = true;
}

async function useTables(id, options) {
  const turn = ++latest;
  for (const name of TABLES) useFile(name, null);
  for (const name of TABLES.filter((table) => options[table])) {
    const answer = await request(`ui/jobs/${id}/tables/${name}`).catch(() => null);
    const content = await answer?.blob();
    if (content && turn === latest) useFile(name, new File([content], `${name}.json`));
  }
}

/** What a job or a batch asks, in a few words. */
export function questionText({ kind, options }) {
  if (kind === "rank") return `${options.symmetric ? "cp-rank" : "rank"}${options.tol ? ` within ${options.tol}` : ""}`;
  if (kind === "choice") return `choice of K${options.loss === "kl" ? " by KL" : ""}`;
  const nearest = options.loss === "kl" ? ", nearest by KL" : ", nearest";
  return `K = ${options.rank}${options.goal === "nearest" ? nearest : ""}`;
}

export const useStart = (file) => useFile("start", file);

function useFile(name, file) {
  const transfer = new DataTransfer();
  if (file) transfer.items.add(file);
  elements[name].files = transfer.files;
  byId(`remove-${name}`).hidden = !file;
  if (file) byId("searching").open = true;
}

export function setUpQuestion() {
  byId("rank").addEventListener("input", () => {
    if (elements.kind.value === "rank") elements.kind.value = "factorize";
    if (elements.kind.value === "choose") elements.kind.value = "nearest";
  });
  for (const name of ["start", ...TABLES]) {
    elements[name].addEventListener("change", ({ target }) => useFile(name, target.files[0]));
    byId(`remove-${name}`).addEventListener("click", () => useFile(name, null));
  }
}
