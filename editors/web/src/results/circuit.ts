import { card, html, morph, onClickOf, svg } from "../dom";
import type { Part, PartState, Picture } from "../protocol";
import { Timer } from "../timer";
import { badgeRow } from "./badges";
import { readDrawing } from "./picture";
import { Zoom } from "./zoom";

/** A picture without figures has another layout. It is held back this long, lest the circuit jump at every change. */
const PLAIN_PICTURE_DELAY_MS = 600;
const ARROWS: Partial<Record<string, number>> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/** A moment of a walk. */
export interface Scene {
  /** The ids of the parts that took part in the last move. */
  moved: string[];
  states: PartState[];
}

/** The picture of the circuit, whose parts can be chosen and marked. */
export class Circuit {
  readonly element: HTMLElement;
  private readonly picture = svg("svg", { role: "group", "aria-label": "Parts: the arrow keys move between them" });
  private readonly zoom = new Zoom(this.picture);
  private readonly note = html("p", { class: "hint", hidden: true });
  private readonly delay = new Timer();
  private heldBack?: () => void;
  private parts = new Map<string, Part>();
  private elements = new Map<string, SVGGraphicsElement>();
  private ends: string[] = [];
  private scene?: Scene;

  constructor(private readonly onChoose: (part: Part) => void) {
    this.element = card("circuit", "Circuit", this.zoom.buttons, this.zoom.frame, this.note);
    onClickOf(this.picture, "data-part", (id) => this.choose(id));
    this.picture.addEventListener("keydown", (event) => this.press(event));
  }

  /** Adds a button beside the title, and a panel under the picture. */
  attach(tool: HTMLElement, panel: HTMLElement): void {
    this.zoom.buttons[0]?.before(tool);
    this.element.append(panel);
  }

  outdate(): void {
    this.dropHeldBack();
    this.zoom.frame.classList.add("stale");
  }

  show(picture: Picture, parts: Part[], current: boolean): void {
    this.dropHeldBack();
    if (picture.annotated || picture.svg === undefined || this.elements.size === 0) {
      this.draw(picture, parts, current);
    } else if (current) {
      this.heldBack = () => this.draw(picture, parts, current);
      this.delay.set(PLAIN_PICTURE_DELAY_MS, () => this.ended());
    }
  }

  /** No better picture will come. */
  ended(): void {
    this.heldBack?.();
    this.dropHeldBack();
  }

  /** Marks the nodes, by name, between which latency is shown. */
  showEnds(names: string[]): void {
    this.ends = names;
    this.mark();
  }

  showScene(scene: Scene | undefined): void {
    this.scene = scene;
    this.mark();
    const moved = this.picture.querySelector(".moved");
    if (moved) this.zoom.bringIntoView(moved);
  }

  private dropHeldBack(): void {
    this.delay.clear();
    this.heldBack = undefined;
  }

  private draw({ svg: text, error }: Picture, parts: Part[], current: boolean): void {
    const focused = [...this.elements].find(([, element]) => element === document.activeElement)?.[0];
    this.parts = new Map(parts.map((part) => [part.id, part]));
    const drawing = text === undefined ? undefined : readDrawing(text, this.parts);
    this.note.hidden = drawing !== undefined;
    this.note.textContent = error ?? "The picture cannot be read.";
    this.zoom.frame.hidden = drawing === undefined;
    this.zoom.frame.classList.toggle("stale", !current);
    morph(this.picture, ...(drawing?.content ?? []));
    if (drawing) {
      this.picture.setAttribute("viewBox", drawing.viewBox);
      this.zoom.setSize(drawing.width, drawing.height);
    }
    // From left to right, which is the order for the arrow keys.
    const elements = [...this.picture.querySelectorAll<SVGGraphicsElement>("[data-part]")];
    const placed = elements.map((element) => ({ element, x: element.getBBox().x })).sort((a, b) => a.x - b.x);
    this.elements = new Map(placed.map(({ element }) => [element.dataset.part ?? "", element]));
    // The whole picture is one stop for the Tab key.
    (this.elements.get(focused ?? "") ?? placed[0]?.element)?.setAttribute("tabindex", "0");
    this.mark();
  }

  /** The part's own element, or that of the closed box that it lies in. */
  private elementFor(id: string): SVGGraphicsElement | undefined {
    const parent = this.parts.get(id)?.parent;
    return this.elements.get(id) ?? (parent ? this.elementFor(parent) : undefined);
  }

  private mark(): void {
    const moved = new Set(this.scene?.moved.map((id) => this.elementFor(id)));
    for (const [id, element] of this.elements) {
      const part = this.parts.get(id);
      element.classList.toggle("end", part?.endpoint === true && this.ends.includes(part.name));
      element.classList.toggle("moved", moved.has(element));
    }
    const states = new Map<SVGGraphicsElement, PartState[]>();
    for (const state of this.scene?.states ?? []) {
      const element = this.elementFor(state.id);
      if (element) states.set(element, [...(states.get(element) ?? []), state]);
    }
    this.picture.querySelector(".badges")?.remove();
    const badges = [...states].flatMap(([element, held]) => badgeRow(element, held));
    this.picture.querySelector(".graph")?.append(svg("g", { class: "badges" }, ...badges));
  }

  private choose(id: string): void {
    const part = this.parts.get(id);
    if (part) this.onChoose(part);
  }

  private press(event: KeyboardEvent): void {
    const here = event.target as SVGGraphicsElement;
    const direction = ARROWS[event.key];
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      this.choose(here.dataset.part ?? "");
    } else if (direction) {
      event.preventDefault();
      const all = [...this.elements.values()];
      const next = all.at((all.indexOf(here) + direction) % all.length);
      for (const element of all) element.setAttribute("tabindex", element === next ? "0" : "-1");
      next?.focus();
    }
  }
}
