import { button, html } from "../dom";

const FACTOR = 1.3;
const LEAST = 0.02;
const MOST = 4;
/** Fitting does not blow a small circuit up beyond text of the page's own size. */
const MOST_FITTED = 1.3;
/** Until Fit is pressed, a large circuit scrolls rather than shrink below this, where its text cannot be read. */
const LEAST_READABLE = 0.7;
/** The share of the window's height that a fitted circuit may take. The style sheet lets it scroll from there on. */
const HEIGHT_SHARE = 0.42;
/** So many pixels of a wheel's movement are one press of a button. */
const WHEEL_PIXELS = 100;

/** A frame that scales and scrolls a picture. */
export class Zoom {
  readonly frame: HTMLElement;
  readonly buttons = [
    button("−", () => this.zoomBy(1 / FACTOR), { class: "icon", "aria-label": "Zoom out" }),
    button("+", () => this.zoomBy(FACTOR), { class: "icon", "aria-label": "Zoom in" }),
    button("Fit", () => this.choose("fit")),
  ];
  private size = { width: 0, height: 0 };
  private choice: number | "fit" | "readable" = "readable";

  constructor(private readonly picture: SVGSVGElement) {
    this.frame = html("div", { class: "frame" }, picture);
    // Resizing inside the observer's own call would be reported as a loop.
    new ResizeObserver(() => requestAnimationFrame(() => this.apply())).observe(this.frame);
    this.frame.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(FACTOR ** (-event.deltaY / WHEEL_PIXELS));
    });
  }

  setSize(width: number, height: number): void {
    this.size = { width, height };
    this.apply();
  }

  /** Scrolls the frame if need be, but never the page. */
  bringIntoView(element: Element): void {
    const outer = this.frame.getBoundingClientRect();
    const inner = element.getBoundingClientRect();
    const inside =
      outer.left <= inner.left && inner.right <= outer.right && outer.top <= inner.top && inner.bottom <= outer.bottom;
    if (inside) return;
    this.frame.scrollBy(
      (inner.left + inner.right - outer.left - outer.right) / 2,
      (inner.top + inner.bottom - outer.top - outer.bottom) / 2,
    );
  }

  private get scale(): number {
    if (typeof this.choice === "number") return this.choice;
    const { width, height } = this.size;
    const fitted = Math.min(MOST_FITTED, this.frame.clientWidth / width, (HEIGHT_SHARE * innerHeight) / height);
    return this.choice === "fit" ? fitted : Math.max(LEAST_READABLE, fitted);
  }

  /** Keeps the middle of the frame on the same place in the picture. */
  private zoomBy(factor: number): void {
    const { frame } = this;
    const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    this.choose(Math.min(MOST, Math.max(LEAST, this.scale * factor)));
    frame.scrollTo(
      across * frame.scrollWidth - frame.clientWidth / 2,
      down * frame.scrollHeight - frame.clientHeight / 2,
    );
  }

  private choose(choice: number | "fit"): void {
    this.choice = choice;
    this.apply();
  }

  private apply(): void {
    const { scale } = this;
    this.picture.style.width = `${Math.floor(this.size.width * scale)}px`;
    this.picture.style.height = `${Math.floor(this.size.height * scale)}px`;
  }
}
