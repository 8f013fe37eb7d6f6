// The list of recent jobs.

import { requestJson } from "./api.js";
import { badge, byId, element } from "./dom.js";
import { isUnfinished } from "./job-view.js";
import { shapeText } from "./numbers.js";

const LISTED = 10;
// How often the list is renewed while one of its jobs runs.
const REFRESH_MS = 3000;

let timer = 0;
let latest = 0;

export async function listRecent() {
  clearTimeout(timer);
  const question = ++latest;
  // The job on the stage reports an outage; the list only keeps what it has.
  const page = await requestJson(`jobs?limit=${LISTED}`).catch(() => null);
  if (!page || question !== latest) return;
  const list = byId("recent");
  const focused = list.contains(document.activeElement) && document.activeElement.hash;
  list.replaceChildren(...page.jobs.map(item));
  if (focused) list.querySelector(`[href="${focused}"]`)?.focus();
  byId("history").hidden = !page.jobs.length;
  if (page.jobs.some(isUnfinished)) timer = setTimeout(listRecent, REFRESH_MS);
}

function item(job) {
  const href = `#job=${job.id}`;
  const rank = job.options.symmetric ? "cp-rank" : "rank";
  const nearest = job.options.goal === "nearest" ? ", nearest" : "";
  const question = job.kind === "rank" ? rank : `K = ${job.options.rank}${nearest}`;
  const created = new Date(job.created_at);
  const today = created.toDateString() === new Date().toDateString();
  const style = today ? { timeStyle: "short" } : { month: "short", day: "numeric" };
  const link = element(
    "a",
    { href, "aria-current": href === location.hash },
    `${shapeText(...job.shape)}, ${question}`,
    element("time", { datetime: job.created_at }, created.toLocaleString([], style)),
    badge(job.status),
  );
  return element("li", {}, link);
}
