import type { Value } from "../protocol";
import { tokensOf } from "./tokens";

export interface Assignment {
  name: string;
  from: number;
  to: number;
  insert: string;
}

/** The changes that give constants these values. A name that `text` does not define is left out. */
export function assignments(text: string, values: ReadonlyMap<string, Value>): Assignment[] {
  const tokens = [...tokensOf(text)].filter(({ kind }) => !["space", "comment", "documentation"].includes(kind));
  const words = tokens.map(({ from, to }) => text.slice(from, to));
  return words.flatMap((name, index) => {
    const value = values.get(name);
    if (value === undefined || words[index - 1] !== "const" || words[index + 1] !== "=") return [];
    const first = tokens[index + 2];
    const last = tokens[words.indexOf(";", index) - 1];
    return first && last && first.from < last.to
      ? [{ name, from: first.from, to: last.to, insert: String(value) }]
      : [];
  });
}
