// Submitting a search, and following the job that the address names.

import { request, requestJson, setUpKey } from "./api.js";
import { byId, showProblem } from "./dom.js";
import { goTo, withHints } from "./hints.js";
import { isUnfinished, showJob, showNothing } from "./job-view.js";
import * as input from "./matrix-input.js";
import { addOptions, setUpQuestion, useQuestion, useStart } from "./question.js";
import { listRecent } from "./recent.js";

// The server answers the moment a job ends, so this only sets how often progress is drawn.
const WATCH_SECONDS = 0.25;
const RETRY_MS = 2000;
const EXAMPLE = "a3";

const form = byId("form");
const jobId = () => location.hash.match(/^#job=([\w-]+)$/)?.[1];
let latest = 0;
// The job that the form has just submitted, and so already shows, and how to restore its matrix.
let submitted = null;

async function submit() {
  const kind = form.elements.kind.value;
  const body = input.matrixForm();
  addOptions(body, kind);
  if (!input.hasMatrix()) return refuse("Paste a matrix, open a file or pick one.", byId("text"));
  if (kind !== "rank") {
    if (!byId("rank").value) return refuse("Give K, or choose to find the smallest.", byId("rank"));
    body.append("rank", byId("rank").value);
  }
  refuse();
  byId("run").disabled = true;
  try {
    const restore = input.remember();
    const { id } = await requestJson(kind === "rank" ? kind : "factorize", { method: "POST", body });
    submitted = { id, restore };
    location.hash = `job=${id}`;
  } catch (problem) {
    const name = problem.field;
    refuse(problem.message, name === "matrix" ? byId("text") : name && form.elements.namedItem(name));
  } finally {
    byId("run").disabled = false;
  }
}

/** Show why the form was not accepted and go to the field at fault; with nothing, clear that. */
function refuse(message = "", field = null) {
  byId("form-problem").replaceChildren(...withHints(message, submitWith));
  byId("form-problem").hidden = !message;
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  if (!field) return;
  field.setAttribute("aria-invalid", "true");
  goTo(field);
}

function submitWith(change) {
  change();
  input.readMatrix();
  submit();
}

async function follow() {
  const [id, turn] = [jobId(), ++latest];
  const restore = submitted && submitted.id === id ? submitted.restore : null;
  let inForm = Boolean(restore);
  submitted = null;
  listRecent();
  if (!id) {
    byId("welcome").hidden = false;
    byId("job").hidden = true;
    document.title = "conicnmf";
    return;
  }
  showNothing("Loading…");
  byId("headline").focus({ preventScroll: true });
  for (let wait = 0; turn === latest; wait = WATCH_SECONDS) {
    try {
      const job = await requestJson(`jobs/${id}?wait=${wait}`);
      if (turn !== latest) return;
      if (!inForm) fillForm(job);
      inForm = true;
      if (!isUnfinished(job)) {
        const summary = job.result && (await requestJson(`ui/jobs/${id}/summary`));
        return turn === latest && finish({ ...job, ...summary }, wait === 0, restore);
      }
      showJob(job);
      if (wait === 0) reveal();
    } catch (problem) {
      if (turn !== latest) return;
      if (problem.status >= 400 && problem.status < 500) {
        return showNothing("This job cannot be shown", problem.message);
      }
      showProblem(byId("job-problem"), `${problem.message} The job is not lost; trying again.`);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}

function finish(job, isNew, restore) {
  if (byId("live").contains(document.activeElement)) byId("headline").focus();
  showJob(job, () => goOn(job), (change) => askAgain(job, restore, change));
  listRecent();
  if (isNew) reveal();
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
  const saved = await (await request(`jobs/${job.id}/result`)).blob();
  fillForm(job);
  useStart(new File([saved], "result.json"));
  byId("run").focus();
}

/** On a narrow screen the stage is below the form. */
function reveal() {
  const { top } = byId("stage").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("stage").scrollIntoView();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
form.addEventListener("input", () => refuse());
byId("text").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit();
});
byId("example").addEventListener("click", async () => {
  await input.useExample(EXAMPLE);
  useQuestion({ kind: "rank", options: {} });
  submit();
});
byId("cancel").addEventListener("click", () =>
  requestJson(`jobs/${jobId()}/cancel`, { method: "POST" }).catch((problem) =>
    showProblem(byId("job-problem"), problem.message),
  ),
);
addEventListener("hashchange", follow);
setUpKey(() => {
  input.readMatrix();
  follow();
});
input.setUpMatrixInput();
setUpQuestion();
follow();
