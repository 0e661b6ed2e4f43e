import { html } from "./dom";
import { masthead } from "./masthead";
import type { Example, Home } from "./protocol";

export const EXAMPLE_PARAMETER = "example";

function tile({ name, summary }: Example): HTMLElement {
  const href = `?${new URLSearchParams({ [EXAMPLE_PARAMETER]: name }).toString()}`;
  return html("li", {}, html("a", { class: "card", href }, html("h2", {}, name), html("p", {}, summary)));
}

export function gallery({ version, examples }: Home): HTMLElement[] {
  const introduction = html(
    "p",
    { class: "hint" },
    "Open one, move its sliders and change its text. To work on a design of your own, run ",
    html("code", {}, "sreo serve FILE"),
    ".",
  );
  return [
    masthead(html("span", { class: "hint" }, version)),
    html("main", { class: "gallery" }, html("h1", {}, "Examples"), introduction, html("ul", {}, ...examples.map(tile))),
  ];
}
