import { card, html, setOptions } from "../dom";
import type { Design, Figure, Latency, Part } from "../protocol";
import { caveatList, figureText } from "../results/figures";
import type { Server } from "../server";
import { linearAxis } from "./axis";
import { drawPlot, type Point } from "./plot";
import { PlotBody } from "./plot-body";

/** The percentiles that people quote. The table has them all. */
const QUOTED = [50, 99];

function pointsOf({ percentiles }: Latency): Point[] {
  return percentiles.flatMap(({ percent, time: { value, lower, upper, text } }): Point[] =>
    value === null
      ? []
      : [
          {
            at: [value, percent],
            low: [lower ?? value, percent],
            high: [upper ?? Infinity, percent],
            title: `${percent}% within ${text}`,
          },
        ],
  );
}

function keyFigures({ delivered, mean, percentiles }: Latency): HTMLElement {
  const quoted = percentiles.filter(({ percent }) => QUOTED.includes(percent));
  const entry = (name: string, figure: Figure) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, ...figureText(figure)));
  return html(
    "dl",
    {},
    entry("delivered", delivered),
    entry("mean", mean),
    ...quoted.map(({ percent, time }) => entry(`${percent}% within`, time)),
  );
}

/** The distribution of the time that a datum takes from one node to another. */
export class LatencyPanel {
  readonly element: HTMLElement;
  private readonly from = html("select", { "aria-label": "Latency from", class: "grows" });
  private readonly to = html("select", { "aria-label": "Latency to", class: "grows" });
  private readonly body: PlotBody<Latency>;
  private design?: Design;
  private settled = false;
  private simulate = false;

  constructor(
    server: Server,
    private readonly onEnds: (names: string[]) => void,
  ) {
    this.body = new PlotBody(server, "latency", (latency) => this.draw(latency));
    this.element = card("latency", "Latency", [this.from, "to", this.to], this.body.element);
    for (const list of [this.from, this.to]) list.addEventListener("change", () => this.update());
  }

  /** Picks the start, then the end, then a new start. Picking the start again takes it back. */
  pick(name: string): void {
    if (this.from.value === "" || this.to.value !== "") {
      this.from.value = name;
      this.to.value = "";
    } else if (this.from.value === name) {
      this.from.value = "";
    } else {
      this.to.value = name;
    }
    this.update();
    if (this.to.value !== "") this.element.scrollIntoView({ block: "nearest" });
  }

  outdate(design: Design): void {
    this.design = design;
    this.settled = false;
    this.update();
  }

  setParts(parts: Part[]): void {
    const names = [...new Set(parts.filter(({ endpoint }) => endpoint).map(({ name }) => name))];
    for (const list of [this.from, this.to]) setOptions(list, names, "a node");
    this.update();
  }

  resume(simulate: boolean): void {
    this.settled = true;
    this.simulate = simulate;
    this.update();
  }

  private update(): void {
    const [from, to] = [this.from.value, this.to.value];
    this.onEnds([from, to]);
    if (from === "") this.body.clear("Click two nodes in the circuit to see how long data take between them.");
    else if (to === "") this.body.clear(`From ${from} to where? Click a second node.`);
    else this.body.want({ ...this.design, from, to, simulate: this.simulate }, this.settled);
  }

  private draw(latency: Latency): void {
    const points = pointsOf(latency);
    const journey = `time from ${this.from.value} to ${this.to.value}`;
    const plot =
      points.length > 0 &&
      drawPlot({
        description: `The distribution of the ${journey}`,
        x: linearAxis([0, ...points.map(({ at }) => at[0])]),
        y: linearAxis([0, 100]),
        xLabel: journey,
        yLabel: "% of the delivered data",
        runs: [points],
      });
    const rows = latency.percentiles.map(({ percent, time }) => [`${percent}%`, time.text]);
    this.body.show([plot, keyFigures(latency), caveatList(latency.caveats)], [["share", "within"], ...rows]);
  }
}
