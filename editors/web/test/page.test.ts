// The gallery, hostile text, the keyboard and narrow screens.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import * as path from "node:path";
import type { Page } from "playwright-core";
import { analyse, ROOT } from "./harness";
import { browserTests, QUEUE } from "./visit";

const pageTest = browserTests();
const MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script> [link](x) ![picture](x) <b>bold</b>";
/** More than the page has stops. */
const MOST_TABS = 80;

async function tabTo(page: Page, selector: string): Promise<void> {
  for (let presses = 0; presses < MOST_TABS; presses += 1) {
    await page.keyboard.press("Tab");
    if (await page.evaluate((wanted) => document.activeElement?.matches(wanted), selector)) return;
  }
  assert.fail(`Tab does not reach ${selector}`);
}

pageTest("the gallery opens an example, which can be downloaded but not saved", null, async (visit) => {
  const file = path.join(ROOT, "examples/buffer_size.sreo");
  await visit.page.getByRole("link", { name: "buffer_size" }).click();
  await visit.shows("refused", analyse("refused", file));
  assert.equal(await visit.button("Save").count(), 0);
  assert.equal(await visit.download("Download"), await readFile(file, "utf8"));
  await visit.page.getByRole("link", { name: "Examples" }).click();
  await visit.page.getByRole("heading", { name: "Examples" }).waitFor();
});

// Parameters give the picture and the tables a text that reads as a tag.
const HOSTILE = QUEUE.replace("Requests a second.", MARKUP)
  .replace("const slow = false", "const img = 1; const __proto__ = 1; const slow = false")
  .replace("require dropped < 0.2", "require dropped<img");

pageTest("names, comments and messages stay text", HOSTILE, async (visit) => {
  const { page } = visit;
  const markup = page.locator("body").locator("img:not(.cm-widgetBuffer), script, a, b");
  await visit.settled();
  assert.match(await page.locator(".verdicts code").innerText(), /dropped ?< ?img/);
  assert.equal(await page.locator(".constants .name").first().getAttribute("title"), MARKUP);
  await page.locator(".token-constant", { hasText: "load" }).hover();
  await page.locator(".cm-lsp-hover-tooltip", { hasText: MARKUP }).waitFor();
  assert.equal(await markup.count(), 0);

  await visit.replaceSource(`import "${MARKUP}";`);
  await page.locator(".problem", { hasText: MARKUP }).waitFor();
  assert.equal(await markup.count(), 0);
});

pageTest("only shapes and text are taken from a picture or a tooltip", QUEUE, async (visit) => {
  const { page } = visit;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 90"><script>alert(1)</script><image href="x"/>
    <a href="x"><text y="20" onclick="alert(2)" fill="url(x)">&lt;b&gt;</text></a></svg>`;
  await page.route("**/api/evaluate", (route) =>
    route.fulfill({ body: `${JSON.stringify({ type: "picture", svg })}\n` }),
  );
  await page.route("**/api/lsp", (route) => {
    const { messages } = route.request().postDataJSON() as { messages: { id?: number; method: string }[] };
    const hover = messages.find(({ method }) => method === "textDocument/hover");
    const result = { contents: { kind: "markdown", value: MARKUP } };
    return hover ? route.fulfill({ json: { messages: [{ id: hover.id, result }] } }) : route.continue();
  });
  await page.reload();
  await page.locator(".frame text").waitFor();
  assert.equal(await page.locator(".frame svg").innerHTML(), '<text y="20">&lt;b&gt;</text>');
  await page.locator(".token-constant", { hasText: "load" }).hover();
  assert.equal((await page.locator(".cm-lsp-hover-tooltip").innerHTML()).trim(), "<p>alert(2) link  bold</p>");
});

pageTest("the keyboard alone does everything", QUEUE, async (visit) => {
  const { page } = visit;
  const { keyboard } = page;
  await visit.settled();
  await tabTo(page, ".cm-content");
  await keyboard.insertText("// Typed.\n");
  await visit.save();
  await tabTo(page, "[type=range][aria-label=places]");
  await keyboard.press("ArrowRight");
  await visit.shows("dropped", analyse("dropped", visit.file, "-D", "places=3"));

  await tabTo(page, ".circuit [aria-expanded]");
  await keyboard.press("Enter");
  await visit.sees("At the start");
  await tabTo(page, "[data-move]");
  await keyboard.press("Enter");
  await visit.sees(/^Move 1:/);

  await tabTo(page, "[data-query=dropped]");
  await keyboard.press("Enter");
  await page.getByRole("img", { name: "dropped over load" }).waitFor();
  await tabTo(page, "[aria-label='Latency from']");
  await keyboard.press("a");
  await keyboard.press("Tab");
  await keyboard.press("c");
  await page.getByRole("img", { name: "time from a to c" }).waitFor();

  await tabTo(page, "[data-part]");
  // From the writer, over the node, to the channel.
  for (const key of ["ArrowRight", "ArrowRight", "Enter"]) await keyboard.press(key);
  assert.match(await page.locator(".cm-focused .cm-activeLine").innerText(), /gate: lossy/);
});

pageTest("nothing sticks out of a narrow screen", QUEUE, async (visit) => {
  const { page } = visit;
  await page.setViewportSize({ width: 390, height: 800 });
  await visit.figure("dropped").click();
  await page.getByRole("img", { name: "dropped over load" }).waitFor();
  await visit.button("Step through").click();
  await visit.sees("At the start");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);

  const overflow = () => page.locator(".frame").evaluate((frame) => frame.scrollWidth - frame.clientWidth);
  await visit.button("Zoom in").click();
  assert.ok((await overflow()) > 0);
  await visit.button("Fit").click();
  assert.equal(await overflow(), 0);
});
