// A design in a scratch folder, its server, and a page that shows it.
import assert from "node:assert/strict";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";
import type { BrowserContext, Locator, Page } from "playwright-core";
import { launch, serve, type Served } from "./harness";

/** Only a test that fails waits this long. */
const PATIENCE_MS = 60_000;
/** Figures are printed with seven digits. */
const PRINTED_PRECISION = 2e-6;

export const QUEUE = `/// Requests a second.
const load = 1.5;
const places = 2;  // of the buffer
const slow = false;

connector Queue(in a, out c) {
  gate: lossy(a, b);
  buf: fifo<places>(b, c);
}

deploy Main = Queue {
  writer a @ load;
  reader c @ slow ? 1 : 2;
  measure dropped = throughput(gate.loss) / throughput(a);
  require dropped < 0.2;
}
`;

export class Visit {
  constructor(
    readonly context: BrowserContext,
    public page: Page,
    public server: Served,
    readonly file: string,
  ) {}

  /** Waits until the figures and the picture are those of the design as it stands. */
  async settled(): Promise<void> {
    await this.page.locator("[data-state=current] .frame:not(.stale)").waitFor();
  }

  async sees(text: string | RegExp): Promise<void> {
    await this.page.getByText(text).first().waitFor();
  }

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  figure(query: string): Locator {
    return this.page.locator(`[data-query=${JSON.stringify(query)}]`).first();
  }

  part(label: string): Locator {
    return this.page.locator(`[data-part][aria-label^=${JSON.stringify(label)}]`);
  }

  async shows(query: string, expected: number): Promise<void> {
    await this.settled();
    assertClose(await this.figure(query).innerText(), expected);
  }

  async source(): Promise<string> {
    await this.page.locator(".cm-line").first().waitFor();
    return (await this.page.locator(".cm-line").allTextContents()).join("\n");
  }

  async replaceSource(text: string): Promise<void> {
    await this.page.getByRole("textbox", { name: "Source" }).press("Control+a");
    await this.page.keyboard.insertText(text);
  }

  async save(): Promise<void> {
    await this.page.keyboard.press("Control+s");
    await this.sees(/^Saved$/);
  }

  onDisk(): Promise<string> {
    return readFile(this.file, "utf8");
  }

  async download(name: string): Promise<string> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(name).last().click()]);
    return readFile(await download.path(), "utf8");
  }

  async openTab(): Promise<void> {
    this.page = await this.context.newPage();
    await this.page.goto(this.server.address);
  }
}

export function assertClose(text: string | null | undefined, expected: number): void {
  assert.ok(
    Math.abs(Number(text) - expected) <= PRINTED_PRECISION * Math.abs(expected),
    `${String(text)} is not ${expected}`,
  );
}

/** Collects what no test may cause: an uncaught error, a refusal by the content policy, or a request to elsewhere. */
function watchForFaults(context: BrowserContext, origin: string): string[] {
  const faults: string[] = [];
  context.on("weberror", (error) => faults.push(String(error.error().stack)));
  context.on("console", (message) => {
    // Chromium reports an inline handler even in markup that is only parsed to be thrown away.
    const text = message.text();
    if (text.includes("Content Security Policy") && !text.includes("inline event handler")) faults.push(text);
  });
  context.on("request", (request) => {
    if (new URL(request.url()).origin !== origin) faults.push(request.url());
  });
  return faults;
}

/** Gives a function that defines a test of the page for a design's text, or of the gallery for null. */
export function browserTests() {
  const browser = launch();
  // A server takes a while to stop, and the next test need not wait for that.
  const tidying: Promise<void>[] = [];
  after(async () => {
    await Promise.all([(await browser).close(), ...tidying]);
  });
  return (name: string, text: string | null, body: (visit: Visit) => Promise<void>): void => {
    test(name, async () => {
      const folder = await mkdtemp(path.join(tmpdir(), "sreo-page-"));
      const file = path.join(folder, "design.sreo");
      if (text !== null) await writeFile(file, text);
      const context = await (await browser).newContext({ viewport: { width: 1400, height: 850 } });
      context.setDefaultTimeout(PATIENCE_MS);
      const visit = new Visit(context, await context.newPage(), await serve(text === null ? [] : [file]), file);
      const faults = watchForFaults(context, new URL(visit.server.address).origin);
      try {
        await visit.page.goto(visit.server.address);
        await body(visit);
        assert.deepEqual(faults, []);
      } finally {
        await context.close();
        tidying.push(visit.server.stop().then(() => rm(folder, { recursive: true })));
      }
    });
  };
}
