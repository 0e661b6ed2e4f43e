// What stands above the circuit: errors, the verdicts, and why figures are simulated.
import { html, type Child } from "../dom";
import { brief } from "../numbers";
import type { Failure, Figure, Figures } from "../protocol";

const SIGNS = { holds: "✓", fails: "✕", undecided: "?" };
/** Enough to tell 0.9993 from 0.999. */
const SIDE_DIGITS = 5;

function verdict(requirement: Figure, final: boolean): HTMLElement {
  const outcome = requirement.undecided ? "undecided" : requirement.holds ? "holds" : "fails";
  const sides = requirement.sides?.map((side) => (side === null ? "no finite value" : brief(side, SIDE_DIGITS)));
  return html(
    "li",
    { class: outcome, title: requirement.verdict },
    html("span", { class: "sign", "aria-hidden": "true" }, SIGNS[outcome]),
    html("code", {}, requirement.query),
    html(
      "span",
      { class: "outcome" },
      html("strong", {}, final ? outcome : `${outcome} so far`),
      !!sides?.length && `, with ${sides.join(" against ")}`,
    ),
  );
}

export function verdicts({ requirements, final }: Figures): Child {
  const items = requirements.map((requirement) => verdict(requirement, final));
  return items.length > 0 && html("ul", { class: "verdicts", "aria-label": "Requirements" }, ...items);
}

export function simulationNote({ simulated, reason, final }: Figures): Child {
  const lead = final
    ? "Estimated by simulation. "
    : "Simulating: these figures are provisional, and their intervals still narrow. ";
  return simulated && html("p", { class: "simulation" }, html("strong", {}, lead), `No exact answer: ${reason}`);
}

export function problem({ text, messages }: Failure): HTMLElement {
  const items = messages.map(({ line, column, rendered, text }) =>
    html(
      "div",
      { class: "message" },
      html("pre", {}, (rendered || text).trimEnd()),
      line > 0 && html("button", { type: "button", "data-place": `${line}:${column}` }, `Go to line ${line}`),
    ),
  );
  return html("div", { class: "problem" }, ...(items.length > 0 ? items : [html("p", {}, text)]));
}
