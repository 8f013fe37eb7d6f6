// Requests to the server, and its API key.

import { byId, showProblem } from "./dom.js";
import { sentence } from "./numbers.js";

const STORED_KEY = "conicnmf-api-key";

export class Problem extends Error {
  /** Status 0 means that the server did not answer. */
  constructor(detail, status = 0, field = null) {
    super(detail);
    Object.assign(this, { status, field });
  }
}

export async function request(path, options = {}) {
  const key = localStorage.getItem(STORED_KEY);
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Problem("The server cannot be reached.");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    askForKey(key ? "The server does not know this key." : "");
    throw new Problem("This server needs an API key.", 401);
  }
  const { detail, field } = await response.json().catch(() => ({}));
  const text = detail ?? `the server answered ${response.status}`;
  throw new Problem(sentence(text, ""), response.status, field);
}

export const requestJson = async (path, options) => (await request(path, options)).json();

/** `onSaved` runs whenever the user gives a new key. */
export function setUpKey(onSaved) {
  byId("open-key").hidden = !localStorage.getItem(STORED_KEY);
  byId("open-key").addEventListener("click", () => askForKey(""));
  byId("key-form").addEventListener("submit", (event) => {
    const key = byId("key").value.trim();
    if (/[^!-~]/.test(key)) {
      event.preventDefault();
      showProblem(byId("key-problem"), "A key has only visible ASCII characters.");
      return;
    }
    if (key) localStorage.setItem(STORED_KEY, key);
    else localStorage.removeItem(STORED_KEY);
    byId("key").value = "";
    onSaved();
  });
}

function askForKey(problem) {
  byId("open-key").hidden = false;
  showProblem(byId("key-problem"), problem);
  if (!byId("key-dialog").open) byId("key-dialog").showModal();
}
