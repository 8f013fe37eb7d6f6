// The matrix: pasted, dropped, opened or picked from the gallery, and shown as it was read.

import { requestJson } from "./api.js";
import { byId, element } from "./dom.js";
import { withHints } from "./hints.js";
import { asText } from "./matrix-text.js";
import { shapeText, table } from "./numbers.js";
import { useStart } from "./question.js";

// Long enough that a matrix being typed is not read at every key.
const TYPING_PAUSE_MS = 300;
const SLOW_READ_MS = 700;
const PREVIEW_SIZE = 24;
// A larger matrix would make the text area sluggish, and is held as a file.
const MOST_TYPED_ENTRIES = 20_000;

const text = byId("text");
const readingFields = [...byId("reading").querySelectorAll("[name]")];
let file = null;
let timer = 0;
// Answers may arrive out of order: only that to the latest question is shown.
let latest = 0;
let reading = null;

export const hasMatrix = () => Boolean(file || text.value.trim());

/** The matrix and its reading options, as the server takes them. */
export function matrixForm() {
  const form = new FormData();
  form.append("file", file ?? new Blob([text.value]), file?.name ?? "pasted");
  for (const field of readingFields) {
    // Pasted text is always sent as UTF-8.
    if (file || field.name !== "encoding") form.append(field.name, field.value.trim());
  }
  return form;
}

export async function readMatrix() {
  clearTimeout(timer);
  const question = ++latest;
  // The server drops a long conversion of a polytope once nobody waits for it.
  reading?.abort();
  const { signal } = (reading = new AbortController());
  if (!hasMatrix()) return show([], []);
  const saySo = () => question === latest && show([element("p", {}, "Reading…")], []);
  const notice = setTimeout(saySo, SLOW_READ_MS);
  try {
    const read = await requestJson("ui/read", { method: "POST", body: matrixForm(), signal });
    if (question !== latest) return;
    const kind = read.exact ? "exact entries" : "floating-point entries";
    const summary = element("p", { class: "read" }, `Read as ${shapeText(...read.shape)}, ${kind}`);
    const notes = (read.matrix_notes ?? []).map((note) => element("li", {}, withHints(note, readWith)));
    const preview = table(read.matrix, read.row_labels, read.column_labels, PREVIEW_SIZE);
    show([summary, element("ul", {}, notes)], preview);
  } catch (problem) {
    if (question !== latest) return;
    show([element("p", { class: "problem" }, withHints(problem.message, readWith))], []);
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

function use(newFile, newText = "", options = {}) {
  file = newFile;
  text.value = newText;
  text.hidden = Boolean(file);
  byId("chosen").hidden = !file;
  byId("file-name").textContent = file?.name ?? "";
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
  return use.bind(null, file, text.value, options);
}

/** Put a gallery matrix, or that of a job, into the form. */
function useMatrix(known) {
  const [name, content] = asText(known);
  const isLarge = known.matrix.length * known.matrix[0].length > MOST_TYPED_ENTRIES;
  return isLarge ? use(new File([content], name)) : use(null, content);
}

/** The old matrix goes at once, so that no search can run on it by mistake. */
export async function useJobMatrix(job) {
  if (job.result) return useMatrix(job.result);
  use(null);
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
      if (type === "drop" && event.dataTransfer.files[0]) use(event.dataTransfer.files[0]);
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
  byId("file").addEventListener("change", ({ target }) => target.files[0] && use(target.files[0]));
  byId("remove-file").addEventListener("click", () => use(null).then(() => text.focus()));
  byId("gallery").addEventListener("change", ({ target }) => target.value && useExample(target.value));
  acceptDrops();
  listGallery().catch(() => (byId("gallery").disabled = true));
}
