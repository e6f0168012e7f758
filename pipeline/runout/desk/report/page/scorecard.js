// Past forecasts beside what was used. The words and tables are those of `runout scorecard`.
VIEWS.scorecard = {
  title: "Scorecard", after: "outlook",
  draw: () => [element("div", { id: "scorecard" }, ...PLAN.scorecard.sections.flatMap(({ title, blocks }, place) => [
    place > 0 && element("h3", {}, title),
    ...blocks.map((block) => (typeof block === "string" ? element("p", {}, block) : scoreTable(block))),
    place === 0 && scoreChart(PLAN.scorecard),
  ]))],
};

function scoreTable({ header, rows, right }) {
  const site = header.indexOf("site"), cell = (row, place) => (header[place] === "item" ? partLink({ item: row[place], site: row[site] }, row[place]) : row[place]);
  const columns = header.map((title, place) =>
    column(title.replace(/^./, (first) => first.toUpperCase()), null, right.includes(place) ? "number" : "", (row) => [cell(row, place)]));
  return grid(columns.filter((_, place) => rows.some((row) => row[place])), rows);
}

function scoreChart({ period, periods }) {
  if (periods.length < 2) return null;
  const chart = element("div"), x = periods.map((one) => Date.parse(one.period_start)), of = (field) => periods.map((one) => one[field]);
  plot(chart, inCurrency(`Use per ${period}`), "All scored parts, at unit cost.", [
    bars("Used", x, of("used"), GREY, { format: money }),
    line("Forecast", x, of("forecast"), BLUE, { format: money }),
    line("Naive forecast", x, of("naive"), AMBER, { format: money, kind: "dashes" }),
  ], { fromZero: true, yFormat: compact });
  return chart;
}
