// Following the job or the batch that the address names, and wiring up the page.

import { request, requestJson, setUpKey } from "./api.js";
import { followBatch, setUpBatches } from "./batch-view.js";
import { byId, showProblem } from "./dom.js";
import { showJob } from "./job-view.js";
import * as input from "./matrix-input.js";
import { setUpQuestion, useQuestion, useStart } from "./question.js";
import { listRecent } from "./recent.js";
import { isUnfinished, keepUp, reveal, showNothing, showWelcome } from "./stage.js";
import { refuse, submit, submitWith, takeSubmitted } from "./submit.js";

// The server answers the moment a job ends, so this only sets how often progress is drawn.
const WATCH_SECONDS = 0.25;
const EXAMPLE = "a3";

/** What the address names: "job" or "batch", and its id. */
const subject = () => location.hash.match(/^#(job|batch)=([\w-]+)(&|$)/)?.slice(1) ?? [];

function follow() {
  const [what, id] = subject();
  listRecent();
  if (!id) return showWelcome();
  showNothing("Loading…");
  byId("headline").focus({ preventScroll: true });
  if (what === "job") followJob(id);
  else followBatch(id, reveal, listRecent);
}

function followJob(id) {
  const restore = takeSubmitted(id);
  const ask = (isFirst) => fetchJob(id, isFirst ? 0 : WATCH_SECONDS);
  keepUp("job", ask, (job, isFirst) => {
    if (isFirst && !restore) fillForm(job);
    showJob(job, () => goOn(job), (change) => askAgain(job, restore, change));
    if (isFirst) reveal();
    if (!isUnfinished(job)) listRecent();
  });
}

/** The job and, once it has a result, its summary. Only a small result comes with its cells. */
async function fetchJob(id, wait) {
  const job = await requestJson(`ui/jobs/${id}?wait=${wait}`);
  if (!job.has_result) return job;
  const summary = await requestJson(`ui/jobs/${id}/summary`);
  const result = summary.is_large ? summary.facts : (await requestJson(`jobs/${id}`)).result;
  return { ...job, ...summary, result };
}

/** A job that is opened brings its matrix and its question, ready to be changed. */
function fillForm(job) {
  refuse();
  useQuestion(job);
  input.useJobMatrix(job);
}

/** The form may have been edited since. The text that was sent is truer than the job's floats. */
async function askAgain(job, restore, change) {
  useQuestion(job);
  if (restore) restore();
  else await input.useJobMatrix(job);
  submitWith(change);
}

async function goOn(job) {
  fillForm(job);
  if (job.is_large) input.useStoredMatrix(job, { withFactors: true });
  else useStart(new File([await (await request(`jobs/${job.id}/result`)).blob()], "result.json"));
  byId("run").focus();
}

async function cancel() {
  const [what, id] = subject();
  try {
    const answer = await request(`${what === "job" ? "jobs" : "batches"}/${id}/cancel`, { method: "POST" });
    answer.body.cancel(); // it holds a job's whole result
  } catch (problem) {
    showProblem(byId("job-problem"), problem.message);
  }
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
byId("form").addEventListener("input", () => refuse());
byId("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit();
});
byId("example").addEventListener("click", async () => {
  await input.useExample(EXAMPLE);
  useQuestion({ kind: "rank", options: {} });
  submit();
});
byId("cancel").addEventListener("click", cancel);
addEventListener("hashchange", follow);
setUpKey(() => {
  input.readMatrix();
  follow();
});
input.setUpMatrixInput();
setUpQuestion();
setUpBatches();
follow();
