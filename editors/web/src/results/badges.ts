// The labels that show, during a walk, what each part of the picture holds and does.
import { svg } from "../dom";
import type { PartState } from "../protocol";

// In the picture's units, where text is 10 high.
const HEIGHT = 16;
const PADDING = 6;
const LETTER_WIDTH = 6.1;
const GAP = 3;
/** A closed box can hold dozens of variables. */
const MOST_VARIABLES = 3;

interface Badge {
  kind: "holds" | "busy" | "waiting";
  text: string;
}

function describe({ name, value, high }: PartState["variables"][number]): string {
  // The badge's place says whose variable it is.
  return `${name.slice(name.lastIndexOf(".") + 1)} ${value}/${high}`;
}

function badgesOf(states: PartState[]): Badge[] {
  const held = states.flatMap(({ variables }) => variables.filter(({ value }) => value !== 0)).map(describe);
  const texts = held.length > MOST_VARIABLES ? [...held.slice(0, MOST_VARIABLES), "…"] : held;
  const flags = (["busy", "waiting"] as const).filter((flag) => states.some((state) => state[flag]));
  return [...texts.map((text) => ({ kind: "holds" as const, text })), ...flags.map((kind) => ({ kind, text: kind }))];
}

/** A row of badges along the lower edge of `element`, for the states of all the parts that it stands for. */
export function badgeRow(element: SVGGraphicsElement, states: PartState[]): SVGElement[] {
  const shape = element.querySelector<SVGGraphicsElement>("path, polygon, ellipse") ?? element;
  const box = shape.getBBox();
  const badges = badgesOf(states).map((badge) => ({ ...badge, width: badge.text.length * LETTER_WIDTH + 2 * PADDING }));
  let x = box.x + box.width / 2 - badges.reduce((sum, { width }) => sum + width + GAP, -GAP) / 2;
  const y = box.y + box.height - 2;
  return badges.map(({ kind, text, width }) => {
    const badge = svg(
      "g",
      { class: `badge ${kind}` },
      svg("rect", { x, y, width, height: HEIGHT, rx: HEIGHT / 2 }),
      svg("text", { x: x + width / 2, y: y + HEIGHT / 2 }, text),
    );
    x += width + GAP;
    return badge;
  });
}
