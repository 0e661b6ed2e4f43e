import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";
import { manifest, read } from "./files";

// Vim is held to the same examples.
const shared = JSON.parse(read("../../tests/editors/tokens.json")) as {
  builtins: Record<string, string>;
  cases: [string, Record<string, string>][];
};

const kinds = Object.entries({
  "comment.line.documentation": "documentation",
  "comment.": "comment",
  "string.": "string",
  "constant.numeric": "number",
  "constant.language": "boolean",
  "keyword.operator": "operator",
  "keyword.": "keyword",
  "storage.": "keyword",
  "support.function.query": "query",
  "support.function.maths": "maths",
  "support.function.model": "model",
  "support.type.channel": "channel",
  "entity.name.type": "type",
  "entity.name.label": "label",
  "variable.other.constant": "constant",
  "variable.": "name",
});

const [{ path: file, scopeName }] = manifest.contributes.grammars;
const loading = new Registry({
  onigLib: loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(read(file), path.basename(file))),
}).loadGrammar(scopeName);

/** The kinds of token that cover the first `text` in `source`, joined by "+". */
async function kindOf(source: string, text: string): Promise<string> {
  const grammar = await loading;
  assert.ok(grammar);
  const units: string[] = [];
  let stack = INITIAL;
  for (const line of source.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    for (let i = 0; i <= line.length; i++) {
      const scope = tokens.find((token) => i < token.endIndex)?.scopes.at(-1);
      units.push(kinds.find(([prefix]) => scope?.startsWith(prefix))?.[1] ?? "plain");
    }
  }
  const start = source.indexOf(text);
  return [...new Set(units.slice(start, start + text.length))].join("+");
}

function captures(file: string, pattern: RegExp): string[] {
  const found = [...read(file).matchAll(pattern)].flatMap((match) => match.slice(1));
  assert.ok(found.length > 0, `nothing found in ${file}`);
  return found;
}

test("every keyword of Sreo.g4 is highlighted, but not inside a name", async () => {
  for (const keyword of captures("../../grammar/Sreo.g4", /'([A-Za-z_]\w+)'/g)) {
    assert.match(await kindOf(keyword, keyword), /^(keyword|boolean)$/, keyword);
    for (const name of [`${keyword}_`, `γ${keyword}`]) assert.equal(await kindOf(name, name), "name", name);
  }
});

test("every basic channel is highlighted", async () => {
  for (const channel of captures("../../stdlib/channels.sreo", /^channel (\w+)/gm)) {
    assert.equal(await kindOf(`${channel}(a, b);`, channel), "channel", channel);
  }
});

test("a built-in function is highlighted only where it is called", async () => {
  for (const [kind, names] of Object.entries(shared.builtins)) {
    for (const name of names.split(" ")) {
      assert.equal(await kindOf(`${name}(x)`, name), kind, name);
      assert.notEqual(await kindOf(`${name} + 1`, name), kind, name);
    }
  }
});

for (const [source, expected] of shared.cases) {
  test(`highlights ${JSON.stringify(source)}`, async () => {
    for (const [text, kind] of Object.entries(expected)) assert.equal(await kindOf(source, text), kind, text);
  });
}
