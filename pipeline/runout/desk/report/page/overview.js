// The head and foot of every page: the plan's name, its alarms, and tiles that lead to the rows that they count.
function drawOverview() {
  redraw(byId("plan-name"), [`${PLAN.name} `, element("span", {}, `Plan of ${longDate(PLAN.asOf)}`)]);
  byId("plan-run").textContent = `Runout run ${PLAN.run} · published ${PLAN.published} UTC`;
  redraw(byId("tools"), hooked("header"));
  redraw(byId("notices"), alarmsOf(PLAN.totals));
  redraw(byId("tiles"), tilesOf(PLAN.totals));
  const planned = sizeOf("parts") - PLAN.totals.unplanned;
  redraw(byId("footer"), [
    PLAN.charted < planned && `This file can find every part, and has charts for the ${whole(PLAN.charted)} most urgent or valuable of ${whole(planned)}. `,
    element("code", {}, "runout explain"), " gives any part's arithmetic.",
  ]);
}

function alarmsOf({ alarms, unplanned, first_unplanned: names }) {
  const alarm = (...words) => element("p", { className: "alarm" }, ...words);
  const which = `${names.length > 1 ? "Parts" : "Part"} ${names.slice(0, 4).join(", ")}${names.length > 4 ? " and others" : ""}`;
  return [
    ...[...PLAN.notices, ...alarms].map((message) => alarm(message)),
    unplanned > 0 && alarm(`${which} could not be planned, and will not be ordered. `, linkTo({ view: "problems", unplanned: "yes" }, "See why")),
  ];
}

function tilesOf(totals) {
  const tile = (fields, title, value, unit, note, className = "") =>
    figureOf(title, value, unit, note, { href: href(fields), className, dataset: { focus: `tile ${title}` } });
  const due = { view: "orders", due: totals.settled ? "yes" : null };
  return [
    tile(due, "To order today", money(totals.order_value), PLAN.currency, counted(totals.orders, "order") + (totals.settled ? " left" : "")),
    tile({ ...due, kind: "last_buy" }, "Of that, last buys", money(totals.last_buy_value), PLAN.currency, counted(totals.last_buys, "order")),
    tile({ ...due, review: "yes" }, "Of that, to review", money(totals.review_value), PLAN.currency, counted(totals.reviews, "order")),
    tile({ view: "attention", kind: "stock_out" }, "Likely stock-outs", whole(totals.stock_outs), "", `${whole(totals.stock_outs_soon)} within two weeks`),
    tile({ view: "excess" }, "Excess stock", money(totals.excess_value), PLAN.currency, counted(totals.excess_items, "part")),
    tile({ view: "problems" }, "Problems", whole(totals.errors + totals.warnings), "",
      `${counted(totals.errors, "error")}, ${counted(totals.warnings, "warning")}`, totals.errors ? "bad" : ""),
  ];
}
