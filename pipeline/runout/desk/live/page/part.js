// In a part's view: its decision, another end date or service level, and corrections of its history.
/** The last part's, so that drawing the page again loses neither the panel nor what was tried. */
const panel = { key: null, run: null, deciding: null, trying: null, order: null };

HOOKS.partPanels.push((part) => {
  if (panel.key !== keyOf(part) || panel.run !== PLAN.run) {
    Object.assign(panel, { key: keyOf(part), run: PLAN.run, order: null, deciding: element("div", { id: "deciding", className: "buttons" }), trying: part.kind !== "unplanned" && trialOf(part) });
  }
  const { deciding } = panel;
  ask("line", { item: part.item, site: part.site }).then((order) => {
    if (deciding !== panel.deciding) return;
    panel.order = order;
    redraw(deciding, order ? decisionPanel(order) : [], () => deciding.querySelector("button"));
  }, (error) => redraw(deciding, failure(error)));
  return (part.kind !== "unplanned" || part.state) && element("div", { className: "panel" }, deciding, panel.trying);
});

function decisionPanel(order) {
  const warning = firstWarning(order), risk = riskAsDecided(order);
  return [
    ...verbButtons(order, "part"), ...(order.order_id ? orderLinks(order) : []),
    warning && button("Acknowledge a warning", () => askAcknowledgement(warning), { id: "acknowledge" }),
    risk instanceof Node && element("span", {}, order.broker_risk === null ? "Risk as decided: " : `Risk ${OF_BROKER}, as decided: `, element("b", {}, risk)),
  ];
}

function trialOf(part) {
  const was = { end_date: part.end_date ?? "", percent: String(Number((100 * part.service_level).toFixed(2))) };
  const end = input("end_date", { id: "try-end", type: "date", value: was.end_date });
  const level = input("service_level", { id: "try-level", type: "number", min: 0.01, max: 99.99, step: "any", value: was.percent });
  const result = element("div", { id: "tried", ariaLive: "polite" });
  const form = element("form", {}, field("Run ends", end), field("Service level, %", level), element("button", { id: "try" }, "Try"));
  let turn = 0;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const mine = ++turn, tried = {
      end_date: end.value && end.value !== was.end_date ? end.value : null,
      service_level: level.value && level.value !== was.percent ? Number((level.valueAsNumber / 100).toFixed(8)) : null,
    };
    Object.assign(result, { ariaBusy: "true" }).replaceChildren(noteOf("Planning this part again…"));
    const nodes = await ask("whatif", { item: part.item, site: part.site, ...tried }).then((found) => trialResult(part, tried, found), failure);
    if (mine === turn) Object.assign(result, { ariaBusy: "false" }).replaceChildren(...present(nodes));
  };
  return element("details", { id: "trial" }, element("summary", { id: "try-open" }, "Try another end date or service level"), form, result);
}

function trialResult(part, tried, { before, after, others }) {
  const words = present([tried.end_date && `an end on ${tried.end_date}`, tried.service_level && `a service level of ${exact(100 * tried.service_level)}%`]).join(" and ");
  const isOrderable = after.quantity > 0 && after.quantity !== before.quantity && panel.order && VERBS.c.suits(panel.order);
  return [
    compared(["Published", "What if"], [before, after], [...orderMeasures(part), ["Order up to", "order_up_to", roughly]]),
    noteOf(after.quantity === before.quantity && element("b", {}, "The order stays the same. "), after.reason),
    noteOf(others > 0 && `${counted(others, "other order")} would move too. `, "Nothing is saved. To keep the value, write it in the items file or an override."),
    isOrderable && button(`Order ${exact(after.quantity)}…`, () => askQuantity(panel.order, { quantity: after.quantity, reason: `For ${words}` }), { id: "try-order" }),
  ];
}

HOOKS.onHistoryBar = async (part, day) => {
  const key = { item: part.item, site: part.site, day }, found = await ask("period", key).catch(tellFault);
  if (!found) return;
  const correct = (quantity, reason = "") => act("correct", { ...key, quantity, reason }).then(tell);
  const period = PLAN.period === "week" ? `the week of ${day}` : monthName(Date.parse(day));
  const dialog = openDialog(`Correct ${period} of ${nameOf(part)}`, [
    element("p", {}, `This plan counts ${withUnit(part, found.counted)} as used, losses included.`,
      part.sites_below > 0 && " The bar also has the sites that it supplies, which are corrected in their own views.",
      found.corrected !== null && ` It has been corrected to ${exact(found.corrected)}.`),
    field("Count it as", input("quantity", { type: "number", min: 0, step: "any", required: true, value: found.corrected ?? found.counted })),
    field("Reason", reasonInput({ required: true })),
    noteOf("The next plan forecasts from it. The booked figure stays as it is."),
  ], {
    verb: "Correct", submit: ({ quantity, reason }) => correct(Number(quantity), reason),
    others: [found.corrected !== null && button("Take back", () => dialog.attempt(() => correct(null)))],
  });
};
