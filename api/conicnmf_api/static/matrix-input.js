// The matrix: pasted, dropped, opened or picked from the gallery, and shown as it was read.
// Several files are a batch. A large job's matrix stays on the server, and the form only names it.

import { requestJson } from "./api.js";
import { byId, element } from "./dom.js";
import { withHints } from "./hints.js";
import { asText } from "./matrix-text.js";
import { countText, shapeText, table } from "./numbers.js";
import { useStart } from "./question.js";

// Long enough that a matrix being typed is not read at every key.
const TYPING_PAUSE_MS = 300;
const SLOW_READ_MS = 700;
const NAMED_FILES = 3;
// A larger matrix would make the text area sluggish, and is held as a file.
const MOST_TYPED_ENTRIES = 20_000;

const text = byId("text");
const readingFields = [...byId("reading").querySelectorAll("[name]")];
let files = [];
// The job whose matrix is meant, and whether its factors are the start.
let stored = null;
let timer = 0;
// Answers may arrive out of order: only that to the latest question is shown.
let latest = 0;
let reading = null;

const takesEach = () => Boolean(byId("each").value);
export const hasMatrix = () => Boolean(stored || files.length || text.value.trim());
export const isBatch = () => !stored && (files.length > 1 || takesEach());

/** Where the form is sent, for the question "factorize", "rank" or "choose". */
export function route(question) {
  if (stored) return `ui/jobs/${stored.id}/again/${question}?go_on=${stored.withFactors}`;
  return isBatch() ? `batches/${question}` : question;
}

/** The matrices and their reading options, as the server takes them. */
export function matrixForm(chosen = files) {
  const form = new FormData();
  for (const file of chosen.length ? chosen : [new File([text.value], "pasted")]) form.append("file", file);
  for (const field of stored ? [] : readingFields) {
    // Pasted text is always sent as UTF-8.
    if (chosen.length || field.name !== "encoding") form.append(field.name, field.value.trim());
  }
  return form;
}

export async function readMatrix() {
  clearTimeout(timer);
  const question = ++latest;
  // The server drops a long conversion of a polytope once nobody waits for it.
  reading?.abort();
  const { signal } = (reading = new AbortController());
  if (!hasMatrix() || stored) return show([], []);
  if (takesEach()) return show([element("p", {}, "The matrices are read when the batch is sent.")], []);
  const which = files.length > 1 ? `${files[0].name}: ` : "";
  const saySo = () => question === latest && show([element("p", {}, "Reading…")], []);
  const notice = setTimeout(saySo, SLOW_READ_MS);
  try {
    const body = matrixForm(files.slice(0, 1));
    const read = await requestJson("ui/read", { method: "POST", body, signal });
    if (question !== latest) return;
    const kind = read.exact ? "exact entries" : "floating-point entries";
    const sparse = read.nonzeros == null ? "" : `, sparse with ${countText(read.nonzeros)} nonzeros`;
    const words = `Read as ${shapeText(...read.shape)}, ${kind}${sparse}`;
    const summary = element("p", { class: "read" }, which, words);
    const notes = read.notes.map((note) => element("li", {}, withHints(note, readWith)));
    const preview = table(read.corner, read.row_labels, read.column_labels, read.shape);
    show([summary, element("ul", {}, notes)], preview);
  } catch (problem) {
    if (question !== latest) return;
    show([element("p", { class: "problem" }, which, withHints(problem.message, readWith))], []);
  } finally {
    clearTimeout(notice);
  }
}

function readWith(change) {
  change();
  // The button is about to go, and the keyboard's place must not go with it.
  byId("reading").querySelector("summary").focus();
  byId("reading").dispatchEvent(new Event("input", { bubbles: true }));
}

function show(status, preview) {
  byId("read-status").replaceChildren(...status);
  byId("preview").replaceChildren(...preview);
  byId("preview").hidden = !preview.length;
}

