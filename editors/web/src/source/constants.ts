import { button, card, html, setAvailable } from "../dom";
import type { Constant, Value } from "../protocol";
import { ConstantRow } from "./constant-row";
import type { Expression } from "./definitions";
import type { Range } from "./ranges";

export interface ConstantsListener {
  dragged(): void;
  released(): void;
  set(): void;
  write(): void;
}

export interface Slider {
  name: string;
  value: number;
  range: Range;
}

/** The constants' controls, and the values by which they override the text. */
export class Constants {
  readonly element: HTMLElement;
  private readonly values = new Map<string, Value>();
  private rows = new Map<string, ConstantRow>();
  private readonly list = html("ul");
  private readonly buttons: HTMLElement[];

  constructor(private readonly listener: ConstantsListener) {
    const ifOverridden = (action: () => void) => () => {
      if (this.values.size > 0) action();
    };
    this.buttons = [
      button(
        "Reset all",
        ifOverridden(() => this.resetAll()),
      ),
      button(
        "Write into source",
        ifOverridden(() => listener.write()),
      ),
    ];
    this.element = card("constants", "Constants", this.buttons, this.list);
    this.element.hidden = true;
  }

  get overrides(): ReadonlyMap<string, Value> {
    return this.values;
  }

  get sliders(): Slider[] {
    return [...this.rows].flatMap(([name, { constant, range }]) => {
      const value = this.values.get(name) ?? constant.value;
      return range && typeof value === "number" ? [{ name, value, range }] : [];
    });
  }

  /** Whoever edits or removes a constant in the text no longer wants its override. Gives true if one was dropped. */
  show(constants: Constant[], definitions: ReadonlyMap<string, Expression>): boolean {
    const outdated = [...this.values.keys()].filter(
      (name) =>
        !constants.some((constant) => constant.name === name) ||
        definitions.get(name)?.text !== this.rows.get(name)?.written,
    );
    for (const name of outdated) this.values.delete(name);

    this.rows = new Map(
      constants.map((constant) => [constant.name, this.rowFor(constant, definitions.get(constant.name)?.text)]),
    );
    const elements = [...this.rows.values()].map((row) => row.element);
    // Taking a slider out of the page, even to put it back, would end its drag.
    const unchanged =
      elements.length === this.list.children.length &&
      elements.every((row, index) => row === this.list.children[index]);
    if (!unchanged) this.list.replaceChildren(...elements);
    this.element.hidden = elements.length === 0;
    this.showButtons();
    return outdated.length > 0;
  }

  /** Drops overrides, and leaves their controls as they are until the next outline. */
  forget(names: string[]): void {
    for (const name of names) this.values.delete(name);
    this.showButtons();
  }

  private rowFor(constant: Constant, written: string | undefined): ConstantRow {
    const { name } = constant;
    const row =
      this.rows.get(name) ??
      new ConstantRow(constant, {
        dragged: (value) => {
          this.override(name, value);
          this.listener.dragged();
        },
        released: () => this.listener.released(),
        set: (value) => {
          this.override(name, value);
          this.listener.set();
        },
      });
    row.define(constant, written, this.values.get(name));
    return row;
  }

  private override(name: string, value: Value | undefined): void {
    const row = this.rows.get(name);
    // A computed constant stays overridden at its own value, or it would begin to follow the others again.
    const asWritten = value === row?.constant.value && String(value) === row?.written;
    if (value === undefined || asWritten) this.values.delete(name);
    else this.values.set(name, value);
    row?.show(this.values.get(name));
    this.showButtons();
  }

  private resetAll(): void {
    for (const name of [...this.values.keys()]) this.override(name, undefined);
    this.listener.set();
  }

  private showButtons(): void {
    for (const control of this.buttons) setAvailable(control, this.values.size > 0);
  }
}
