// Building the page. Text is only ever added as text, never parsed as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const drawn = ["svg", "polygon", "polyline", "circle", "text", "title"].includes(tag);
  const node = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

/** Screen readers announce every change to a live region, so equal text is left alone. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show a problem's text, or hide its place if there is none. */
export function showProblem(node, text = "") {
  setText(node, text);
  node.hidden = !text;
}

export const badge = (text, tone = text) => element("span", { class: `badge ${tone}` }, text);
