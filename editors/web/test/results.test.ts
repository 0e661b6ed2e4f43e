// Sliders, figures, plots and the stepper.
import assert from "node:assert/strict";
import { analyse } from "./harness";
import { assertClose, browserTests, QUEUE } from "./visit";

const pageTest = browserTests();

// No two buffers are alike, so nothing reduces its 4^30 states.
const HUGE = `const n = 30;
connector Row(in a, out m[n..n]) {
  gate: lossy(a, m[0]);
  for i in 1..n { buf[i]: fifo<3>(m[i - 1], m[i]) @ (10 + i, 20 + i); }
}
deploy Main = Row {
  writer a @ 5;
  reader m[n] @ 8;
  measure served = throughput(m[n]);
}
`;

pageTest("sliders, fields and switches override constants, and can be written down", QUEUE, async (visit) => {
  const { page, file } = visit;
  await page.getByRole("slider", { name: "places" }).press("ArrowRight");
  await visit.shows("dropped", analyse("dropped", file, "-D", "places=3"));
  await page.getByLabel("Value of load").fill("12.25");
  await page.getByRole("switch", { name: "slow" }).check();
  await visit.shows("dropped", analyse("dropped", file, "-D", "places=3", "-D", "load=12.25", "-D", "slow=true"));

  await visit.button("Reset load").click();
  await visit.button("Write into source").click();
  assert.equal(await visit.source(), QUEUE.replace("places = 2", "places = 3").replace("false", "true"));
  await visit.shows("dropped", analyse("dropped", file, "-D", "places=3", "-D", "slow=true"));
});

pageTest("editing or removing a constant drops its override", QUEUE, async (visit) => {
  await visit.page.getByRole("slider", { name: "places" }).press("ArrowRight");
  await visit.page.getByRole("slider", { name: "load" }).press("ArrowRight");
  await visit.settled();
  await visit.replaceSource(QUEUE.replace("places = 2", "places = 5").replaceAll("load", "rate"));
  await visit.shows("dropped", analyse("dropped", visit.file, "-D", "places=5"));
});

const COMPUTED = QUEUE.replace("places = 2", "places = ceil(load)");

pageTest("a computed constant follows the others until it is moved itself", COMPUTED, async (visit) => {
  const { page } = visit;
  const setLoad = async (load: string) => {
    await page.getByLabel("Value of load").fill(load);
    await page.keyboard.press("Enter");
    await visit.settled();
  };
  await setLoad("3.5");
  assert.equal(await page.getByLabel("Value of places").inputValue(), "4");
  await page.getByRole("slider", { name: "places" }).press("ArrowRight");
  await setLoad("0.5");
  await visit.shows("dropped", analyse("dropped", visit.file, "-D", "load=0.5", "-D", "places=5"));
});

pageTest("figures are stale until their answer comes, and keep moving during a drag", QUEUE, async (visit) => {
  const { page } = visit;
  await visit.settled();
  const states = await page.getByRole("slider", { name: "load" }).evaluate(async (slider: HTMLInputElement) => {
    const seen = new Set<string | null | undefined>();
    const states = new Set<string | undefined>();
    // The slider never rests, so only a request that is allowed to finish can end this loop.
    for (let turn = 0; seen.size < 4; turn += 1) {
      slider.valueAsNumber = 0.5 + (turn % 20) / 10;
      slider.dispatchEvent(new Event("input"));
      states.add(document.querySelector<HTMLElement>(".results")?.dataset.state);
      await new Promise((resolve) => setTimeout(resolve));
      seen.add(document.querySelector("[data-query=dropped]")?.textContent);
    }
    return [...states];
  });
  assert.deepEqual(states, ["stale"]);
  const load = await page.getByLabel("Value of load").inputValue();
  await visit.shows("dropped", analyse("dropped", visit.file, "-D", `load=${load}`));
});

const TWO_MODELS = `${QUEUE.replace("Main", "Slow")}
deploy Fast = Queue { writer a @ load; reader c @ 9; measure dropped = throughput(gate.loss) / load; }`;

