// Splits a line into tokens. The kinds are those of tests/editors/tokens.json, which all our highlighters share.

export type Kind =
  | "space"
  | "comment"
  | "documentation"
  | "string"
  | "number"
  | "boolean"
  | "keyword"
  | "type"
  | "constant"
  | "label"
  | "channel"
  | "query"
  | "maths"
  | "model"
  | "name"
  | "operator"
  | "punctuation";

export interface Token {
  kind: Kind;
  from: number;
  to: number;
}

/** What one line leaves for the next. */
export interface Scanner {
  inComment: boolean;
}

const r = String.raw;
const SPACE = r`\s\u200B\u2060`;
// Anything but space and ASCII punctuation: `\w` would split names such as in₁. The server reports stray symbols.
const LETTER = r`[^\x00-/:-@[-^\x60{-\x7F${SPACE}]`;
const NAME = `${LETTER}+`;
const INDEX = r`(?:\[[^;:{}]*\])?`;
const CALL = r`\s*\(`;

const LEXEMES: [Kind, RegExp][] = [
  ["space", new RegExp(`[${SPACE}]+`, "y")],
  ["documentation", /\/\/\/(?!\/).*/y],
  ["comment", /\/\/.*/y],
  ["string", /"[^"]*"?/y],
  ["number", /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y],
  ["name", new RegExp(NAME, "y")],
  ["operator", /\.\.|->|[=!<>]=?|&&|\|\||[-+*/%?@]/y],
];

/** Matches at the start of one of `words`, between `before` and `after`. */
function word(words: string, { before = "", after = "" } = {}): RegExp {
  return new RegExp(`(?<=${before})(?:${words.replaceAll(" ", "|")})(?!${LETTER})(?=${after})`, "y");
}

const behind = (keywords: string) => r`(?<!${LETTER})(?:${keywords.replaceAll(" ", "|")})\s+`;

// The first match says what a name is. Many of these words are not reserved: a node may be called `time` or `sync`.
const NAMES: [Kind, RegExp][] = [
  ["model", word("product synchronise clean compose deploy hide minimise classic", { after: CALL })],
  ["keyword", word("connector channel deploy let const measure var node router writer reader")],
  ["keyword", word("import for if else on when then require in out")],
  ["boolean", word("true false")],
  ["type", word(NAME, { before: behind("connector channel deploy let") })],
  ["type", word(NAME, { before: r`${behind("deploy")}${NAME}\s*=\s*` })],
  ["constant", word(NAME, { before: behind("const measure") })],
  ["name", word(NAME, { before: behind("var queue") })],
  ["keyword", word("queue", { after: r`\s+${NAME}${INDEX}:` })],
  ["keyword", word("each", { after: r`\s+${NAME}${INDEX}\s*@` })],
  ["keyword", word("assert", { after: r`\s[^;]*"` })],
  ["keyword", word("priority as", { after: r`\s+(?:${LETTER}|[(!]|-\S)` })],
  ["keyword", word("new", { after: r`\s*->` })],
  ["keyword", word("drop", { before: r`->\s*` })],
  ["query", word("throughput mean at reach time waiting wait latency data holding", { after: CALL })],
  ["query", word("delivered within percentile total firings before", { after: CALL })],
  ["maths", word("min max abs floor ceil round sqrt pow exp log log2 log10 sum pick chance size", { after: CALL })],
  [
    "maths",
    word("exponential erlang phases fixed uniform lognormal pareto measured scaled distributed", { after: CALL }),
  ],
  ["channel", word("sync drain lossy fifo", { after: `<|${CALL}` })],
  // A space before `<` marks a comparison.
  ["type", word(NAME, { after: `(?:<[^;{}]*>)?${CALL}` })],
  ["label", word(NAME, { after: `${INDEX}:` })],
];

function firstMatch(rules: [Kind, RegExp][], line: string, from: number): Token | undefined {
  for (const [kind, pattern] of rules) {
    pattern.lastIndex = from;
    if (pattern.test(line)) return { kind, from, to: pattern.lastIndex };
  }
  return undefined;
}

export function tokenAt(line: string, from: number, scanner: Scanner): Token {
  if (scanner.inComment || line.startsWith("/*", from)) {
    const close = line.indexOf("*/", scanner.inComment ? from : from + "/*".length);
    scanner.inComment = close < 0;
    return { kind: "comment", from, to: close < 0 ? line.length : close + "*/".length };
  }
  const token = firstMatch(LEXEMES, line, from) ?? { kind: "punctuation", from, to: from + 1 };
  return token.kind === "name" ? (firstMatch(NAMES, line, from) ?? token) : token;
}

export function* tokensOf(text: string): Generator<Token> {
  const scanner = { inComment: false };
  let offset = 0;
  for (const line of text.split("\n")) {
    for (let column = 0; column < line.length;) {
      const { kind, to } = tokenAt(line, column, scanner);
      yield { kind, from: offset + column, to: offset + to };
      column = to;
    }
    offset += line.length + 1;
  }
}
