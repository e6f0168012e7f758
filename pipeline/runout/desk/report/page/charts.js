// Plotly reads markup in its labels, so no text of the user's goes into a chart.
const INK = "#1c2530", BLUE = "#1f5fa8", RED = "#b3261e", GREY = "#9aa5b1";

function plot(parent, title, note, traces, layout) {
  // The library is most of the page, so it is only compiled once a chart is wanted.
  if (!window.Plotly) document.head.append(element("script", { textContent: byId("plotly").textContent }));
  const chart = element("div", { className: "chart" });
  parent.append(element("figure", {}, element("h3", {}, title), element("p", { className: "note" }, note), chart));
  const axis = { gridcolor: "#eef0f3", zerolinecolor: GREY, fixedrange: true, automargin: true };
  Plotly.newPlot(chart, traces, {
    margin: { l: 56, r: 16, t: 26, b: 28 }, hovermode: "x unified", bargap: 0.25,
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5c6773" },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    ...layout,
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, rangemode: "tozero", separatethousands: true, exponentformat: "none", ...layout.yaxis },
  }, { displayModeBar: false, responsive: true });
}

const line = (name, x, y, color, more = {}) => ({ name, x, y, mode: "lines", line: { color, width: 2 }, ...more });

function band(name, x, low, high, opacity) {
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  return [{ ...edge, y: low, showlegend: false }, { ...edge, y: high, name, fill: "tonexty", fillcolor: `rgba(31,95,168,${opacity})` }];
}

/** Dotted verticals with labels, from [x, label] pairs. Labels step down so that near ones don't collide. */
function marks(pairs) {
  return {
    shapes: pairs.map(([x]) => ({ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line: { color: INK, width: 1, dash: "dot" } })),
    annotations: pairs.map(([x, text, side = "left"], place) =>
      ({ x, y: 1 - 0.09 * place, yref: "paper", text, showarrow: false, xanchor: side, yanchor: "top", font: { color: INK } })),
  };
}

function plotUse(parent, item) {
  const [first, last] = DATA.history ?? [0, -1];
  const past = Array.from({ length: last - first + 1 }, (_, place) => first + place);
  const future = item.fan.period.map(periodStart), [p05, p25, p75, p95] = item.fan.bands;
  const gaps = past.filter((period) => item.used[period] === null).length;
  const ends = item.end_date && item.end_date >= periodStart(first);
  plot(parent, `Use per ${DATA.period}`,
    `Demand and losses.${item.schedule_mode === "add" ? " The forecast adds the schedule to the service demand shown." : ""}`
      + `${gaps ? ` ${counted(gaps, DATA.period)} without stock left out.` : ""}`,
    [
      { name: "History", type: "bar", x: past.map(periodStart), y: past.map((period) => item.used[period] ?? 0), marker: { color: GREY } },
      ...band("90% range", future, p05, p95, 0.14), ...band("50% range", future, p25, p75, 0.24),
      line("Forecast", future, item.fan.mean, BLUE),
    ],
    marks(ends ? [[item.end_date, "run ends", "right"]] : []));
}

function plotStock(parent, item) {
  const { day, downstream } = item.use, last = day.at(-1);
  const receipts = item.lines
    .map(([due, quantity, counts]) => ({ day: due ? daysUntil(due) : 0, quantity, counts }))
    .filter((receipt) => receipt.counts || receipt.day > 0);
  const start = item.position + downstream - receipts.reduce((sum, r) => sum + (r.counts ? r.quantity : 0), 0);
  const order = { day: daysUntil(item.arrival_date), quantity: item.order_quantity };
  // Each receipt gets two points, before and after it, so that it draws as a step.
  const steps = [...receipts, order].filter((r) => r.quantity && r.day > 0 && r.day <= last).flatMap((r) => [r.day - 1e-6, r.day]);
  const days = [...new Set([...day, ...steps])].sort((a, b) => a - b);
  const usedBy = (values, at) => {
    const next = Math.max(day.findIndex((known) => known >= at), 1), span = day[next] - day[next - 1];
    return values[next - 1] + (span ? (at - day[next - 1]) / span : 0) * (values[next] - values[next - 1]);
  };
  const stock = (values, supply) =>
    days.map((at) => supply.reduce((sum, r) => sum + (r.day <= at ? r.quantity : 0), start) - usedBy(values, at));
  const x = days.map((at) => dateAfter(Math.round(at))), all = [...receipts, order];
  plot(parent, downstream ? "Projected stock, with the sites that it supplies" : "Projected stock",
    "With open orders and today's, and no later ones. Below zero is a backlog.",
    [
      ...band("90% range", x, stock(item.use.high, all), stock(item.use.low, all), 0.14),
      line("Expected", x, stock(item.use.mean, all), BLUE),
      ...(order.quantity ? [line("Without today's order", x, stock(item.use.mean, receipts), RED, { line: { color: RED, width: 1.5, dash: "dash" } })] : []),
    ],
    { yaxis: { hoverformat: ",.4~r" } });
}

function plotLastBuy(parent, item) {
  const { quantity, cost, risk, priced } = item.curve;
  plot(parent, item.is_last_buy ? "Cost and risk of the last buy" : "Cost and risk, were the run bought out today",
    `Purchase, holding and shortage, less salvage.${priced ? "" : " A shortage is priced at what the service level implies."}`,
    [line("Expected cost", quantity, cost, BLUE), line("Chance of running short", quantity, risk, RED, { yaxis: "y2" })],
    {
      ...marks([[item.last_buy, `buy ${exact(item.last_buy)}`]]),
      xaxis: { title: { text: "Quantity bought" }, separatethousands: true, exponentformat: "none" },
      yaxis: { rangemode: "normal", tickfont: { color: BLUE } },
      yaxis2: { overlaying: "y", side: "right", range: [0, 1.02], tickformat: ".0%", hoverformat: ".1%", tickmode: "linear", dtick: 0.25,
        showgrid: false, zeroline: false, fixedrange: true, automargin: true, tickfont: { color: RED } },
    });
}

function plotBudgets(parent) {
  for (const name of new Set(DATA.budget.map((point) => point.budget))) {
    const curve = DATA.budget.filter((point) => point.budget === name), chosen = curve.find((point) => point.chosen);
    // The last fractions of a percent cost without limit, and would squeeze the rest of the curve flat.
    const points = curve.filter((point) => point.stock_value <= 3 * chosen.stock_value || point.fill_rate_by_units < 0.99);
    const of = (field) => points.map((point) => point[field]);
    plot(parent, name ? `Family ${name}` : "The catalogue",
      `The plan holds ${money(chosen.stock_value)} and fills ${percent(chosen.fill_rate_by_units)} of units, `
        + `or ${percent(chosen.fill_rate_by_items)} averaged over items.`,
      [line("Fill rate by units", of("stock_value"), of("fill_rate_by_units"), BLUE),
        line("Averaged over items", of("stock_value"), of("fill_rate_by_items"), GREY)],
      {
        ...marks([[chosen.stock_value, "this plan", "right"]]),
        xaxis: { title: { text: "Average stock value" }, separatethousands: true, exponentformat: "none" },
        yaxis: { rangemode: "normal", tickformat: ".1~%" },
      });
  }
}
