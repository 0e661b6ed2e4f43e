import { html } from "./dom";

// The source's share of the width, in percent. Beyond these ends one side is of no use.
const LEAST = 15;
const MOST = 70;
const INITIAL = 38;
const KEY_STEPS: Partial<Record<string, number>> = { ArrowLeft: -3, ArrowRight: 3 };

/** The line between source and results. It sets `--split` on `panes`. */
export function splitter(panes: HTMLElement): HTMLElement {
  const line = html("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": "Width of the source",
    "aria-orientation": "vertical",
    "aria-valuemin": LEAST,
    "aria-valuemax": MOST,
  });
  let share = INITIAL;
  const moveTo = (percent: number) => {
    share = Math.min(MOST, Math.max(LEAST, percent));
    line.setAttribute("aria-valuenow", share.toFixed(0));
    panes.style.setProperty("--split", `${share}%`);
  };
  moveTo(INITIAL);
  line.addEventListener("keydown", (event) => moveTo(share + (KEY_STEPS[event.key] ?? 0)));
  line.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    line.setPointerCapture(event.pointerId);
  });
  line.addEventListener("pointermove", (event) => {
    if (line.hasPointerCapture(event.pointerId)) moveTo((100 * event.clientX) / panes.clientWidth);
  });
  return line;
}
