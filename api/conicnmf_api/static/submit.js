// Sending the form, as a job or as a batch.

import { requestJson } from "./api.js";
import { byId } from "./dom.js";
import { goTo, withHints } from "./hints.js";
import * as input from "./matrix-input.js";
import { addOptions } from "./question.js";

// A large file takes a while to send.
const SLOW_SEND_MS = 700;

const form = byId("form");
let submitted = null;

/** If the form has just sent this job, and so still shows it: a function that restores its matrix. */
export function takeSubmitted(id) {
  const restore = submitted?.id === id ? submitted.restore : null;
  submitted = null;
  return restore;
}

export async function submit() {
  const kind = form.elements.kind.value;
  const body = input.matrixForm();
  await addOptions(body, kind);
  if (!input.hasMatrix()) return refuse("Paste a matrix, open a file or pick one.", byId("text"));
  const isAtRank = kind === "factorize" || kind === "nearest";
  if (isAtRank) {
    if (!byId("rank").value) return refuse("Give K, or choose to find the smallest.", byId("rank"));
    body.append("rank", byId("rank").value);
  }
  refuse();
  byId("run").disabled = true;
  const notice = setTimeout(() => (byId("run").textContent = "Sending…"), SLOW_SEND_MS);
  try {
    const [restore, what] = [input.remember(), input.isBatch() ? "batch" : "job"];
    const path = input.route(isAtRank ? "factorize" : kind);
    const { id } = await requestJson(path, { method: "POST", body });
    submitted = { id, restore };
    location.hash = `${what}=${id}`;
  } catch (problem) {
    const name = problem.field;
    refuse(problem.message, name === "matrix" ? byId("text") : name && form.elements.namedItem(name));
  } finally {
    clearTimeout(notice);
    byId("run").textContent = "Search";
    byId("run").disabled = false;
  }
}

/** Show why the form was not accepted and go to the field at fault; with nothing, clear that. */
export function refuse(message = "", field = null) {
  byId("form-problem").replaceChildren(...withHints(message, submitWith));
  byId("form-problem").hidden = !message;
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  if (!field) return;
  field.setAttribute("aria-invalid", "true");
  goTo(field);
}

export function submitWith(change) {
  change();
  input.readMatrix();
  submit();
}
