// A job in words and figures, while it runs and once it has ended.

import { badge, byId, element, setText, showProblem } from "./dom.js";
import { withHints } from "./hints.js";
import { durationText, errorText, shapeText } from "./numbers.js";
import { resultParts } from "./result.js";

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);

/**
 * A job that has ended comes with its summary. `goOn` makes it the start of another, and `askAgain`
 * repeats it with the change that a hint makes.
 */
export function showJob(job, goOn, askAgain) {
  const live = isUnfinished(job);
  const elapsed = job.progress.seconds;
  const message = job.result?.message ?? job.error ?? job.notice ?? "";
  showTitle(job.headline ?? activity(job), message);
  if (!live) byId("message").replaceChildren(...withHints(message, askAgain));
  const badges = element("p", {}, badge(job.status), evidence(job.result));
  if (badges.textContent !== byId("badges").textContent) {
    byId("badges").replaceChildren(...badges.children);
  }
  byId("bracket").replaceChildren(...bracket(job.result ?? job.progress));
  byId("figures").replaceChildren(...figures(job, elapsed));
  byId("live").hidden = !live;
  byId("clock").hidden = Boolean(job.compiling);
  byId("clock").value = elapsed / job.options.time_limit;
  byId("result").replaceChildren(...(job.result ? resultParts(job, goOn) : []));
}

/** Empty the stage, and say why. */
export function showNothing(title, message = "") {
  for (const id of ["badges", "bracket", "figures", "result"]) byId(id).replaceChildren();
  byId("live").hidden = true;
  showTitle(title, message);
}

function showTitle(title, message) {
  byId("welcome").hidden = true;
  byId("job").hidden = false;
  document.title = `${title} · conicnmf`;
  setText(byId("headline"), title);
  setText(byId("message"), message);
  showProblem(byId("job-problem"));
}

function activity({ kind, status, options, compiling }) {
  if (status === "failed") return "The search failed";
  if (compiling) return "Compiling for the first run…";
  if (status === "queued") return "Waiting for a worker…";
  if (status !== "running") return "Cancelled before the first start";
  if (kind !== "rank") return `Searching at rank ${options.rank}…`;
  return `Narrowing the ${options.symmetric ? "cp-rank" : "nonnegative rank"}…`;
}

function evidence(result) {
  if (result?.rational) return badge("WH = V in exact arithmetic", "succeeded");
  return (result?.exact || result?.proof) && badge("numerical evidence", "");
}

/** Which K are ruled out, still open, and reached. */
function bracket({ status, lower, upper, refuting, cases_left }) {
  if (!lower || status === "infeasible") return [];
  const part = (tone, range, text) => element("div", { class: tone }, element("b", {}, range), text);
  const between = upper - lower > 1 ? `${lower} ≤ K ≤ ${upper - 1}` : `K = ${lower}`;
  const cases = `${cases_left?.toLocaleString("en")} case${cases_left === 1 ? "" : "s"}`;
  const state = refuting ? `refuting K = ${refuting}: ${cases} left` : "still open";
  const parts = [
    lower > 1 && part("ruled-out", `K ≤ ${lower - 1}`, "ruled out"),
    lower !== upper && part("open", upper ? between : `K ≥ ${lower}`, state),
    Boolean(upper) && part("reached", `K = ${upper}`, "factors found"),
  ];
  return [element("div", { class: "bracket" }, parts)];
}

function figures({ kind, shape, progress, result, options, compiling }, elapsed) {
  const limit = durationText(options.time_limit);
  if (compiling) return terms({ Matrix: shapeText(...shape), "Time limit": `${limit}, paused` });
  return terms({
    Matrix: shapeText(...shape),
    Starts: (result ?? progress).starts.toLocaleString("en"),
    ...(result && { "Relative error": errorText(result.rational ? 0 : result.relative_error) }),
    ...(!result && kind !== "rank" && { "Best error": errorText(progress.best_error) }),
    ...(result?.least_error != null && { "No less than": errorText(result.least_error) }),
    Time: result ? durationText(result.seconds) : `${durationText(elapsed)} of ${limit}`,
    ...(result?.method && { Method: [result.method, result.solver].filter(Boolean).join(", ") }),
    Seed: String((result ?? options).seed),
  });
}

function terms(values) {
  return Object.entries(values).map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
}
