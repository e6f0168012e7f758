// What each of a part's charts shows.
const withSites = (part) => (part.sites_below ? ", with the sites that it supplies" : "");
const hasHandedOver = (part) => part.kind === "replaced" && part.takes_over_on === null;
const overdueLines = (part) => part.lines.filter(({ due_date, counted }) => counted && due_date !== null && due_date < PLAN.asOf);

const overdueNote = (lines) => (lines.length ? ` The ${exact(sumOf(lines.map(({ quantity }) => quantity)))} overdue are not drawn as received.` : "");

function plotUse(parent, part) {
  const past = pastPeriods(), isReplaced = hasHandedOver(part);
  const starts = (periods) => periods.map((period) => Date.parse(periodStart(period)));
  const used = past.map((period) => (period in part.used ? part.used[period] : 0)), gaps = used.filter((units) => units === null).length;
  const future = starts(part.fan.period), [p05, p25, p75, p95] = part.fan.bands;
  const forecast = isReplaced && !part.fan.mean.some(Boolean) ? []
    : [band("90% range", future, p05, p95, 0.14), band("50% range", future, p25, p75, 0.24), line("Forecast", future, part.fan.mean, BLUE)];
  if (!past.length && !forecast.length) return;
  const onChoose = HOOKS.onHistoryBar && ((place) => HOOKS.onHistoryBar(part, periodStart(past[place])));
  const ends = part.end_date && part.end_date >= periodStart(past[0] ?? 0);
  plot(parent, `Use per ${PLAN.period}${withSites(part)}`,
    (isReplaced ? `Demand under this number. It counts in the forecast of ${part.replaced_by}.` : "Demand and losses.")
      + (part.predecessors.length ? ` It includes that of ${part.predecessors.map((old) => old.predecessor).join(", ")}.` : "")
      + (part.schedule_mode === "add" ? " The forecast adds the schedule to the service demand shown." : "")
      + (gaps ? ` ${counted(gaps, PLAN.period)} without stock left out.` : "")
      + (onChoose && past.length ? " Click a bar to correct it." : ""),
    [bars("History", starts(past), used, GREY, { format: exact, onChoose }), ...forecast, ...hooked("useSeries", part)],
    { fromZero: true, mark: ends ? [Date.parse(part.end_date), "run ends"] : null });
}

/** The plan hands a replaced part's stock to its successor at once. On the shelf, it falls as the successor's demand takes it. */
function stockPath(part, receipts, opening) {
  const path = [opening];
  for (const [period, arriving] of receipts.entries()) path.push(Math.max(path[period] + arriving - part.taken[period], 0));
  return path;
}

function plotStock(parent, part) {
  const x = part.stock.map((_, period) => Math.max(Date.parse(periodStart(period)), planDay()));
  const [from, until] = [x.slice(0, -1), x.slice(1)];
  // The plan has overdue lines arrive in its first period.
  const overdue = overdueLines(part), late = Math.min(sumOf(overdue.map(({ quantity }) => quantity)), part.receipts[0]);
  const receipts = part.receipts.map((units, period) => (period ? units : units - late));
  const planned = part.taken ? stockPath(part, part.receipts, part.stock[0]) : part.stock;
  const certain = part.taken ? stockPath(part, receipts, part.stock[0]) : planned.map((units, place) => (place ? units - late : units));
  const arrivals = [
    bars(part.inherited ? "Open orders and stock taken over" : "Open orders", from, receipts, "#ccd3da", { until }),
    bars("Planned orders", from, part.planned, PALE, { until, base: receipts }),
  ].filter(({ y }) => y.some(Boolean));
  plot(parent, "Projected stock",
    (hasHandedOver(part) ? `Demand for ${part.replaced_by} uses this stock first.`
      : "If demand comes at its mean, with today's order and the later ones."
        + (part.takes_over_on ? ` What is left on ${part.takes_over_on} passes to its successor.` : ""))
      + (arrivals.length ? ` Bars are each ${PLAN.period}'s arrivals.` : "") + overdueNote(overdue)
      + (certain.some((units) => units < 0) ? " Below zero is a shortage." : ""),
    [...arrivals, line("Stock", x, certain, BLUE), ...(late ? [line("If the overdue come today", x, planned, AMBER, { kind: "dashes" })] : [])],
    { fromZero: true });
}