pageTest("one of several deployments can be chosen", TWO_MODELS, async (visit) => {
  for (const model of ["Fast", "Slow"]) {
    await visit.page.getByRole("combobox", { name: "Model" }).selectOption(model);
    await visit.shows("dropped", analyse("dropped", visit.file, model));
  }
});

pageTest("a huge model is simulated, and says so", HUGE, async (visit) => {
  await visit.sees(/Simulating: these figures are provisional|Estimated by simulation/);
  assert.match(await visit.page.locator(".simulation").innerText(), /states|large|memory/);
  assert.match(await visit.figure("served").locator(".margin").innerText(), /±/);
  // Figures that are still being simulated never count as current.
  const [state, note] = await visit.page
    .locator(".results")
    .evaluate((results) => [results.dataset.state, results.querySelector(".simulation")?.textContent]);
  assert.equal(state, note?.startsWith("Simulating") ? "provisional" : "current");
  await visit.page.getByLabel("Value of n").fill("2");
  await visit.page.keyboard.press("Enter");
  await visit.shows("served", analyse("served", visit.file, "-D", "n=2"));
  assert.equal(await visit.page.locator(".simulation").count(), 0);
});

pageTest("a figure's curve has the values of the command", QUEUE, async (visit) => {
  const { page } = visit;
  await page.getByLabel("Constant to vary").selectOption("places");
  await visit.figure("dropped").click();
  await page.getByRole("img", { name: "dropped over places" }).waitFor();
  await page.locator(".curve .plot-body > [role=status]:empty").waitFor({ state: "attached" });
  const cells = await page.locator(".curve tbody tr").nth(3).locator("td").allTextContents();
  assert.deepEqual([cells[0], cells[2]], ["4", "hold"]);
  assertClose(cells[1], analyse("dropped", visit.file, "-D", "places=4"));
  assert.equal(await page.locator(".curve .shade").count(), 1);
  assert.equal(await page.locator(".curve .marker circle").count(), 1);
});

pageTest("a journey that no datum makes says why it has no plot", QUEUE, async (visit) => {
  await visit.page.getByLabel("Latency from").selectOption("c");
  await visit.page.getByLabel("Latency to").selectOption("a");
  await visit.sees("no way leads from c to a");
  assert.equal(await visit.page.locator(".latency .plot").count(), 0);
});

pageTest("two nodes give their latency, and a part its line", QUEUE, async (visit) => {
  const { page } = visit;
  await visit.settled();
  await visit.part("node a").locator("ellipse").click();
  await visit.part("node c").locator("ellipse").click();
  await page.getByRole("img", { name: "time from a to c" }).waitFor();
  const quoted = await page.locator(".latency dl div", { hasText: "99% within" }).locator("dd").innerText();
  assertClose(quoted, analyse("percentile(a, c, 99)", visit.file));

  await visit.part("channel buf").click();
  assert.match(await page.locator(".cm-focused .cm-activeLine").innerText(), /buf: fifo/);
});

pageTest("stepping moves a datum into the buffer, and back", QUEUE, async (visit) => {
  const { page } = visit;
  const move = (text: string) => page.locator(".moves[aria-busy=false] button", { hasText: text }).click();
  await visit.settled();
  await visit.button("Step through").click();
  await move("arrives at a");
  await page.locator(".badge.waiting").waitFor();
  await move("buf.put");
  await page.locator(".badge.holds", { hasText: "count 1/2" }).waitFor();
  assert.match((await visit.part("channel buf").getAttribute("class")) ?? "", /moved/);

  await visit.button("Back").click();
  await visit.sees(/^Move 1:/);
  assert.equal(await page.locator(".badge.holds").count(), 0);
  await visit.button("Play").click();
  await visit.sees(/^Move ([3-9]|\d\d+):/);
  await visit.button("Restart").click();
  await visit.sees("At the start");
});
