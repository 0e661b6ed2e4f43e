import { html, morph, type Child } from "../dom";
import { Feed } from "../feed";
import type { Failure, Progress, Streamed } from "../protocol";
import type { Server } from "../server";

/** The body of a plot's card: it asks for what is wanted, and dims what it shows while that is something else. */
export class PlotBody<Answer extends { type: string }> {
  readonly element: HTMLElement;
  private readonly status = html("p", { class: "hint", role: "status" });
  private readonly content = html("div", { class: "content" });
  private readonly table = html("table");
  private readonly numbers = html("details", { hidden: true }, html("summary", {}, "As a table"), this.table);
  private readonly feed: Feed<Answer>;
  /** The request that runs or has been answered, as JSON. */
  private asked?: string;

  constructor(
    server: Server,
    address: string,
    private readonly onAnswer: (answer: Answer) => void,
  ) {
    this.element = html("div", { class: "plot-body" }, this.content, this.numbers, this.status);
    this.feed = new Feed(server, address, { event: (event) => this.receive(event) });
  }

  /** Whether what is on show answers the last request. */
  get current(): boolean {
    return !this.element.classList.contains("stale");
  }

  /** Nothing is wanted: show only a hint. */
  clear(hint: string): void {
    this.stop(hint);
    this.show([], []);
  }

  /** Sends the request if it is new. Unless the design is `settled`, it only marks the plot as stale. */
  want(request: object, settled: boolean): void {
    const wanted = JSON.stringify(request);
    if (wanted === this.asked) return;
    this.stop(settled ? "Working…" : "Waiting for the figures…");
    if (!settled) return;
    this.asked = wanted;
    this.feed.send(request);
  }

  /** `rows` are the plot's numbers, headings first. */
  show(content: Child[], [headings = [], ...rows]: string[][]): void {
    morph(this.content, ...content);
    this.numbers.hidden = rows.length === 0;
    morph(
      this.table,
      html("thead", {}, html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)))),
      html("tbody", {}, ...rows.map((row) => html("tr", {}, ...row.map((text) => html("td", {}, text))))),
    );
  }

  private stop(status: string): void {
    this.feed.cancel();
    this.asked = undefined;
    this.element.classList.add("stale");
    this.status.textContent = status;
  }

  private receive(event: Streamed<Answer>): void {
    if (event.type === "failure") {
      const { cause, text, messages } = event as Failure;
      this.show([], []);
      this.status.textContent = messages[0]?.text ?? text;
      // Any other failure would only come again.
      if (cause === "cancelled") this.asked = undefined;
    } else if (event.type === "progress") {
      this.status.textContent = (event as Progress).text;
    } else {
      this.element.classList.remove("stale");
      this.status.textContent = "";
      this.onAnswer(event as Answer);
    }
  }
}
