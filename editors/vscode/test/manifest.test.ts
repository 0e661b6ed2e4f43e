import assert from "node:assert/strict";
import { test } from "node:test";
import { manifest, read } from "./files";

const configuration = JSON.parse(read(manifest.contributes.languages[0].configuration)) as {
  wordPattern: string;
  indentationRules: { increaseIndentPattern: string; decreaseIndentPattern: string };
};

test("a word is a name in any script, or a number", () => {
  const words = "γ_ab[1..n₁]@2.5e-3*队列.count".match(new RegExp(configuration.wordPattern, "g"));
  assert.deepEqual(words, ["γ_ab", "1", "n₁", "2.5e-3", "队列", "count"]);
});

test("open brackets indent, except in comments", () => {
  const increase = new RegExp(configuration.indentationRules.increaseIndentPattern);
  for (const line of ["} else {", "connector A(", "if a { // why"]) assert.match(line, increase);
  for (const line of ["if a { sync(a, b); }", "// if a {"]) assert.doesNotMatch(line, increase);
  assert.match("  } else {", new RegExp(configuration.indentationRules.decreaseIndentPattern));
});

test("each snippet expands to a whole statement", () => {
  const file = manifest.contributes.snippets[0].path;
  const snippets = JSON.parse(read(file)) as Record<string, { body: string | string[] }>;
  assert.ok("Connector" in snippets);
  for (const [name, { body }] of Object.entries(snippets)) {
    const text = [body].flat().join("\n").replace(/\$\d/g, "").replace(/\$\{\d:([^}]*)\}/g, "$1");
    assert.match(text, /^[^$]*[;}]$/, name);
    assert.equal(text.split(/[({]/).length, text.split(/[)}]/).length, name);
  }
});

test("the lock file names no registry", () => {
  assert.doesNotMatch(read("package-lock.json"), /"resolved"/);
});
