import { editor, reset } from "./editor";

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import * as path from "node:path";
import { type TestContext, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import type { ExtensionContext } from "vscode";
import { resolveBinary, run } from "../src/binary";
import { activate, deactivate } from "../src/extension";
import { manifest } from "./files";

// A real process in place of sreo. It logs its arguments, and its "picture" is the source file.
const program = `#!/usr/bin/env node
const fs = require("fs"), args = process.argv.slice(2);
if (args[0] === "draw") {
  const source = fs.readFileSync(args[1], "utf8");
  fs.appendFileSync(__filename + ".log", JSON.stringify(args) + "\\n");
  if (source.startsWith("bad")) { console.error(source); process.exit(2); }
  setTimeout(() => fs.writeFileSync(args.at(-1), source), source === "slow" ? 5000 : 0);
}`;

const main = "deploy Main = Pipe { }";
const pipe = "/// Not a deploy of anything.\nconnector /* <n> */ Труба(in a) { }";
const farm = "connector Farm<n>(in a) { }";

/** Activates the extension on a file whose outline holds these definitions. */
async function start(t: TestContext, definitions = [main], settings: Partial<typeof editor> = {}) {
  const folder = mkdtempSync(path.join(tmpdir(), "sreo test "));
  t.after(async () => {
    await deactivate();
    rmSync(folder, { recursive: true });
  });
  const binary = path.join(folder, "sreo");
  const file = path.join(folder, "a $(b); 'c'.sreo");
  writeFileSync(binary, program, { mode: 0o755 });
  writeFileSync(`${binary}.log`, "");
  writeFileSync(file, "first");
  const document = {
    languageId: "sreo",
    uri: { scheme: "file", fsPath: file },
    isDirty: false,
    save: () => Promise.resolve(false),
    getText: (range: number) => definitions[range],
  };
  Object.assign(reset(), { path: binary, document, symbols: definitions.map((_, range) => ({ range })) }, settings);
  await activate({ subscriptions: [] } as unknown as ExtensionContext);
  const save = (text: string) => {
    writeFileSync(file, text);
    return editor.events.get("save")?.(document);
  };
  const calls = () =>
    readFileSync(`${binary}.log`, "utf8").split("\n").slice(0, -1).map((line) => JSON.parse(line) as string[]);
  return { binary, file, document, save, calls };
}

const preview = () => editor.commands.get("sreo.preview")?.();
const html = () => editor.panels[0]?.html ?? "";
const picture = () => Buffer.from(/base64,([^"]*)/.exec(html())?.[1] ?? "", "base64").toString();
const running = () => editor.clients.map((client) => client.running);

test("the setting is a name on PATH, or a path from home or the workspace", () => {
  assert.equal(resolveBinary(" ", "/project"), "sreo");
  assert.equal(resolveBinary("sreo-next", "/project"), "sreo-next");
  assert.equal(resolveBinary("build/sreo", "/project"), "/project/build/sreo");
  assert.equal(resolveBinary("/opt/sreo", "/project"), "/opt/sreo");
  assert.equal(resolveBinary("~/bin/sreo", undefined), path.join(homedir(), "bin/sreo"));
});

test("a binary that hangs is stopped", async () => {
  await assert.rejects(run(process.execPath, ["-e", "setTimeout(() => {}, 9000)"], undefined, 100), /within 0.1 s/);
});

test("activation registers the manifest's commands and starts sreo lsp", async (t) => {
  const { binary } = await start(t);
  const declared = manifest.contributes.commands.map(({ command }) => command);
  assert.deepEqual([...editor.commands.keys()].sort(), declared.sort());
  assert.deepEqual(editor.clients[0]?.server, { command: binary, args: ["lsp"] });
  assert.deepEqual(running(), [true]);
  await deactivate();
  assert.deepEqual(running(), [false]);
});

test("a missing binary leads to the setting, and a new setting starts the server", async (t) => {
  const { binary } = await start(t, [main], { path: "/missing/[a](command:b)", button: "Open Settings" });
  assert.deepEqual(editor.errors, [
    'Cannot run "/missing/[a] (command:b)". Install sreo on your PATH, or set sreo.path to the binary.',
  ]);
  await preview();
  assert.deepEqual(editor.executed[0], ["workbench.action.openSettings", "sreo.path"]);
  assert.match(html(), /set sreo\.path/);
  assert.deepEqual(running(), []);

  editor.path = binary;
  await editor.events.get("configuration")?.({ affectsConfiguration: (key: string) => key === "sreo.path" });
  assert.deepEqual(running(), [true]);
  assert.equal(picture(), "first");
});

test("restarts leave one server, even after a crash", async (t) => {
  await start(t);
  for (const client of editor.clients) client.running = false;
  const restart = editor.commands.get("sreo.restartServer");
  await Promise.all([restart?.(), restart?.()]);
  assert.deepEqual(running(), [false, false, true]);
});

test("nothing runs until the workspace is trusted", async (t) => {
  const { calls } = await start(t, [main], { trusted: false });
  await preview();
  assert.deepEqual([running(), calls(), editor.errors], [[], [], ["Trust this workspace to run sreo."]]);
  editor.trusted = true;
  await editor.events.get("trust")?.();
  assert.deepEqual(running(), [true]);
});

test("a lone model is drawn without a question, and no file is left behind", async (t) => {
  const { file, calls } = await start(t);
  await preview();
  const [call = []] = calls();
  assert.deepEqual(call.slice(0, -1), ["draw", file, "Main", "-o"]);
  assert.match(call[4] ?? "", /\.svg$/);
  assert.equal(existsSync(path.dirname(call[4] ?? "")), false);
  assert.deepEqual(editor.offered, []);
  assert.equal(picture(), "first");
});

test("the choice is among connectors and deployments, with one panel for each", async (t) => {
  const { calls } = await start(t, ["const n = 1;", "channel c(in a) { }", "let L = deploy (A);", pipe, main]);
  for (editor.pick of [undefined, "Труба", "Main", "Труба"]) await preview();
  assert.deepEqual(editor.offered.map(({ label }) => label), ["Труба", "Main", "Other…"]);
  assert.deepEqual(calls().map((call) => call[2]), ["Труба", "Main", "Труба"]);
  assert.equal(editor.panels.length, 2);
  assert.deepEqual(editor.revealed, [editor.panels[0]?.title]);
});

test("a connector with parameters asks for its arguments", async (t) => {
  const { calls } = await start(t, [farm]);
  for (editor.typed of [undefined, " ", " Farm<3> "]) await preview();
  assert.equal(editor.drafts[0], "Farm<>");
  assert.deepEqual(calls().map((call) => call[2]), ["Farm<3>"]);
});

test("with no outline, sreo chooses the model", async (t) => {
  const { file, calls } = await start(t, [], { symbols: undefined });
  await preview();
  assert.deepEqual(calls()[0]?.slice(0, -1), ["draw", file, "-o"]);
});

test("typed text never becomes an option", async (t) => {
  const { calls } = await start(t, [pipe, main], { pick: "Other…", typed: "--help" });
  await preview();
  assert.deepEqual(calls(), []);
  assert.match(html(), /is not a model/);
});

test("names, pictures and errors never become markup", async (t) => {
  const markup = '"><script>alert(1)</script>';
  const { save, calls } = await start(t, [farm], { typed: markup });
  await preview();
  await save(markup);
  await save(`bad ${markup}`);
  assert.equal(calls()[0]?.[2], markup);
  assert.equal(picture(), markup);
  assert.match(html(), /bad &#34;&#62;&#60;script/);
  assert.doesNotMatch(editor.panels[0]?.pages.join() ?? "", /<script/);
  assert.match(html(), /default-src 'none'/);
  assert.deepEqual(editor.panels[0]?.options, { enableScripts: false, localResourceRoots: [] });
});

test("a save redraws, and an error shows above the last good picture", async (t) => {
  const { save } = await start(t);
  await preview();
  await save("bad.sreo:1:2: error: no such channel");
  assert.match(html(), /no such channel<\/pre><img class="stale"/);
  assert.equal(picture(), "first");
  await save("second");
  assert.doesNotMatch(html(), /<pre|class="stale"/);
  assert.equal(picture(), "second");
});

test("a slow drawing gives way to a later one", async (t) => {
  const { save, calls } = await start(t);
  await preview();
  const slow = save("slow");
  while (calls().length < 2) await sleep(10);
  await Promise.all([slow, save("latest")]);
  assert.equal(picture(), "latest");
  assert.equal(editor.panels[0]?.pages.length, 3);
});

test("a closed panel is left alone", async (t) => {
  const { save } = await start(t);
  await preview();
  const pending = save("second");
  editor.panels[0]?.dispose();
  await pending;
  await save("third");
  assert.equal(picture(), "first");
});

test("edits are saved first, and a file that is not on disk is refused", async (t) => {
  const { file, document } = await start(t);
  document.isDirty = true;
  await preview();
  document.save = () => {
    writeFileSync(file, "edited");
    return Promise.resolve(true);
  };
  document.uri.scheme = "untitled";
  await preview();
  assert.deepEqual(editor.errors, Array(2).fill("Save the file to preview its circuit."));
  assert.equal(editor.panels.length, 0);
  document.uri.scheme = "file";
  await preview();
  assert.equal(picture(), "edited");
});
