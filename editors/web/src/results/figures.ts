// The tables of figures, the bottleneck and the caveats.
import { card, html, type Child } from "../dom";
import { brief } from "../numbers";
import type { Bottleneck, Figure, Figures, Table } from "../protocol";

/** An interval this wide, relative to its value, fills its cell. Simulations stop at about a tenth of it. */
const WIDEST_INTERVAL = 0.2;
const OWN_MEASURES = "measure";

function intervalBar({ value, lower, upper }: Figure): Child {
  if (value === null || value === 0) return undefined;
  const width = lower === null || upper === null ? Infinity : (upper - lower) / Math.abs(value);
  return html("span", { class: "interval", style: `width: ${100 * Math.min(1, width / WIDEST_INTERVAL)}%` });
}

/** An estimate's interval goes on a line of its own, which keeps the columns narrow and still. */
export function figureText({ text }: Figure): Child[] {
  const split = text.search(/ [±(]/);
  return split < 0 ? [text] : [text.slice(0, split), html("small", { class: "margin" }, text.slice(split))];
}

function figureButton(figure: Figure, simulated: boolean): HTMLElement {
  const attributes = { type: "button", class: "figure", "data-query": figure.query, title: `Plot ${figure.query}` };
  return html("button", attributes, ...figureText(figure), simulated && intervalBar(figure));
}

function table({ headings, rows }: Table, { measures, simulated }: Figures): HTMLElement {
  const body = rows.map(({ name, cells }) => {
    const contents = cells.map(({ figure, text }) => {
      const measure = figure === undefined ? undefined : measures[figure];
      return html("td", { class: !measure && "plain" }, measure ? figureButton(measure, simulated) : text);
    });
    return html("tr", {}, html("th", { scope: "row" }, name), ...contents);
  });
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  const own = headings[0] === OWN_MEASURES;
  return html(
    "div",
    { class: "scrolls" },
    html("table", { class: own && "own" }, html("thead", {}, head), html("tbody", {}, ...body)),
  );
}

function bottleneck({ measure, rates }: Bottleneck, stale: boolean): HTMLElement {
  const largest = Math.max(...rates.map(({ elasticity }) => Math.abs(elasticity)));
  const rows = rates.map(({ name, elasticity }) =>
    html(
      "li",
      {},
      html("span", {}, name),
      html("span", { class: "bar", style: `width: ${(100 * Math.abs(elasticity)) / (largest || 1)}%` }),
      html("span", {}, `${elasticity > 0 ? "+" : ""}${brief(elasticity, 3)}%`),
    ),
  );
  const explanation = html(
    "p",
    { class: "hint" },
    "How ",
    html("code", {}, measure),
    " changes if a rate is 1% higher",
  );
  return card(stale ? "bottleneck stale" : "bottleneck", "Bottleneck", [], explanation, html("ul", {}, ...rows));
}

export function caveatList(caveats: string[]): Child {
  return caveats.length > 0 && html("ul", { class: "caveat-list" }, ...caveats.map((text) => html("li", {}, text)));
}

/** An `earlier` bottleneck holds the place of one that is still to come. */
export function figureCards(figures: Figures, earlier: Bottleneck | null): Child[] {
  const own = figures.tables.filter(({ headings }) => headings[0] === OWN_MEASURES);
  const tables = [...new Set([...own, ...figures.tables])].map((each) => table(each, figures));
  return [
    card(
      "measures",
      "Figures",
      [],
      ...tables,
      tables.length === 0 && html("p", { class: "hint" }, "There is nothing to measure."),
    ),
    figures.bottleneck ? bottleneck(figures.bottleneck, false) : earlier && bottleneck(earlier, true),
    figures.caveats.length > 0 && card("caveats", "Caveats", [], caveatList(figures.caveats)),
  ];
}
