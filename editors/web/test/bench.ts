// Prints, as JSON, the milliseconds from each of a slider's input events to new figures. Arguments: FILE CONSTANT MOVES.
import { launch, serve } from "./harness";

/** Runs in the page. It stops the clock once the frame with the new figures has been drawn. */
async function timeMove(slider: HTMLInputElement, direction: number): Promise<number> {
  const results = document.querySelector<HTMLElement>(".results");
  if (!results) throw new Error("the page has no results");
  const start = performance.now();
  slider.stepUp(direction);
  slider.dispatchEvent(new Event("input"));
  await new Promise<void>((resolve, reject) => {
    const observer = new MutationObserver(() => {
      if (results.dataset.state === "stale") return;
      observer.disconnect();
      if (results.dataset.state === "current") resolve();
      else reject(new Error(`the figures are ${String(results.dataset.state)}`));
    });
    observer.observe(results, { attributeFilter: ["data-state"] });
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}

/** The slider goes this many steps up, and as many down again. */
const SWING = 3;

async function measure(file: string, constant: string, moves: number): Promise<number[]> {
  const browser = await launch();
  const server = await serve([file]);
  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 850 } });
    await page.goto(server.address);
    const slider = page.getByRole("slider", { name: constant, exact: true });
    const times = [];
    for (let move = 0; move < moves; move += 1) {
      await page.locator("[data-state=current] .frame:not(.stale)").waitFor();
      times.push(await slider.evaluate(timeMove, move % (2 * SWING) < SWING ? 1 : -1));
    }
    return times;
  } finally {
    await Promise.all([browser.close(), server.stop()]);
  }
}

const [file = "", constant = "", moves] = process.argv.slice(2);
void measure(file, constant, Number(moves)).then((times) => console.log(JSON.stringify(times)));
