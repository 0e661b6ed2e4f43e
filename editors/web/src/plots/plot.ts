// Draws one line with its axes.
import { svg } from "../dom";
import { brief } from "../numbers";
import type { Axis } from "./axis";

// In the plot's own units, which are about a pixel.
const WIDTH = 360;
const HEIGHT = 200;
const TOP = 22;
const RIGHT = WIDTH - 16;
const BOTTOM = HEIGHT - 36;
const LETTER_WIDTH = 6.4;
const LABEL_GAP = 7;
/** Ticks are round, so this only matters on a very short axis. */
const TICK_DIGITS = 8;

/** More dots than this would only thicken the line. */
const MOST_DOTS = 30;

export type Position = [x: number, y: number];

export interface Point {
  at: Position;
  /** The ends of its interval. */
  low: Position;
  high: Position;
  /** It shows when the pointer is on the point. */
  title: string;
}

export interface Plot {
  description: string;
  x: Axis;
  y: Axis;
  xLabel: string;
  yLabel: string;
  /** The line breaks between runs. */
  runs: Point[][];
  /** Stretches of x to shade. */
  shaded?: [from: number, to: number][];
  marker?: { x: number; y?: number };
}

/** Where values lie in the plot. */
interface Canvas {
  left: number;
  x(value: number): number;
  y(value: number): number;
}

const tickText = (tick: number) => brief(tick, TICK_DIGITS);

function canvasFor({ x, y }: Plot): Canvas {
  const left = 2 * LABEL_GAP + LETTER_WIDTH * Math.max(...y.ticks.map((tick) => tickText(tick).length));
  const within = (share: number) => Math.min(1, Math.max(0, share));
  return {
    left,
    x: (value) => left + within(x.share(value)) * (RIGHT - left),
    y: (value) => BOTTOM - within(y.share(value)) * (BOTTOM - TOP),
  };
}

function axes(plot: Plot, canvas: Canvas): SVGElement {
  const { left } = canvas;
  const across = plot.x.ticks.map((tick) =>
    svg("text", { x: canvas.x(tick), y: BOTTOM + 15, "text-anchor": "middle" }, tickText(tick)),
  );
  const up = plot.y.ticks.flatMap((tick) => {
    const y = canvas.y(tick);
    return [
      svg("line", { class: "grid", x1: left, x2: RIGHT, y1: y, y2: y }),
      svg("text", { x: left - LABEL_GAP, y: y + 3.5, "text-anchor": "end" }, tickText(tick)),
    ];
  });
  return svg(
    "g",
    {},
    ...across,
    ...up,
    svg("line", { class: "axis", x1: left, x2: RIGHT, y1: BOTTOM, y2: BOTTOM }),
    svg("text", { class: "label", x: (left + RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, plot.xLabel),
    svg("text", { class: "label", x: LABEL_GAP, y: 11 }, plot.yLabel, plot.y.logarithmic && " (log scale)"),
  );
}

function line(run: Point[], canvas: Canvas): SVGElement {
  const points = (positions: Position[]) => positions.map(([x, y]) => `${canvas.x(x)},${canvas.y(y)}`).join(" ");
  const outline = [...run.map(({ low }) => low), ...run.map(({ high }) => high).reverse()];
  return svg(
    "g",
    { class: run.length > MOST_DOTS && "dense" },
    svg("polygon", { class: "band", points: points(outline) }),
    svg("polyline", { class: "line", points: points(run.map(({ at }) => at)) }),
    ...run.map(({ at: [x, y], title }) =>
      svg("circle", { class: "point", cx: canvas.x(x), cy: canvas.y(y), r: 1.8 }, svg("title", {}, title)),
    ),
  );
}

function marker({ x, y }: { x: number; y?: number }, canvas: Canvas): SVGElement {
  return svg(
    "g",
    { class: "marker" },
    svg("line", { x1: canvas.x(x), x2: canvas.x(x), y1: TOP, y2: BOTTOM }),
    y !== undefined && svg("circle", { cx: canvas.x(x), cy: canvas.y(y), r: 4 }),
  );
}

/** The strip along the axis keeps a stretch of a single point visible. */
function shade(from: number, to: number): SVGElement {
  return svg(
    "g",
    { class: "shade" },
    svg("rect", { x: from, y: TOP, width: to - from, height: BOTTOM - TOP }),
    svg("line", { x1: from, x2: to, y1: BOTTOM, y2: BOTTOM }),
  );
}

export function drawPlot(plot: Plot): SVGElement {
  const canvas = canvasFor(plot);
  const shades = (plot.shaded ?? []).map(([from, to]) => shade(canvas.x(from), canvas.x(to)));
  return svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": plot.description },
    axes(plot, canvas),
    svg("g", {}, ...shades),
    ...plot.runs.map((run) => line(run, canvas)),
    plot.marker && marker(plot.marker, canvas),
  );
}
