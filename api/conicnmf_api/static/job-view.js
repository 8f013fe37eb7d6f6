// A job in words and figures, while it runs and once it has ended.

import { placeInBatch } from "./batch-view.js";
import { badge, byId, element, setText } from "./dom.js";
import { withHints } from "./hints.js";
import { countText, divergenceText, durationText, errorText, sentence, shapeText } from "./numbers.js";
import { resultParts } from "./result.js";
import { isUnfinished, showBadges, showFigures, showLive, showTitle } from "./stage.js";

/**
 * A job that has ended comes with its summary. `goOn` makes it the start of another, and `askAgain`
 * repeats it with the change that a hint makes.
 */
export function showJob(job, goOn, askAgain) {
  const message = job.result?.message ?? job.error ?? sentence(job.notice);
  showOrigin(job);
  showTitle(job.headline ?? activity(job), message);
  if (!isUnfinished(job)) byId("message").replaceChildren(...withHints(message, askAgain));
  showBadges(badge(job.status), evidence(job.result));
  byId("bracket").replaceChildren(...bracket(job.result ?? job.progress));
  showFigures(figures(job));
  const done = job.progress.seconds / job.options.time_limit;
  showLive(job, { done, measure: "Share of the time limit used", cancel: "Cancel and keep the best" });
  byId("result").replaceChildren(...(job.result ? resultParts(job, goOn) : []));
}

function showOrigin(job) {
  byId("origin").hidden = !job.batch;
  if (!job.batch) return;
  byId("to-batch").href = placeInBatch(job);
  setText(byId("member-name"), `Matrix ${countText(job.place)}${job.name ? `: ${job.name}` : ""}`);
}

function activity({ kind, status, options, compiling, notice }) {
  if (status === "failed") return "The search failed";
  if (compiling) return "Compiling for the first run…";
  if (status === "queued" || notice) return "Waiting for a worker…";
  if (status !== "running") return "Cancelled before the first start";
  if (kind === "choice") return "Scoring ranks on hidden entries…";
  if (kind !== "rank") return `Searching at rank ${options.rank}…`;
  return `Narrowing the ${options.symmetric ? "cp-rank" : "nonnegative rank"}…`;
}

function evidence(result) {
  if (result?.rational) return badge("WH = V in exact arithmetic", "succeeded");
  if (result?.optimal) return badge("optimal for the fixed factor", "succeeded");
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

function figures({ kind, shape, progress, result, options, compiling }) {
  const limit = durationText(options.time_limit);
  if (compiling) return { Matrix: shapeText(...shape), "Time limit": `${limit}, paused` };
  const { starts, divergence } = result ?? progress;
  const hasError = !result && kind === "factorization" && options.loss !== "kl";
  return {
    Matrix: shapeText(...shape),
    Starts: countText(starts),
    ...(divergence != null && { Divergence: divergenceText(divergence) }),
    ...(result && { "Relative error": errorText(result.rational ? 0 : result.relative_error, options) }),
    ...(result?.weighted_error != null && { "Weighted error": errorText(result.weighted_error, options) }),
    ...(progress.ranks_scored != null && { "Ranks scored": countText(progress.ranks_scored) }),
    ...(!result && progress.best_rank && { "Best so far": `K = ${progress.best_rank}` }),
    ...(hasError && { "Best error": errorText(progress.best_error, options) }),
    ...(result?.least_error > 0 && { "No less than": errorText(result.least_error, options) }),
    Time: result ? durationText(result.seconds) : `${durationText(progress.seconds)} of ${limit}`,
    ...(result?.method && { Method: [result.method, result.solver].filter(Boolean).join(", ") }),
    Seed: String((result ?? options).seed),
  };
}
