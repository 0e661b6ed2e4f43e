// Builds elements. A string always becomes a text node, so no name, comment or message can turn into markup.

export type Child = Node | string | false | null | undefined;
export type Attributes = Record<string, string | number | boolean | undefined>;

export const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

function present(children: Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== null && child !== undefined);
}

function fill<Made extends Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) made.setAttribute(name, value === true ? "" : String(value));
  }
  made.append(...present(children));
  return made;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

export function button(label: string, action: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const made = html("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", action);
  return made;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. The button's action must check for itself. */
export function setAvailable(control: HTMLElement, available: boolean): void {
  control.setAttribute("aria-disabled", String(!available));
}

/** A titled region, with `tools` beside the title. */
export function card(name: string, title: string, tools: Child[], ...body: Child[]): HTMLElement {
  const heading = html("header", {}, html("h2", {}, title), html("div", { class: "tools" }, ...tools));
  return html("section", { class: `card ${name}`, "aria-label": title }, heading, ...body);
}

/** Gives a list these options, and an empty one called `blank` if that is given. It keeps its choice if it can. */
export function setOptions(list: HTMLSelectElement, values: string[], blank?: string): void {
  const chosen = list.value;
  const options = values.map((value) => html("option", { value }, value));
  morph(list, blank !== undefined && html("option", { value: "" }, blank), ...options);
  list.value = chosen;
  if (list.selectedIndex < 0) list.selectedIndex = 0;
}

/** Calls `action` with the value of the attribute, when an element inside `root` that has it is clicked. */
export function onClickOf(root: Element, attribute: string, action: (value: string) => void): void {
  root.addEventListener("click", (event) => {
    const value = (event.target as Element).closest(`[${attribute}]`)?.getAttribute(attribute);
    if (typeof value === "string") action(value);
  });
}

/**
 * Makes the content of `parent` look like `children`, and keeps the elements that are there. Figures change many times a
 * second, and replacing them would drop the focus, or a click under way. Listeners are not carried over: use `onClickOf`.
 */
export function morph(parent: Element, ...children: Child[]): void {
  const wanted = present(children).map((child) => (typeof child === "string" ? new Text(child) : child));
  const existing = [...parent.childNodes];
  for (const surplus of existing.slice(wanted.length)) surplus.remove();
  wanted.forEach((node, index) => {
    const old = existing[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old instanceof Element && node instanceof Element) morphElement(old, node);
    else if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
  });
}

function morphElement(old: Element, wanted: Element): void {
  for (const name of old.getAttributeNames()) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  morph(old, ...wanted.childNodes);
}
