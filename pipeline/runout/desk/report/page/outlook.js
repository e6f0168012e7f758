// The outlook: totals, charts and months of the whole plan or of one group, above the list of the groups.
const OUTLOOK_FIGURES = [
  amount("Spend", "spend"), wide(number("Of that, last buys", "last_buys", (value) => (value ? money(value) : ""))),
  number("Closing stock", "stock_value", money), column("Fill rate", "fill_rate", "number", (row) => [fillRate(row)]),
  wide(number("Expected cost", "expected_cost", money)),
];

LISTS.outlook = {
  title: "Outlook", about: "Orders are as if demand came at its mean. Stock, fill rate and cost allow for its spread.",
  after: "messages", isCounted: false,
  kinds: () => ["supplier", "site", "family"].filter((kind) => kind in PLAN.lists.outlook.kinds),
  columns: [
    column("Name", "name", "name", (row) => [linkTo({ view: "outlook", kind: row.kind, of: row.name }, row.name || "No site")]),
    ...OUTLOOK_FIGURES,
  ],
  above: async (at) => (at.q && at.kind ? [] : [await groupPanel(at)]),
  below: (at) => (at.q ? [] : [budgetCharts()]),
};

async function groupPanel(at) {
  const isWhole = at.of === undefined;
  const { rows: [group] } = await source.rows({ list: "outlook", filters: isWhole ? { kind: "all" } : { kind: at.kind, name: at.of }, limit: 1 });
  if (!group) return element("p", { className: "empty" }, !isWhole ? `The outlook has no ${at.of}.` : sizeOf("parts") > PLAN.totals.unplanned ? PLAN.notProjected : "No part was planned.");
  const months = group.months.map(([name, spend, last_buys, stock_value, fill_rate, expected_cost]) =>
    ({ name, items: group.items, spend, last_buys, stock_value, fill_rate, expected_cost }));
  const change = group.stock_value < group.stock_today ? "down" : "up", span = outlookSpan();
  return element("section", { id: "outlook" },
    element("h2", {}, isWhole ? "All parts" : group.name || "No site",
      element("span", {}, `${isWhole ? "" : `${group.kind}, `}${counted(group.items, "planned part")}, to ${PLAN.horizon}`),
      !isWhole && linkTo({ view: "outlook", kind: at.kind }, "Show all parts")),
    element("div", { className: "figures ruled" },
      figureOf("Spend on purchases", money(group.spend), PLAN.currency, group.last_buys ? `${money(group.last_buys)} of it on last buys` : "no last buy"),
      figureOf("Stock at the end", money(group.stock_value), PLAN.currency, `${change} from ${money(group.stock_today)} today`),
      figureOf("Fill rate", fillRate(group) || "None", "", group.fill_rate === null ? "there are no customers" : "of units, served from stock"),
      figureOf("Expected cost", money(group.expected_cost), PLAN.currency, "holding, ordering and shortage")),
    groupCharts(group, months),
    element("div", { id: "months" }, grid([column(span === "month" ? "Month" : "Quarter", "name", "date", (row) => [monthName(row.name)]), ...OUTLOOK_FIGURES], months)));
}

function groupCharts(group, months) {
  const charts = element("div", { className: "abreast" });
  const x = months.map(({ name }) => Date.parse(name)), of = (field) => months.map((month) => month[field]);
  const axes = { fromZero: true, yFormat: compact, xFormat: monthName }, ordinary = months.map((month) => month.spend - month.last_buys);
  plot(charts, inCurrency("Spend"), `By the ${outlookSpan()} of the order.`, [
    bars("Orders", x, ordinary, BLUE, { format: money }),
    ...(group.last_buys ? [bars("Last buys", x, of("last_buys"), AMBER, { format: money, base: ordinary })] : []),
  ], axes);
  plot(charts, inCurrency("Stock value"), `At each ${outlookSpan()}'s end.`, [line("Expected on hand", x, of("stock_value"), BLUE, { format: money })], axes);
  if (group.fill_rate === null) return charts;
  plot(charts, "Fill rate", "Of the units that customers ask for.",
    [line("Served from stock", x, of("fill_rate"), BLUE, { format: (fill_rate) => fillRate({ ...group, fill_rate }) })],
    { xFormat: monthName, yFormat: (share) => `${exact(100 * share)}%`, including: [0.95, 1] });
  return charts;
}

function budgetCharts() {
  const parent = element("section", { id: "budgets" });
  for (const name of new Set(PLAN.budget.map((point) => point.budget))) {
    const curve = PLAN.budget.filter((point) => point.budget === name), chosen = curve.find((point) => point.chosen);
    // The last fractions of a percent cost without limit, and would squeeze the rest of the curve flat.
    const points = curve.filter((point) => point.stock_value <= 3 * chosen.stock_value || point.fill_rate_by_units < 0.99);
    const of = (field) => points.map((point) => point[field]);
    plot(parent, `Stock against service${name ? `: family ${name}` : ""}`,
      (chosen.has_goal ? `The plan holds ${money(chosen.stock_value)} and fills `
        : `No budget is set. Your service levels hold about ${money(chosen.stock_value)}, with which a budget would fill `)
        + `${percent(chosen.fill_rate_by_units)} of units, `
        + `or ${percent(chosen.fill_rate_by_items)} averaged over items. `
        + "This counts the parts whose service level a budget can set, and leaves out last buys and today's surplus.",
      [line("Fill rate by units", of("stock_value"), of("fill_rate_by_units"), BLUE, { format: percent }),
        line("Averaged over items", of("stock_value"), of("fill_rate_by_items"), GREY, { format: percent })],
      { xTitle: "Average stock value", yFormat: (share) => `${exact(100 * share)}%`, mark: [chosen.stock_value, chosen.has_goal ? "this plan" : "your service levels"] });
  }
  return parent;
}