function plotRunOut(parent, part) {
  const { day, downstream } = part.use, last = day.at(-1), overdue = overdueLines(part);
  const dated = (lines) => lines.map(({ due_date, quantity }) => ({ day: due_date ? daysUntil(due_date) : 0, quantity }));
  const receipts = dated(part.lines.filter((one) => !overdue.includes(one) && (one.counted || one.due_date > PLAN.asOf)));
  const start = part.position + downstream - sumOf(part.lines.filter((one) => one.counted).map((one) => one.quantity));
  const order = { day: daysUntil(part.arrival_date ?? part.earliest_arrival), quantity: part.order_quantity };
  // Each receipt gets two points, before and after it, so that it draws as a step.
  const steps = [...receipts, order].filter((r) => r.quantity && r.day > 0 && r.day <= last).flatMap((r) => [r.day - 1e-6, r.day]);
  const days = [...new Set([...day, ...steps])].sort((a, b) => a - b);
  const usedBy = (values, at) => {
    const next = Math.max(day.findIndex((known) => known >= at), 1), span = day[next] - day[next - 1];
    return values[next - 1] + (span ? (at - day[next - 1]) / span : 0) * (values[next] - values[next - 1]);
  };
  const stock = (values, supply) =>
    days.map((at) => supply.reduce((sum, r) => sum + (r.day <= at ? r.quantity : 0), start) - usedBy(values, at));
  const x = days.map((at) => planDay() + Math.round(at) * DAY), all = [...receipts, order];
  plot(parent, `Stock to the end of the run${withSites(part)}`,
    `No order can follow today's.${overdueNote(overdue)} Below zero is a shortage.`
      + (part.latest_end ? ` The end may slip to ${part.latest_end}: the risk counts that, and this chart does not.` : ""),
    [
      band("90% range", x, stock(part.use.high, all), stock(part.use.low, all), 0.14),
      line("Expected", x, stock(part.use.mean, all), BLUE),
      ...(overdue.length ? [line("If the overdue come today", x, stock(part.use.mean, [...all, ...dated(overdue)]), AMBER, { kind: "dashes" })] : []),
      ...(order.quantity ? [line("Without today's order", x, stock(part.use.mean, receipts), RED, { kind: "dashes" })] : []),
    ],
    { fromZero: true });
}

function plotLastBuy(parent, part) {
  const { quantity, cost, risk, priced, option } = part.curve;
  plot(parent, part.is_last_buy ? "Cost and risk of the last buy" : "Cost and risk, were the run bought out today",
    option ? `Present cost of everything to the end, with this plan: ${option.replaceAll("+", ", ")}.` :
    `Purchase, holding and shortage, less salvage.${priced ? "" : " A shortage is priced at what the service level implies."}`,
    [line("Expected cost", quantity, cost, BLUE, { format: money }),
      line(option?.includes("broker") ? `Chance ${OF_BROKER}` : "Chance of running short", quantity, risk, RED, { isChance: true, format: riskText })],
    { xTitle: "Quantity bought", mark: [part.last_buy, `buy ${exact(part.last_buy)}`] });
}

function chartsOf(part) {
  const charts = element("div", { id: "charts" });
  plotUse(charts, part);
  if (!part.stock) charts.append(noteOf(PLAN.notProjected));
  else if (!part.use || part.sites_below) plotStock(charts, part);
  if (part.use) plotRunOut(charts, part);
  if (part.curve && part.last_buy !== null) plotLastBuy(charts, part);
  return charts;
}
