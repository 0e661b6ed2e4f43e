// The language server's Markdown holds the user's comments, and the client puts the HTML made from it into the page.

const ALLOWED_TAGS = new Set(["p", "pre", "code", "span", "br", "hr", "em", "strong", "ul", "ol", "li"]);
const HIGHLIGHT_CLASS = /^token-\w+$/;

function plainCopy(node: Node): (Node | string)[] {
  if (node instanceof Text) return [node.data];
  if (!(node instanceof Element)) return [];
  const content = [...node.childNodes].flatMap(plainCopy);
  if (!ALLOWED_TAGS.has(node.localName)) return content;
  const copy = document.createElement(node.localName);
  if (HIGHLIGHT_CLASS.test(node.className)) copy.className = node.className;
  copy.append(...content);
  return [copy];
}

/** Keeps text, simple formatting and highlighting. No link, image or attribute survives. */
export function sanitise(markup: string): string {
  // A document from DOMParser runs no script and loads nothing.
  const { body } = new DOMParser().parseFromString(markup, "text/html");
  const holder = document.createElement("div");
  holder.append(...plainCopy(body));
  return holder.innerHTML;
}
