import { button, html, setOptions } from "./dom";
import { Evaluation, type EvaluationEvent } from "./evaluation";
import { masthead } from "./masthead";
import { Notices } from "./notices";
import type { Constant, Design, Opened, Outline } from "./protocol";
import { Results } from "./results/results";
import type { Server } from "./server";

import { Constants } from "./source/constants";
import { definitionsIn } from "./source/definitions";
import { Editor } from "./source/editor";
import { WorkingCopy } from "./source/working-copy";
import { splitter } from "./splitter";

const SERVER_GONE =
  "The server has stopped. Your edits are kept in this browser: start sreo serve again, and open the address that it prints.";

/** Joins the source on the left to the results on the right. */
export class Workbench {
  readonly element: HTMLElement;
  private readonly notices = new Notices();
  private readonly models = html("select");
  private readonly modelChooser = html("label", { class: "field", hidden: true }, "Model", this.models);
  private readonly editor: Editor;
  private readonly copy: WorkingCopy;
  private readonly constants: Constants;
  private readonly results: Results;
  private readonly evaluation: Evaluation;
  /** Empty for the default. */
  private model: string;
  private toldOfGiven = "";

  constructor(
    server: Server,
    private readonly opened: Opened,
    fromGallery: boolean,
  ) {
    this.model = opened.model;
    this.editor = new Editor(server, opened, () => {
      this.copy.edited();
      this.evaluation.afterTyping(this.changed());
    });
    this.constants = new Constants({
      dragged: () => this.evaluation.whileDragging(this.changed()),
      released: () => this.evaluation.flush(),
      set: () => this.evaluate(),
      write: () => this.writeConstants(),
    });
    this.results = new Results(server, this.editor, this.constants);
    this.evaluation = new Evaluation(server, {
      event: (event, current) => this.receive(event, current),
      ended: () => this.results.ended(),
    });
    this.copy = new WorkingCopy(server, opened, this.editor, this.notices);
    this.element = this.layOut(fromGallery);

    this.models.addEventListener("change", () => {
      this.model = this.models.value;
      this.evaluate();
    });
    server.onReachable((reachable) => this.showReachable(reachable));
    this.copy.start();
    this.evaluate();
  }

  private layOut(fromGallery: boolean): HTMLElement {
    const format = button("Format", () => this.editor.format(), { title: "Shift-Alt-F" });
    const bar = masthead(
      fromGallery && html("a", { href: "./" }, "Examples"),
      html("h1", {}, this.opened.name),
      this.copy.status,
      html("div", { class: "tools" }, this.modelChooser, format, ...this.copy.buttons),
    );
    const panes = html("main", { class: "panes" });
    const source = html("div", { class: "source" }, this.editor.element, this.constants.element);
    panes.append(source, splitter(panes), this.results.element);
    return html("div", { class: "workbench" }, bar, this.notices.element, panes);
  }

  /** Marks all results as out of date, and gives the design as it now is. */
  private changed(): Design {
    const constants = Object.fromEntries(this.constants.overrides);
    const design = { name: this.opened.name, text: this.editor.text, model: this.model, constants };
    this.results.outdate(design);
    return design;
  }

  private evaluate(): void {
    this.evaluation.now(this.changed());
  }

  private receive(event: EvaluationEvent, current: boolean): void {
    if (event.type === "outline") {
      if (current) this.showOutline(event);
      return;
    }
    if (event.type === "parts" && current && this.model === "") this.models.value = event.model;
    this.results.show(event, current);
  }

  private showOutline({ models, constants, given }: Outline): void {
    this.showGiven(given, constants);

    // The command's MODEL may be an expression, which no outline lists.
    const choices = [...new Set([this.opened.model, ...models])].filter((name) => name !== "");
    setOptions(this.models, choices);
    this.modelChooser.hidden = choices.length < 2;

    const before = this.model;
    if (!choices.includes(this.model)) this.model = "";
    // Of several deployments only Main is a default, and the server would ask which is meant.
    if (this.model === "" && models.length > 1 && !models.includes("Main")) this.model = models[0] ?? "";
    if (this.model !== "") this.models.value = this.model;

    const overridesDropped = this.constants.show(constants, definitionsIn(this.editor.text));
    if (overridesDropped || this.model !== before) this.evaluate();
  }

  /** Nothing in the text shows that a -D outranks it, or has no constant to apply to. */
  private showGiven(given: string[], constants: Constant[]): void {
    const effect = (name: string) =>
      constants.some((constant) => constant.name === name)
        ? `-D sets ${name}, whatever the text says.`
        : `-D ${name} is ignored, as no constant has that name.`;
    const text = given.map(effect).join(" ");
    if (text !== this.toldOfGiven) this.notices.tell("given", "info", text);
    this.toldOfGiven = text;
  }

  private writeConstants(): void {
    const definitions = definitionsIn(this.editor.text);
    const changes = [...this.constants.overrides].flatMap(([name, value]) => {
      const expression = definitions.get(name);
      return expression ? [{ from: expression.from, to: expression.to, insert: String(value) }] : [];
    });
    this.editor.change(changes);
    this.toldOfGiven = "";
    this.constants.forget([...definitions.keys()]);
    this.evaluate();
    const left = [...this.constants.overrides.keys()];
    if (left.length > 0)
      this.notices.tell("unwritten", "info", `Not written, as this file does not define it: ${left.join(", ")}.`);
  }

  private showReachable(reachable: boolean): void {
    if (reachable) {
      this.notices.hide("server");
      this.evaluate();
    } else {
      this.notices.show("server", {
        tone: "warning",
        text: SERVER_GONE,
        actions: { Download: () => this.copy.download() },
      });
    }
  }
}
