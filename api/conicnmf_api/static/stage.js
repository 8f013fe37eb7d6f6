// The card that shows one job or one batch, and the asking that keeps it up to date.

import { byId, element, setText, showProblem } from "./dom.js";

const RETRY_MS = 2000;

let latest = 0;

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
export const isUnfinished = ({ status }) => ["queued", "running"].includes(status);

/**
 * Call `ask`, and `show` with its answer, until that has ended or something else is followed.
 * Both learn whether it is the first time. `what` is "job" or "batch".
 */
export async function keepUp(what, ask, show) {
  const turn = ++latest;
  let isFirst = true;
  while (turn === latest) {
    try {
      const answer = await ask(isFirst);
      if (turn !== latest) return;
      show(answer, isFirst);
      if (!isUnfinished(answer)) return;
      isFirst = false;
    } catch (problem) {
      if (turn !== latest) return;
      if (problem.status >= 400 && problem.status < 500) {
        return showNothing(`This ${what} cannot be shown`, problem.message);
      }
      showProblem(byId("job-problem"), `${problem.message} The ${what} is not lost; trying again.`);
      await pause(RETRY_MS);
    }
  }
}

export function showWelcome() {
  latest++;
  byId("welcome").hidden = false;
  byId("job").hidden = true;
  document.title = "conicnmf";
}

/** Empty the stage, and say why. */
export function showNothing(title, message = "") {
  for (const id of ["badges", "bracket", "figures", "result"]) byId(id).replaceChildren();
  for (const id of ["origin", "live", "members"]) byId(id).hidden = true;
  showTitle(title, message);
}

export function showTitle(title, message) {
  byId("welcome").hidden = true;
  byId("job").hidden = false;
  document.title = `${title} · conicnmf`;
  setText(byId("headline"), title);
  setText(byId("message"), message);
  showProblem(byId("job-problem"));
}

export function showBadges(...badges) {
  const { textContent, children } = element("p", {}, badges);
  if (textContent !== byId("badges").textContent) byId("badges").replaceChildren(...children);
}

export function showFigures(values) {
  const figure = ([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value));
  byId("figures").replaceChildren(...Object.entries(values).map(figure));
}

/** The bar and the button of something unfinished. They go once it has ended. */
export function showLive(subject, { done, measure, cancel }) {
  const isLive = isUnfinished(subject);
  if (!isLive && byId("live").contains(document.activeElement)) byId("headline").focus();
  byId("live").hidden = !isLive;
  byId("clock").hidden = Boolean(subject.compiling);
  byId("clock").value = done;
  byId("clock").setAttribute("aria-label", measure);
  setText(byId("cancel"), cancel);
}

/** On a narrow screen the stage is below the form. */
export function reveal() {
  const { top } = byId("stage").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) byId("stage").scrollIntoView();
}
