// A message's hints, such as decimal=comma, as buttons in the words of the form.

import { HINT } from "../ui/hint-pattern.js";
import { byId, element } from "./dom.js";

// A hint with one of these leaves the value to the user.
const PLACEHOLDERS = ["NAME", "COUNT"];

/** The text as nodes. A button calls `act` with a function that makes its change to the form. */
export function withHints(text, act) {
  const nodes = [];
  let done = 0;
  // An error is shown with a capital, which the name of an option lacks.
  for (const match of text.replace(/^[A-Z]/, (first) => first.toLowerCase()).matchAll(HINT)) {
    const [name, value] = match.slice(1).filter(Boolean);
    if (!name) continue;
    nodes.push(text.slice(done, match.index), hint(name, value, act));
    done = match.index + match[0].length;
  }
  return [...nodes, text.slice(done)];
}

/** Unfold a field, and put the cursor there. */
export function goTo(field) {
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}

/** The first words of a field's label, without the choices inside it. */
function titleOf(field) {
  const words = [...field.closest("label").childNodes].filter((node) => node !== field);
  return words.map((node) => node.textContent).join("").split(/[,:=]/)[0].trim();
}

function hint(name, given, act) {
  const { elements } = byId("form");
  const button = (text, click) => element("button", { type: "button", class: "apply", click }, text);
  if (name === "goal" && given === "nearest") {
    return button("Nearest factors", () => act(() => (elements.kind.value = "nearest")));
  }
  const field = elements.namedItem(name);
  if (!field) return [name.replaceAll("_", " "), given].filter(Boolean).join(" ");
  const title = titleOf(field);
  const choices = [...(field.options ?? [])];
  // The bare name of a switch advises to turn it on.
  const value = given?.replace("True", "true") ?? choices.find((choice) => choice.value === "true")?.value;
  if (!value || PLACEHOLDERS.includes(value)) return button(title, () => goTo(field));
  // The first choice is the default, which the form does not send.
  const choice = choices.find((choice) => choice.value === value) ?? choices[0];
  const change = () => {
    if (field.type === "checkbox") field.checked = value === "true";
    else field.value = choice?.value ?? value;
    if (name === "goal") elements.kind.value = "factorize";
    if (name === "loss" && elements.kind.value !== "choose") elements.kind.value = "nearest";
    field.closest("details")?.setAttribute("open", "");
  };
  return button(`${title}: ${choice?.text ?? value}`, () => act(change));
}
