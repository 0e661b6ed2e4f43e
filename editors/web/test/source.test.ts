// Editing, saving and keeping edits.
import assert from "node:assert/strict";
import { rm, writeFile } from "node:fs/promises";
import { analyse, serve } from "./harness";
import { browserTests, QUEUE } from "./visit";

const pageTest = browserTests();
const MINE = QUEUE.replace("1.5", "2.5");
const THEIRS = QUEUE.replace("1.5", "0.5");

pageTest("an edit changes the figures, and the file only when it is saved", QUEUE, async (visit) => {
  await visit.shows("dropped", analyse("dropped", visit.file));
  await visit.sees(/^holds$/);
  await visit.replaceSource(MINE);
  await visit.shows("dropped", analyse("dropped", visit.file, "-D", "load=2.5"));
  await visit.sees(/^fails$/);
  await visit.sees("Unsaved changes");
  assert.equal(await visit.onDisk(), QUEUE);
  await visit.save();
  assert.equal(await visit.onDisk(), MINE);
});

pageTest("saving keeps the file's line ends", QUEUE.replaceAll("\n", "\r\n"), async (visit) => {
  await visit.sees(/^Saved$/);
  await visit.replaceSource(MINE);
  await visit.save();
  assert.equal(await visit.onDisk(), MINE.replaceAll("\n", "\r\n"));
});

pageTest("the language server completes, explains and formats", QUEUE, async (visit) => {
  const { page } = visit;
  await visit.settled();
  await page.locator(".token-constant", { hasText: "load" }).hover();
  await page.locator(".cm-lsp-hover-tooltip", { hasText: "Requests a second." }).waitFor();

  await page.getByRole("textbox", { name: "Source" }).press("Control+End");
  await page.keyboard.type("const   more=pla");
  await page.locator(".cm-completionLabel", { hasText: /^places$/ }).click();
  await page.keyboard.type("+max(");
  await page.locator(".cm-lsp-signature-tooltip", { hasText: "max" }).waitFor();
  await page.keyboard.type("1);");
  await visit.button("Format").click();
  await visit.sees("const more = places + max(1);");
  assert.equal(await visit.source(), `${QUEUE}const more = places + max(1);\n`);
});

pageTest("a syntax error is shown in its place, and the old figures as out of date", QUEUE, async (visit) => {
  const { page } = visit;
  await visit.settled();
  await visit.replaceSource(QUEUE.replace("lossy(a, b)", "lossy(a, b"));
  await page.locator(".cm-lintRange-error, .cm-lintPoint-error").first().waitFor();
  await visit.button("Go to line 7").click();
  assert.match(await page.locator(".cm-activeLine").innerText(), /gate: lossy/);
  assert.equal(await page.locator(".state").innerText(), "Out of date");

  await visit.replaceSource(QUEUE);
  await visit.settled();
  assert.equal(await page.locator(".problem").count(), 0);
});

pageTest("a conflict loses neither version", QUEUE, async (visit) => {
  await visit.replaceSource(MINE);
  // The page must not learn of the change before it saves.
  await visit.page.route("**/api/open", (route) => route.fulfill({ status: 500, json: {} }));
  await writeFile(visit.file, THEIRS);
  await visit.button("Save").click();
  await visit.sees("has changed on disk");
  assert.equal(await visit.onDisk(), THEIRS);

  await visit.button("Save mine").click();
  await visit.sees(/^Saved$/);
  assert.equal(await visit.onDisk(), MINE);
  assert.equal(await visit.download("Download it"), THEIRS);
});

pageTest("an edit is kept when the file changes while the page is closed", QUEUE, async (visit) => {
  await visit.replaceSource(MINE);
  await visit.page.close();
  await writeFile(visit.file, THEIRS);
  await visit.openTab();
  await visit.sees("has changed on disk");
  assert.equal(await visit.source(), MINE);

  await visit.button("Use the disk's").click();
  assert.equal(await visit.source(), THEIRS);
  await visit.page.reload();
  assert.equal(await visit.source(), THEIRS);
  await visit.button("Switch to it").click();
  assert.equal(await visit.source(), MINE);
});

pageTest("a version that was set aside does not overwrite a later change", QUEUE, async (visit) => {
  await visit.replaceSource(MINE);
  await visit.button("Revert").click();
  await writeFile(visit.file, THEIRS);
  await visit.sees("const load = 0.5;");
  await visit.button("Switch to it").click();
  await visit.sees("has changed on disk");
  assert.equal(await visit.onDisk(), THEIRS);
});

pageTest("the disk's version is kept through a save that fails at first", QUEUE, async (visit) => {
  await visit.replaceSource(MINE);
  await writeFile(visit.file, THEIRS);
  await visit.page.route("**/api/save", (route) => route.fulfill({ status: 500, json: {} }), { times: 1 });
  await visit.button("Save mine").click();
  await visit.sees("Not saved");
  await visit.save();
  assert.equal(await visit.download("Download it"), THEIRS);
});

pageTest("an edit outlasts its tab, though another tab has taken it over and undone it", QUEUE, async (visit) => {
  await visit.replaceSource(MINE);
  const first = visit.page;
  await visit.openTab();
  await visit.sees("Unsaved changes");
  await visit.replaceSource(QUEUE);
  await visit.sees(/^Saved$/);
  await first.goto("about:blank");
  await visit.openTab();
  await visit.sees("Unsaved changes");
  assert.equal(await visit.source(), MINE);
});

pageTest("the page says which -D outranks the text, and which is ignored", "const load = ;", async (visit) => {
  await visit.server.stop();
  visit.server = await serve([visit.file, "-D", "load=2", "-D", "plaecs=3"], visit.server.port);
  await visit.openTab();
  await visit.replaceSource(QUEUE);
  await visit.sees("-D sets load, whatever the text says. -D plaecs is ignored");
});

pageTest("a page without edits follows the file, and can bring it back", QUEUE, async (visit) => {
  await visit.settled();
  await writeFile(visit.file, THEIRS);
  await visit.sees("const load = 0.5;");
  await visit.shows("dropped", analyse("dropped", visit.file));

  await rm(visit.file);
  await visit.button("Save it again").click();
  await visit.sees(/^Saved$/);
  assert.equal(await visit.onDisk(), THEIRS);
});

pageTest("an edit outlasts a reload and the server", QUEUE, async (visit) => {
  await visit.replaceSource(THEIRS);
  await visit.page.reload();
  assert.equal(await visit.source(), THEIRS);

  await visit.server.stop();
  await visit.sees("The server has stopped");
  await visit.replaceSource(MINE);
  assert.equal(await visit.download("Download"), MINE);

  visit.server = await serve([visit.file], visit.server.port);
  await visit.openTab();
  assert.equal(await visit.source(), MINE);
  await visit.save();
  assert.equal(await visit.onDisk(), MINE);
});

pageTest("two tabs keep their own edits", QUEUE, async (visit) => {
  const first = visit.page;
  await visit.settled();
  await visit.openTab();
  await visit.replaceSource(THEIRS);
  visit.page = first;
  await visit.replaceSource(MINE);
  await first.reload();
  assert.equal(await visit.source(), MINE);
  assert.equal(await visit.download("Download it"), THEIRS);
});

pageTest("a language server that was forgotten is started again", QUEUE, async (visit) => {
  const { page } = visit;
  await visit.settled();
  await page.route("**/api/lsp", (route) => route.fulfill({ status: 410, json: {} }), { times: 1 });
  await visit.replaceSource(QUEUE.replace("@ load", "@ lode"));
  assert.equal(await page.locator(".cm-lintRange-error").innerText(), "lode");
});
