import { card, html, setOptions, type Child } from "../dom";
import type { Curve, CurvePoint, Design, Figure, Figures } from "../protocol";
import type { Server } from "../server";
import type { Constants, Slider } from "../source/constants";
import { spread } from "../source/ranges";
import { fittingAxis, linearAxis } from "./axis";
import { drawPlot, type Point } from "./plot";
import { PlotBody } from "./plot-body";

/** Enough for a smooth line. */
const SOLVED_POINTS = 25;
/** A simulated point takes seconds. */
const SIMULATED_POINTS = 10;

/** The line breaks at a point that has no value. */
function runsOf(points: CurvePoint[], constant: string): Point[][] {
  const runs: Point[][] = [[]];
  for (const { at, figure } of points) {
    if (typeof figure?.value !== "number") {
      runs.push([]);
      continue;
    }
    const { value, lower, upper, text } = figure;
    runs.at(-1)?.push({
      at: [at, value],
      low: [at, lower ?? value],
      high: [at, upper ?? value],
      title: `${constant} = ${at}: ${text}`,
    });
  }
  return runs.filter((run) => run.length > 0);
}

/** From the first to the last of each row of points at which the requirements hold. Between points nothing is known. */
function stretchesThatHold(points: CurvePoint[]): [number, number][] {
  const stretches: [number, number][] = [];
  points.forEach(({ at, holds }, index) => {
    const last = stretches.at(-1);
    if (holds && last && points[index - 1]?.holds) last[1] = at;
    else if (holds) stretches.push([at, at]);
  });
  return stretches;
}

function legend(points: CurvePoint[], { name, value }: Slider): HTMLElement {
  const someHold = points.some(({ holds }) => holds === true);
  return html(
    "p",
    { class: "legend" },
    html("span", { class: "now" }, `${name} = ${value}`),
    someHold && html("span", { class: "met" }, "requirements hold"),
    !someHold && points.some(({ holds }) => holds === false) && html("span", {}, "The requirements hold at no point."),
  );
}

function gaps(points: CurvePoint[], constant: string): Child {
  const failed = points.filter(({ error }) => error !== undefined);
  const [first] = failed;
  const others = failed.length > 1 ? ` and ${failed.length - 1} more` : "";
  return (
    first && html("p", { class: "hint" }, `No figure for ${constant} = ${first.at}${others}: ${first.error ?? ""}`)
  );
}

/** One figure over the range of one constant. */
export class CurvePanel {
  readonly element: HTMLElement;
  private readonly query = html("select", { "aria-label": "Figure to plot", class: "grows" });
  private readonly constant = html("select", { "aria-label": "Constant to vary" });
  private readonly body: PlotBody<Curve>;
  private design?: Design;
  private settled = false;
  private simulate = false;
  /** The figures of the design as it is, if they have come. */
  private measures: Figure[] = [];
  private points: CurvePoint[] = [];

  constructor(
    server: Server,
    private readonly constants: Constants,
  ) {
    this.body = new PlotBody(server, "curve", ({ points }) => {
      this.points = [...points].sort((a, b) => a.at - b.at);
      this.draw();
    });
    this.element = card("curve", "Curve", [this.query, "over", this.constant], this.body.element);
    for (const list of [this.query, this.constant]) list.addEventListener("change", () => this.update());
  }

  choose(query: string): void {
    this.query.value = query;
    this.update();
    this.element.scrollIntoView({ block: "nearest" });
  }

  outdate(design: Design): void {
    this.design = design;
    this.settled = false;
    this.measures = [];
    this.update();
  }

  setFigures({ measures }: Figures): void {
    this.measures = measures;
    setOptions(this.query, [...new Set(measures.map(({ query }) => query))], "a figure");
    setOptions(
      this.constant,
      this.constants.sliders.map(({ name }) => name),
    );
    this.update();
  }

  resume(simulate: boolean): void {
    this.settled = true;
    this.simulate = simulate;
    this.update();
  }

  private get slider(): Slider | undefined {
    return this.constants.sliders.find(({ name }) => name === this.constant.value);
  }

  private update(): void {
    const { design, slider, simulate } = this;
    if (!design || this.query.value === "") {
      this.body.clear("Click a figure to see how it depends on a constant.");
    } else if (!slider) {
      this.body.clear("A curve needs a constant that is a number, such as const load = 10;");
    } else {
      // Moving the curve's own constant only moves the marker.
      const constants = Object.fromEntries(Object.entries(design.constants).filter(([name]) => name !== slider.name));
      const values = spread(slider.range, simulate ? SIMULATED_POINTS : SOLVED_POINTS);
      this.body.want(
        { ...design, constants, query: this.query.value, constant: slider.name, values, simulate },
        this.settled,
      );
      if (this.body.current) this.draw();
    }
  }

  private draw(): void {
    const { points, slider } = this;
    if (!slider) return;
    const query = this.query.value;
    const now = this.measures.find((figure) => figure.query === query)?.value ?? undefined;
    const runs = runsOf(points, slider.name);
    const values = runs.flat().map(({ at }) => at[1]);
    const bounds = runs.flat().flatMap(({ low, high }) => [low[1], high[1]]);
    const plot =
      values.length > 0 &&
      drawPlot({
        description: `${query} over ${slider.name}`,
        x: linearAxis([slider.range.min, slider.range.max]),
        y: fittingAxis(now === undefined ? values : [...values, now], bounds),
        xLabel: slider.name,
        yLabel: query,
        runs,
        shaded: stretchesThatHold(points),
        marker: { x: slider.value, y: now },
      });
    const rows = points.map(({ at, figure, holds }) => [
      String(at),
      figure?.text ?? "none",
      typeof holds !== "boolean" ? "" : holds ? "hold" : "fail",
    ]);
    this.body.show(
      [plot, plot && legend(points, slider), gaps(points, slider.name)],
      [[slider.name, "value", "requirements"], ...rows],
    );
  }
}
