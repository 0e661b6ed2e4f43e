import { button, html } from "./dom";

export interface Notice {
  tone: "info" | "warning";
  text: string;
  actions: Record<string, () => void>;
}

/** The bars under the page's header. Each has a name, and stays until it is hidden. */
export class Notices {
  readonly element = html("div", { class: "notices" });
  private readonly shown = new Map<string, HTMLElement>();

  show(name: string, { tone, text, actions }: Notice): void {
    this.hide(name);
    const buttons = Object.entries(actions).map(([label, action]) => button(label, action));
    const role = tone === "warning" ? "alert" : "status";
    const bar = html(
      "div",
      { class: `notice ${tone}`, role },
      html("p", {}, text),
      html("div", { class: "tools" }, ...buttons),
    );
    this.shown.set(name, bar);
    this.element.append(bar);
  }

  /** Shows a text that only needs to be read. */
  tell(name: string, tone: Notice["tone"], text: string): void {
    this.show(name, { tone, text, actions: { Dismiss: () => this.hide(name) } });
  }

  hide(name: string): void {
    this.shown.get(name)?.remove();
    this.shown.delete(name);
  }

  focus(name: string): void {
    const bar = this.shown.get(name);
    // Not one of its buttons: someone who goes on typing must not press it.
    bar?.setAttribute("tabindex", "-1");
    bar?.focus();
  }
}
