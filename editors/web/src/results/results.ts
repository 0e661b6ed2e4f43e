import { html, morph, onClickOf } from "../dom";
import type { EvaluationEvent } from "../evaluation";
import { CurvePanel } from "../plots/curve";
import { LatencyPanel } from "../plots/latency";
import type { Bottleneck, Design, Failure, Figures, Outline, Part } from "../protocol";
import type { Server } from "../server";
import type { Constants } from "../source/constants";
import type { Editor } from "../source/editor";
import { Timer } from "../timer";
import { Circuit } from "./circuit";
import { figureCards } from "./figures";
import { Stepper } from "./stepper";
import { problem, simulationNote, verdicts } from "./verdicts";

/** The plots wait until the design has been left alone this long, so that they take no core from a moving slider. */
const PLOTS_DELAY_MS = 250;

/** How the figures on show relate to the design. The style sheet dims those that are stale or failed. */
type State = "stale" | "provisional" | "current" | "failed";

/** The right side of the page. */
export class Results {
  readonly element: HTMLElement;
  private readonly summary = html("h2", { class: "summary figures" });
  private readonly status = html("span", { class: "state", role: "status" });
  private readonly progress = html("span", { class: "hint progress" });
  private readonly problem = html("div", { class: "slot", role: "alert" });
  private readonly verdicts = html("div", { class: "slot figures" });
  private readonly tables = html("div", { class: "column figures" });
  private readonly circuit: Circuit;
  private readonly stepper: Stepper;
  private readonly curve: CurvePanel;
  private readonly latency: LatencyPanel;
  private readonly plotsDelay = new Timer();
  private state: State = "stale";
  private model = "";
  private parts: Part[] = [];
  /** The bottleneck follows the other figures. Without the last one in its place, the page would jump at every change. */
  private bottleneck: Bottleneck | null = null;

  constructor(
    server: Server,
    private readonly editor: Editor,
    constants: Constants,
  ) {
    this.circuit = new Circuit((part) => this.choose(part));
    this.stepper = new Stepper(server, (scene) => this.circuit.showScene(scene));
    this.curve = new CurvePanel(server, constants);
    this.latency = new LatencyPanel(server, (ends) => this.circuit.showEnds(ends));
    this.circuit.attach(this.stepper.toggle, this.stepper.element);
    this.element = html(
      "section",
      { class: "results", "aria-label": "Results" },
      html("header", {}, this.summary, this.progress, this.status),
      this.problem,
      this.verdicts,
      this.circuit.element,
      html(
        "div",
        { class: "columns" },
        this.tables,
        html("div", { class: "column" }, this.curve.element, this.latency.element),
      ),
    );
    onClickOf(this.tables, "data-query", (query) => this.curve.choose(query));
    onClickOf(this.problem, "data-place", (place) => {
      const [line = 1, column] = place.split(":").map(Number);
      editor.goTo(line, column);
    });
  }

  outdate(design: Design): void {
    this.setState("stale", "Updating…");
    this.plotsDelay.clear();
    this.circuit.outdate();
    for (const view of [this.stepper, this.curve, this.latency]) view.outdate(design);
  }

  /** Figures that are not `current` are shown too, so that they move during a drag, but they stay marked as stale. */
  show(event: Exclude<EvaluationEvent, Outline>, current: boolean): void {
    switch (event.type) {
      case "parts":
        this.model = event.model;
        this.parts = event.parts;
        morph(this.problem);
        if (!current) break;
        this.stepper.ready();
        this.latency.setParts(event.parts);
        break;
      case "picture":
        this.circuit.show(event, this.parts, current);
        break;
      case "figures":
        this.showFigures(event, current);
        break;
      case "progress":
        // Once there are figures, they show the progress better.
        if (this.state === "stale") this.progress.textContent = event.text;
        break;
      case "failure":
        if (current) this.showFailure(event);
    }
  }

  ended(): void {
    this.progress.textContent = "";
    this.circuit.ended();
    const placeholder = this.tables.querySelector(".bottleneck.stale");
    if (placeholder) this.bottleneck = null;
    placeholder?.remove();
  }

  private showFigures(figures: Figures, current: boolean): void {
    this.summary.textContent = `${this.model}: ${figures.summary}`;
    if (figures.bottleneck || figures.simulated) this.bottleneck = figures.bottleneck;
    morph(this.verdicts, verdicts(figures), simulationNote(figures));
    morph(this.tables, ...figureCards(figures, this.bottleneck));
    if (!current) return;

    this.curve.setFigures(figures);
    if (this.state === "stale") {
      this.plotsDelay.set(PLOTS_DELAY_MS, () => {
        for (const panel of [this.curve, this.latency]) panel.resume(figures.simulated);
      });
    }
    if (!figures.final) this.setState("provisional", "Provisional");
    else this.setState("current", figures.simulated ? "Simulated" : "Up to date");
  }

  private showFailure(failure: Failure): void {
    morph(this.problem, problem(failure));
    this.setState("failed", this.tables.hasChildNodes() ? "Out of date" : "No figures");
  }

  private setState(state: State, text: string): void {
    this.state = state;
    this.element.dataset.state = state;
    if (this.status.textContent !== text) this.status.textContent = text;
    this.progress.textContent = "";
    for (const region of [this.verdicts, this.tables]) region.setAttribute("aria-busy", String(state === "stale"));
  }

  private choose(part: Part): void {
    if (part.endpoint) this.latency.pick(part.name);
    if (part.line === 0) return;
    // The focus stays in the picture after a node, as a second one is to be picked.
    if (part.endpoint) this.editor.reveal(part.line);
    else this.editor.goTo(part.line);
  }
}
