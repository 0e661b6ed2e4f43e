// The parts that need no browser.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { fittingAxis, linearAxis } from "../src/plots/axis";
import { randomMove } from "../src/results/random-move";
import { definitionsIn } from "../src/source/definitions";
import { including, rangeAround, spread } from "../src/source/ranges";
import { tokensOf } from "../src/source/tokens";
import { ROOT } from "./harness";

const fixture = JSON.parse(readFileSync(path.join(ROOT, "tests/editors/tokens.json"), "utf8")) as {
  builtins: Record<string, string>;
  cases: [string, Record<string, string>][];
};

function kindOf(word: string, text: string): string | undefined {
  const tokens = [...tokensOf(text)];
  const start = text.indexOf(word);
  const whole = tokens.find(({ from, to }) => text.slice(from, to) === word);
  return (whole ?? tokens.find(({ from, to }) => from <= start && start + word.length <= to))?.kind;
}

test("highlighting agrees with the other editors", () => {
  for (const [text, kinds] of fixture.cases) {
    for (const [word, kind] of Object.entries(kinds)) assert.equal(kindOf(word, text), kind, `${word} in ${text}`);
  }
  for (const [kind, words] of Object.entries(fixture.builtins)) {
    for (const word of words.split(" ")) assert.equal(kindOf(word, `x = ${word}(y)`), kind, word);
  }
});

test("the expression of a constant is found, whatever the comments say", () => {
  const text = "// const a = 1;\nconst a = /* ; */ 2 *\n  3 /* kept */; const b = a;";
  const found = [...definitionsIn(text)].map(([name, { from, to }]) => `${name}: ${text.slice(from, to)}`);
  assert.deepEqual(found, ["a: 2 *\n  3", "b: a"]);
});

test("a range suits the way its constant is written", () => {
  assert.deepEqual(rangeAround(2, "2"), { min: 1, max: 6, step: 1 });
  assert.deepEqual(rangeAround(2, "2.0"), { min: 0.02, max: 4, step: 0.02 });
  assert.deepEqual(rangeAround(0.8, "0.8"), { min: 0.01, max: 0.99, step: 0.01 });
  assert.deepEqual(rangeAround(0.999, "0.999"), { min: 0.998, max: 0.99999, step: 0.00001 });
  assert.deepEqual(including(rangeAround(2, "2"), 9.5), { min: 1, max: 10, step: 1 });
});

test("every value lies in its range, which a few rising points cover", () => {
  for (const value of [0, 1, 100, 12345, 1e15, -3, -0.5, 1e-9, 0.05, 0.995, 1.5]) {
    const range = rangeAround(value, String(value));
    const points = spread(range, 25);
    assert.ok(range.min <= value && value <= range.max && points.length <= 27, String(value));
    assert.deepEqual([points[0], points.at(-1)], [range.min, range.max]);
    assert.deepEqual(
      points,
      [...new Set(points)].sort((a, b) => a - b),
    );
  }
});

test("axes have round ticks, also for a flat line and for losses", () => {
  assert.deepEqual(linearAxis([0.03, 0.29]).ticks, [0, 0.1, 0.2, 0.3]);
  assert.deepEqual(linearAxis([8, 8 + 1e-12]).ticks, [0, 2, 4, 6, 8]);
  assert.equal(linearAxis([0, 0]).share(0), 0);
  assert.deepEqual(fittingAxis([2e-8, 0.5], []).ticks, [1e-8, 1e-6, 1e-4, 0.01, 1]);
});

test("playing draws each move by its chance", () => {
  const moves = [0, 0.25, 0.75, 0].map((chance) => ({ chance }));
  assert.deepEqual(
    [0, 0.24, 0.26, 1].map((roll) => randomMove(moves, roll)),
    [1, 1, 2, 2],
  );
  assert.equal(randomMove([], 0), undefined);
});
