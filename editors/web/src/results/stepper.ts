import { button, html, morph, onClickOf, setAvailable } from "../dom";
import { Feed } from "../feed";
import { brief } from "../numbers";
import type { Design, Move, Streamed, Walk } from "../protocol";
import type { Server } from "../server";
import { Timer } from "../timer";
import type { Scene } from "./circuit";
import { randomMove } from "./random-move";

/** Slow enough for the eye to follow a datum. */
const PLAY_INTERVAL_MS = 450;
/** The server replays the whole walk for every move, so Play pauses after each so many. */
const PLAY_LENGTH = 1000;

function moveItem({ description, rate, overtaken }: Move, index: number): HTMLElement {
  const kind = overtaken ? "overtaken" : rate === 0 ? "at once" : `rate ${brief(rate)}`;
  const content = [html("span", { class: "clamped" }, description), html("span", { class: "hint" }, kind)];
  return html(
    "li",
    {},
    html(
      "button",
      { type: "button", class: overtaken && "overtaken", "data-move": index, title: description },
      ...content,
    ),
  );
}

/** A walk through the model, move by move. */
export class Stepper {
  readonly element: HTMLElement;
  readonly toggle = button("Step through", () => this.setOpen(!this.open), { "aria-expanded": "false" });
  private readonly play = button("Play", () => this.setPlaying(!this.playing), { class: "primary" });
  private readonly back = button("Back", () => this.rewind(this.taken.length - 1));
  private readonly restart = button("Restart", () => this.rewind(0));
  private readonly position = html("p", { class: "position clamped", role: "status" });
  private readonly state = html("code", { class: "hint" });
  private readonly list = html("ul", { class: "moves", "aria-label": "Moves" });
  private readonly feed: Feed<Walk>;
  private readonly beat = new Timer();
  private design?: Design;
  /** Whether the design is known to have a model. */
  private sound = false;
  private open = false;
  private playing = false;
  private taken: { index: number; move: Move }[] = [];
  /** Undefined while the server works out where the walk is. */
  private moves?: Move[];

  constructor(
    server: Server,
    private readonly onScene: (scene: Scene | undefined) => void,
  ) {
    this.feed = new Feed(server, "walk", { event: (event) => this.receive(event) });
    const controls = html("div", { class: "tools" }, this.play, this.back, this.restart, this.position);
    this.element = html(
      "div",
      { class: "stepper", role: "group", "aria-label": "Stepper", hidden: true },
      controls,
      this.list,
      html("details", {}, html("summary", {}, "The whole state"), this.state),
    );
    onClickOf(this.list, "data-move", (index) => {
      this.setPlaying(false);
      this.take(Number(index));
    });
  }

  /** The moves taken mean nothing in another design. */
  outdate(design: Design): void {
    this.design = design;
    this.sound = false;
    this.taken = [];
    this.forgetPlace();
    this.showOnly("Waiting for the design…");
  }

  ready(): void {
    this.sound = true;
    this.ask();
  }

  private setOpen(open: boolean): void {
    this.open = open;
    this.element.hidden = !open;
    this.toggle.setAttribute("aria-expanded", String(open));
    this.setPlaying(false);
    this.onScene(undefined);
    this.ask();
  }

  private setPlaying(playing: boolean): void {
    this.playing = playing;
    this.play.textContent = playing ? "Pause" : "Play";
    // A screen reader could not keep up.
    this.position.setAttribute("aria-live", playing ? "off" : "polite");
    this.beat.clear();
    if (playing) this.takeAny();
  }

  private takeAny(): void {
    if (!this.moves) return;
    const index = randomMove(this.moves, Math.random());
    if (index !== undefined) this.take(index);
    if (index === undefined || this.taken.length % PLAY_LENGTH === 0) this.setPlaying(false);
  }

  private take(index: number): void {
    const move = this.moves?.[index];
    if (!move) return;
    this.taken.push({ index, move });
    this.ask();
  }

  private rewind(length: number): void {
    this.setPlaying(false);
    this.taken = this.taken.slice(0, Math.max(0, length));
    this.ask();
  }

  private forgetPlace(): void {
    this.feed.cancel();
    this.beat.clear();
    this.moves = undefined;
    this.list.setAttribute("aria-busy", "true");
    for (const control of [this.back, this.restart]) setAvailable(control, this.taken.length > 0);
  }

  private ask(): void {
    this.forgetPlace();
    if (this.open && this.sound) this.feed.send({ ...this.design, moves: this.taken.map(({ index }) => index) });
  }

  private receive(event: Streamed<Walk>): void {
    if (event.type === "walk") this.show(event);
    if (event.type !== "failure") return;
    this.setPlaying(false);
    this.showOnly(event.text);
  }

  private showOnly(text: string): void {
    this.position.textContent = text;
    this.state.textContent = "";
    morph(this.list);
    this.onScene(undefined);
  }

  private show({ state, moves, parts }: Walk): void {
    const last = this.taken.at(-1)?.move;
    const focusInList = this.list.contains(document.activeElement);
    this.moves = moves;
    this.position.textContent = last ? `Move ${this.taken.length}: ${last.description}` : "At the start";
    this.state.textContent = state;
    this.list.setAttribute("aria-busy", "false");
    morph(this.list, ...moves.map(moveItem), moves.length === 0 && html("li", {}, "No move is possible."));
    if (focusInList && !this.list.contains(document.activeElement))
      (this.list.querySelector("button") ?? this.back).focus();
    this.onScene({ moved: last?.parts ?? [], states: parts });
    if (this.playing) this.beat.set(PLAY_INTERVAL_MS, () => this.takeAny());
  }
}
