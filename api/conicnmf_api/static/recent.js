// The list of recent jobs, in which a batch is one row.

import { requestJson } from "./api.js";
import { batchText, endedCount } from "./batch-view.js";
import { badge, byId, element } from "./dom.js";
import { shapeText } from "./numbers.js";
import { questionText } from "./question.js";
import { isUnfinished } from "./stage.js";

// How often the list is renewed while one of its jobs runs.
const REFRESH_MS = 3000;

let timer = 0;
let latest = 0;

export async function listRecent() {
  clearTimeout(timer);
  const question = ++latest;
  // The job on the stage reports an outage; the list only keeps what it has.
  const recent = await requestJson("ui/recent").catch(() => null);
  if (!recent || question !== latest) return;
  const list = byId("recent");
  const focused = list.contains(document.activeElement) && document.activeElement.hash;
  list.replaceChildren(...recent.map(item));
  if (focused) list.querySelector(`[href="${focused}"]`)?.focus();
  byId("history").hidden = !recent.length;
  if (recent.some(isUnfinished)) timer = setTimeout(listRecent, REFRESH_MS);
}

function item(entry) {
  const isBatch = "counts" in entry;
  const href = `#${isBatch ? "batch" : "job"}=${entry.id}`;
  const created = new Date(entry.created_at);
  const today = created.toDateString() === new Date().toDateString();
  const style = today ? { timeStyle: "short" } : { month: "short", day: "numeric" };
  const state = isBatch && entry.status === "running" ? `${endedCount(entry)} ended` : entry.status;
  const link = element(
    "a",
    { href, "aria-current": location.hash.startsWith(href) },
    `${isBatch ? batchText(entry) : shapeText(...entry.shape)}, ${questionText(entry)}`,
    element("time", { datetime: entry.created_at }, created.toLocaleString([], style)),
    badge(state, entry.status),
  );
  return element("li", {}, link);
}
