import { button, html, setAvailable } from "../dom";
import { tidy } from "../numbers";
import type { Constant, Value } from "../protocol";
import { including, rangeAround, type Range } from "./ranges";

export interface RowListener {
  dragged(value: number): void;
  released(): void;
  /** Undefined goes back to the text's value. */
  set(value: Value | undefined): void;
}

/** The controls of one constant: a slider and a field for a number, a switch for a Boolean, and else only its text. */
export class ConstantRow {
  readonly element: HTMLElement;
  /** Undefined unless it is a number. */
  range?: Range;
  /** Its expression in the source. Undefined if another file defines it. */
  written?: string;
  private readonly name = html("span", { class: "name" });
  private readonly slider: HTMLInputElement;
  private readonly field: HTMLInputElement;
  private readonly toggle: HTMLInputElement;
  private readonly expression = html("code", { class: "hint" });
  private readonly reset: HTMLElement;

  constructor(
    public constant: Constant,
    listener: RowListener,
  ) {
    const { name } = constant;
    this.name.textContent = name;
    this.slider = html("input", { type: "range", "aria-label": name });
    this.field = html("input", { type: "number", step: "any", required: true, "aria-label": `Value of ${name}` });
    this.toggle = html("input", { type: "checkbox", role: "switch", "aria-label": name });
    this.reset = button("↺", () => listener.set(undefined), { class: "icon", "aria-label": `Reset ${name}` });
    this.element = html("li", {}, this.name, this.slider, this.field, this.toggle, this.expression, this.reset);

    this.slider.addEventListener("input", () => listener.dragged(this.slider.valueAsNumber));
    for (const end of ["pointerup", "keyup"]) this.slider.addEventListener(end, () => listener.released());
    this.field.addEventListener("change", () =>
      listener.set(Number.isFinite(this.field.valueAsNumber) ? this.field.valueAsNumber : undefined),
    );
    this.toggle.addEventListener("change", () => listener.set(this.toggle.checked));
  }

  /** Takes a new outline. */
  define(constant: Constant, written: string | undefined, override: Value | undefined): void {
    const { text, value, doc } = constant;
    const changed = value !== this.constant.value || written !== this.written;
    if (typeof value !== "number") this.range = undefined;
    else if (!this.range || changed) this.range = rangeAround(value, written ?? text);
    this.constant = constant;
    this.written = written;
    this.name.title = doc || constant.name;
    this.expression.textContent = this.expression.title = written ?? text;
    this.reset.title = `Back to ${text}`;
    this.slider.hidden = this.field.hidden = typeof value !== "number";
    this.toggle.hidden = typeof value !== "boolean";
    this.expression.hidden = value !== null;
    this.reset.hidden = value === null;
    // Someone may be typing in the field.
    this.show(override, document.activeElement === this.field && !changed);
  }

  show(override: Value | undefined, leaveField = false): void {
    const value = override ?? this.constant.value;
    this.element.classList.toggle("overridden", override !== undefined);
    setAvailable(this.reset, override !== undefined);
    this.toggle.checked = value === true;
    if (typeof value !== "number" || !this.range) return;
    this.range = including(this.range, value);
    for (const key of ["min", "max", "step"] as const) this.slider[key] = String(this.range[key]);
    this.slider.valueAsNumber = value;
    if (!leaveField) this.field.value = String(tidy(value));
  }
}
