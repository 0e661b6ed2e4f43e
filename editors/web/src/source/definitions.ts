import { tokensOf } from "./tokens";

export interface Expression {
  from: number;
  to: number;
  text: string;
}

/** What stands after the `=` of each constant that `source` defines, by the constant's name. */
export function definitionsIn(source: string): Map<string, Expression> {
  const tokens = [...tokensOf(source)].filter(({ kind }) => !["space", "comment", "documentation"].includes(kind));
  const words = tokens.map(({ from, to }) => source.slice(from, to));
  const definitions = new Map<string, Expression>();
  words.forEach((name, index) => {
    if (words[index - 1] !== "const" || words[index + 1] !== "=") return;
    const from = tokens[index + 2]?.from;
    const to = tokens[words.indexOf(";", index) - 1]?.to;
    if (from !== undefined && to !== undefined && from < to)
      definitions.set(name, { from, to, text: source.slice(from, to) });
  });
  return definitions;
}
