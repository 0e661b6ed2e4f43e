import { html, svg, type Child } from "./dom";

/** The bar at the top of every view. */
export function masthead(...content: Child[]): HTMLElement {
  const channel = svg(
    "svg",
    { viewBox: "0 0 30 12", width: 30, height: 12, "aria-hidden": "true" },
    svg("path", { d: "M3 6h7M20 6h7M10 2h10v8H10z", fill: "none", stroke: "currentColor", "stroke-width": 1.6 }),
    ...[3, 27].map((cx) => svg("circle", { cx, cy: 6, r: 3, fill: "currentColor" })),
  );
  return html("header", { class: "masthead" }, html("span", { class: "logo" }, channel, "sreo"), ...content);
}