function chosenText() {
  if (stored) {
    const start = stored.withFactors ? ", and its factors as the start" : "";
    return `The ${shapeText(...stored.shape)} matrix of job ${stored.id.slice(0, 8)}${start}`;
  }
  const names = files.slice(0, NAMED_FILES).map(({ name }) => name).join(", ");
  if (files.length < 2) return names;
  return `${countText(files.length)} files, as one batch: ${names}${files.length > NAMED_FILES ? ", …" : ""}`;
}

/** Fill the form's matrix from one of `files`, `typed` and `stored`, or with none empty it. */
function use({ typed = "", options = {}, ...source } = {}) {
  files = [...(source.files ?? [])];
  stored = source.stored ?? null;
  text.value = typed;
  text.hidden = Boolean(stored || files.length);
  byId("chosen").hidden = !text.hidden;
  byId("reading").hidden = Boolean(stored);
  byId("file-name").textContent = chosenText();
  byId("file").value = "";
  showExample();
  useStart(null);
  for (const field of readingFields) field.value = options[field.name] ?? "";
  return readMatrix();
}

function showExample({ name = "", description } = {}) {
  byId("gallery").value = name;
  byId("about").textContent = name && `${name}: ${description}`;
  byId("about").hidden = !name;
}

/** A function that puts the matrix back as it is now, with its reading options. */
export function remember() {
  const options = Object.fromEntries(readingFields.map(({ name, value }) => [name, value]));
  return use.bind(null, { files, stored, typed: text.value, options });
}

/** Put a gallery matrix, or that of a job, into the form. */
function useMatrix(known) {
  const [name, content] = asText(known);
  const isLarge = known.matrix.length * known.matrix[0].length > MOST_TYPED_ENTRIES;
  const options = known.matrix.some((row) => row.includes(null)) ? { missing: "true" } : {};
  return use({ options, ...(isLarge ? { files: [new File([content], name)] } : { typed: content }) });
}

export function useStoredMatrix({ id, shape }, { withFactors = false } = {}) {
  return use({ stored: { id, shape, withFactors } });
}

/** The old matrix goes at once, so that no search can run on it by mistake. */
export async function useJobMatrix(job) {
  if (job.result?.matrix) return useMatrix(job.result);
  if (job.shape[0] * job.shape[1] > MOST_TYPED_ENTRIES) return useStoredMatrix(job);
  use();
  const question = latest;
  const known = await requestJson(`ui/jobs/${job.id}/matrix`).catch(() => null);
  if (known && question === latest) await useMatrix(known);
}

export async function useExample(name) {
  const question = ++latest;
  try {
    const example = await requestJson(`ui/gallery/${encodeURIComponent(name)}`);
    if (question !== latest) return;
    const read = useMatrix(example);
    showExample(example);
    byId("rank").value = example.rank;
    await read;
  } catch (problem) {
    show([element("p", { class: "problem" }, problem.message)], []);
  }
}

async function listGallery() {
  const suites = new Map();
  for (const { name, suite, rank, shape, description } of await requestJson("ui/gallery")) {
    if (!suites.has(suite)) suites.set(suite, element("optgroup", { label: suite }));
    const label = `${name}: ${description} (${shapeText(...shape)}, K = ${rank})`;
    suites.get(suite).append(element("option", { value: name }, label));
  }
  byId("gallery").append(...suites.values());
}

function acceptDrops() {
  const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) use({ files: event.dataTransfer.files });
    });
  }
}

export function setUpMatrixInput() {
  const readSoon = () => {
    latest++;
    clearTimeout(timer);
    timer = setTimeout(readMatrix, TYPING_PAUSE_MS);
  };
  text.addEventListener("input", () => {
    showExample();
    readSoon();
  });
  byId("reading").addEventListener("input", readSoon);
  byId("browse").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", ({ target }) => target.files.length && use({ files: target.files }));
  byId("remove-file").addEventListener("click", () => use().then(() => text.focus()));
  byId("gallery").addEventListener("change", ({ target }) => target.value && useExample(target.value));
  acceptDrops();
  listGallery().catch(() => (byId("gallery").disabled = true));
}
