// Turns Graphviz's SVG into elements of the page. Only shapes and text are copied, so it can neither run nor load anything.
import { svg, SVG_NAMESPACE } from "../dom";
import type { Part } from "../protocol";

const TAGS = new Set(["g", "path", "polygon", "polyline", "ellipse", "text", "tspan"]);
const ATTRIBUTES = new Set([
  ...["d", "points", "x", "y", "cx", "cy", "rx", "ry", "transform"],
  ...["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray"],
  ...["text-anchor", "font-size", "font-weight", "font-style"],
]);
const GROUP_CLASSES = new Set(["graph", "cluster", "node", "edge"]);
/** A node's dot is 9 across, which is too small to hit. */
const TARGET_RADIUS = 13;

export interface Drawing {
  viewBox: string;
  width: number;
  height: number;
  content: (Node | string)[];
}

function makeControl(group: Element, part: Part): void {
  const action = part.endpoint ? "pick for latency" : part.line > 0 ? `go to line ${part.line}` : "in another file";
  const label = `${part.kind} ${part.name}: ${action}`;
  group.setAttribute("data-part", part.id);
  group.setAttribute("role", "button");
  group.setAttribute("tabindex", "-1");
  group.setAttribute("aria-label", label);
  const dot = part.kind === "node" ? group.querySelector("ellipse") : null;
  if (dot) {
    const [cx, cy] = ["cx", "cy"].map((name) => dot.getAttribute(name) ?? 0);
    group.prepend(svg("circle", { class: "target", cx, cy, r: TARGET_RADIUS }));
  }
  group.append(svg("title", {}, label));
}

function copy(node: Node, parts: ReadonlyMap<string, Part>): (Node | string)[] {
  if (node instanceof Text) return node.parentElement?.localName.match(/^(text|tspan)$/) ? [node.data] : [];
  if (!(node instanceof Element)) return [];
  const content = [...node.childNodes].flatMap((child) => copy(child, parts));
  if (!TAGS.has(node.localName)) return node.localName === "a" ? content : [];

  const made = document.createElementNS(SVG_NAMESPACE, node.localName);
  for (const { name, value } of node.attributes) {
    const allowed = name === "class" ? GROUP_CLASSES.has(value) : ATTRIBUTES.has(name) && !/url/i.test(value);
    if (allowed) made.setAttribute(name, value);
  }
  made.append(...content);
  const part = parts.get(node.id);
  if (part) makeControl(made, part);
  return [made];
}

/** Gives undefined if the text is not a picture. */
export function readDrawing(text: string, parts: ReadonlyMap<string, Part>): Drawing | undefined {
  const root = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const viewBox = root.getAttribute("viewBox") ?? "";
  const [, , width, height] = viewBox.split(" ").map(Number);
  if (!width || !height || root.querySelector("parsererror")) return undefined;
  return { viewBox, width, height, content: [...root.childNodes].flatMap((child) => copy(child, parts)) };
}
