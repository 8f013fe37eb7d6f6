// A batch: its progress, and a table of its jobs that is turned page by page.

import { request, requestJson } from "./api.js";
import { badge, byId, element, setText } from "./dom.js";
import { countText, divergenceText, durationText, errorText, sentence, shapeText } from "./numbers.js";
import { questionText } from "./question.js";
import { action, download } from "./result.js";
import * as stage from "./stage.js";

const PAGE_SIZE = 100;
const REFRESH_MS = 500;

// The batch on the stage, and the part of its table that is shown.
let view = {};

export const batchText = ({ size }) => `${countText(size)} ${size === 1 ? "matrix" : "matrices"}`;
export const endedCount = ({ size, counts }) => size - counts.queued - counts.running;

/** The address of the page of a batch's table that lists this job. */
export const placeInBatch = ({ batch, place }) => `#batch=${batch}&page=${Math.ceil(place / PAGE_SIZE)}`;

export function followBatch(id, onOpened, onEnded) {
  const address = new URLSearchParams(location.hash.slice(1));
  const page = Math.max(parseInt(address.get("page")) || 1, 1);
  view = { id, status: address.get("status") ?? "", page, onEnded };
  const table = async () => download(await request(`batches/${id}/table`));
  byId("batch-download").replaceChildren(action("Download table", table));
  byId("member-rows").replaceChildren();
  follow(onOpened);
}

function follow(onOpened) {
  const { id, status, page, onEnded } = view;
  const query = new URLSearchParams({ offset: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE });
  if (status) query.set("status", status);
  const ask = async (isFirst) => {
    if (!isFirst) await stage.pause(REFRESH_MS);
    return requestJson(`ui/batches/${id}?${query}`);
  };
  stage.keepUp("batch", ask, (batch, isFirst) => {
    showBatch(batch);
    if (isFirst) onOpened?.(batch);
    if (!stage.isUnfinished(batch)) onEnded();
  });
}

/** The address keeps the page and the status, so that Back returns to them from a job. */
function turnTo(change) {
  const { id, status, page } = Object.assign(view, change);
  history.replaceState(null, "", `#batch=${id}${status && `&status=${status}`}&page=${page}`);
  follow();
}

function showBatch(batch) {
  const counts = Object.entries(batch.counts).filter(([status, count]) => count || status === view.status);
  stage.showTitle(`A batch of ${batchText(batch)}: ${questionText(batch)}`, sentence(batch.notice));
  stage.showBadges(badge(batch.status));
  stage.showFigures({
    Ended: `${countText(endedCount(batch))} of ${countText(batch.size)}`,
    ...Object.fromEntries(counts.map(([status, count]) => [sentence(status, ""), countText(count)])),
    "Time limit": `${durationText(batch.options.time_limit)} each`,
  });
  const done = endedCount(batch) / batch.size;
  stage.showLive(batch, { done, measure: "Share of the jobs that have ended", cancel: "Cancel the batch" });
  showChoices(byId("member-status"), [["", "All jobs"], ...counts.map(([status]) => [status, status])], view.status);
  showPages(view.status ? batch.counts[view.status] : batch.size);
  showRows(batch.jobs.map(row));
  byId("members").hidden = false;
}

function showPages(total) {
  const count = Math.max(Math.ceil(total / PAGE_SIZE), 1);
  if (view.page > count) return turnTo({ page: count });
  const pages = Array.from({ length: count }, (_, n) => [n + 1, `Page ${n + 1} of ${count}`]);
  showChoices(byId("member-page"), pages, view.page);
  byId("member-page").hidden = byId("next-page").hidden = count === 1;
  setText(byId("next-page"), view.page < count ? "Next page" : "First page");
  view.nextPage = (view.page % count) + 1;
}

/** A list that is open would close if its choices were replaced, so equal ones are left alone. */
function showChoices(select, choices, chosen) {
  const options = choices.map(([value, text]) => element("option", { value }, text));
  if (choices.map(([, text]) => text).join("") !== select.textContent) select.replaceChildren(...options);
  if (select.value !== String(chosen)) select.value = chosen;
}

/** Only the rows that have changed, and the keyboard keeps its place. */
function showRows(rows) {
  const body = byId("member-rows");
  const focused = body.contains(document.activeElement) && document.activeElement.hash;
  rows.forEach((row, n) => {
    const old = body.children[n];
    if (!old) body.append(row);
    else if (!old.isEqualNode(row)) old.replaceWith(row);
  });
  while (body.children.length > rows.length) body.lastChild.remove();
  if (focused) body.querySelector(`[href="${focused}"]`)?.focus({ preventScroll: true });
}

function row(job) {
  const link = element("a", { href: `#job=${job.id}` }, job.name ?? `Matrix ${job.place}`);
  const cell = (name, content) => element("td", { class: name }, content);
  return element(
    "tr",
    {},
    cell("place", job.place),
    element("th", { scope: "row" }, link),
    cell("size", shapeText(...job.shape)),
    cell("answer", answer(job)),
    cell("time", job.progress.seconds > 0 && durationText(job.progress.seconds)),
    cell("status", badge(job.status)),
  );
}

function answer({ kind, status, options, error, progress: { lower, upper, best_error, divergence, best_rank } }) {
  if (error) return sentence(error);
  if (status === "infeasible") return "no exact factors";
  if (kind === "choice") return best_rank && `K = ${best_rank}`;
  if (divergence != null) return `divergence ${divergenceText(divergence)}`;
  if (kind !== "rank") return best_error != null && `error ${errorText(best_error, options)}`;
  if (lower == null) return "";
  return upper == null ? `K ≥ ${lower}` : lower === upper ? `K = ${lower}` : `${lower} ≤ K ≤ ${upper}`;
}

export function setUpBatches() {
  byId("member-status").addEventListener("change", ({ target }) => turnTo({ status: target.value, page: 1 }));
  byId("member-page").addEventListener("change", ({ target }) => turnTo({ page: Number(target.value) }));
  byId("next-page").addEventListener("click", () => {
    turnTo({ page: view.nextPage });
    byId("member-page").focus();
  });
}
