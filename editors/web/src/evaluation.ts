import { Feed } from "./feed";
import type { Design, Figures, Outline, Parts, Picture, Streamed } from "./protocol";
import type { Server } from "./server";
import { Timer } from "./timer";

/** A pause in typing this long starts an evaluation. A shorter one would report half-typed words as errors. */
const TYPING_PAUSE_MS = 350;
/** A slider that is held still for this long counts as let go. */
const SLIDER_REST_MS = 250;
/** During a drag, how long the picture may take after the figures. Graphviz draws a small circuit in that time. */
const PICTURE_GRACE_MS = 80;

export type EvaluationEvent = Streamed<Outline | Parts | Figures | Picture>;

export interface EvaluationListener {
  /** `current` is false if the design has changed since it was sent. */
  event(event: EvaluationEvent, current: boolean): void;
  ended(): void;
}

/** Decides when a changed design is sent to be evaluated. */
export class Evaluation {
  private readonly feed: Feed<Outline | Parts | Figures | Picture>;
  private readonly pause = new Timer();
  private readonly grace = new Timer();
  private waiting?: Design;
  /** What the running request has given: an outdated one is kept only until it has shown something. */
  private stage: "nothing" | "figures" | "enough" = "nothing";

  constructor(server: Server, listener: EvaluationListener) {
    this.feed = new Feed(server, "evaluate", {
      event: (event) => {
        if (event.type === "figures") this.sawFigures();
        listener.event(event, this.waiting === undefined);
      },
      ended: () => {
        if (this.waiting) this.flush();
        else listener.ended();
      },
    });
  }

  now(design: Design): void {
    this.waiting = design;
    this.flush();
  }

  afterTyping(design: Design): void {
    this.feed.cancel();
    this.grace.clear();
    this.waiting = design;
    this.pause.set(TYPING_PAUSE_MS, () => this.flush());
  }

  /** If every movement cancelled the last, a drag would never show a figure. So the running request may first give its own. */
  whileDragging(design: Design): void {
    this.waiting = design;
    if (!this.feed.busy || this.stage === "enough") this.flush();
    else this.pause.set(SLIDER_REST_MS, () => this.flush());
  }

  /** Sends the design that waits, if there is one, and cancels what runs. */
  flush(): void {
    if (!this.waiting) return;
    this.pause.clear();
    this.grace.clear();
    this.stage = "nothing";
    this.feed.send(this.waiting);
    this.waiting = undefined;
  }

  private sawFigures(): void {
    if (this.stage !== "nothing") return;
    this.stage = "figures";
    this.grace.set(PICTURE_GRACE_MS, () => {
      this.stage = "enough";
      this.flush();
    });
  }
}
