// Approve, change, reject and undo. Each sends the line as it was shown, and the desk refuses it if that is out of date.
const WEIGHING_PAUSE = 120;
const asSeen = ({ item, site, version, proposed }, quantity) => ({ item, site, version, proposed, quantity });
const withUnit = (order, quantity) => present([exact(quantity), order.unit]).join(" ");

/** What can be done to a line, with its key. */
const VERBS = {
  a: { label: "Approve", run: (order) => approve(order), suits: (order) => order.quantity > 0 && (["open", "rejected"].includes(order.state) || (order.state === "approved" && order.has_moved)) },
  c: { label: "Change", run: (order) => askQuantity(order), suits: (order) => order.state !== "placed" },
  r: { label: "Reject", run: (order) => askRejection(order), suits: (order) => order.quantity > 0 && ["open", "approved"].includes(order.state) },
  u: { label: "Undo", run: (order) => act("undo", { lines: [asSeen(order)] }).then(tell, tellFault), suits: (order) => ["approved", "rejected"].includes(order.state) },
};

function verbButtons(order, place, properties = {}) {
  // A part's view fetches its figures apart from its buttons, so there a button names the quantity that it approves.
  const approving = present([order.state === "approved" ? "Keep" : "Approve", place === "part" && exact(order.quantity)]).join(" ");
  const labelOf = (key, verb) => (key === "a" ? approving : key === "c" && !order.quantity ? "Order anyway" : verb.label);
  return Object.entries(VERBS).filter(([, verb]) => verb.suits(order)).map(([key, verb]) =>
    button(labelOf(key, verb), () => verb.run(order), { className: key === "a" ? "approve" : "", dataset: { focus: `${place} ${keyOf(order)} ${key}` }, ...properties }));
}

/** A quantity that is approved already has been agreed, whatever the lots. */
const approve = (order) => act("approve", { lines: [asSeen(order, order.quantity)], off_lot: order.state === "approved" }).then(tell, tellFault);

const weighings = new Map();
let lastWeighing = Promise.resolve();

/** The plan's risk is that of its own proposal. Any other is filled in later, one at a time, so that no decision waits behind them. */
function riskAsDecided(order) {
  const units = order.state === "rejected" ? 0 : order.quantity, key = `${PLAN.run} ${keyOf(order)} ${units}`;
  if (order.risk === null) return null;
  if (units === order.proposed || (order.state === "placed" && !order.proposed)) return riskText(order.broker_risk ?? order.risk);
  const node = element("span", { className: "weighed" }, weighings.get(key) ?? "…");
  if (!weighings.has(key)) {
    lastWeighing = lastWeighing.then(() => new Promise(requestAnimationFrame)).then(async () => {
      if (!node.isConnected) return;
      const found = await ask("weigh", { item: order.item, site: order.site, quantity: units }).catch(() => null);
      if (found) weighings.set(key, Math.abs(found.quantity - units) < 1e-6 ? riskText(found.broker_risk ?? found.risk) : "–");
      node.textContent = weighings.get(key) ?? "–";
    });
  }
  return node;
}

function askRejection(order) {
  openDialog(`Reject ${withUnit(order, order.quantity)} of ${nameOf(order)}`, [
    order.is_last_buy && element("p", { className: "caution" }, "This is a last buy. A later order may come too late."),
    field("Reason", reasonInput({ required: true }), "Later plans show it."),
    field("Until", input("until", { type: "date", min: PLAN.asOf }), "Leave it empty for the next review."),
  ], { verb: "Reject", submit: ({ reason, until }) => act("reject", { lines: [asSeen(order)], reason, until: until || null }).then(tell) });
}

/** Two plans side by side. A measure is [title, field, format]; one that neither has is left out. */
function compared(titles, sides, measures) {
  const rows = measures.filter(([, name]) => sides.some((side) => (side?.[name] ?? null) !== null));
  const cell = (side) => ([, name, format]) => [(side?.[name] ?? null) === null ? "–" : format(side[name])];
  return grid([column("", null, "name", ([title]) => [title]), ...sides.map((side, place) => column(titles[place], null, "number", cell(side)))], rows, "grid compared");
}

const orderMeasures = (order) => [
  ["Quantity", "quantity", (quantity) => withUnit(order, quantity)], [inCurrency("Value"), "value", money], ["Risk of running short", "risk", riskText],
  [`Risk ${OF_BROKER}`, "broker_risk", riskText],
];

function isOffLot({ moq, order_multiple, proposed }, quantity) {
  const lots = quantity / (order_multiple || 1);
  return quantity > 0 && quantity !== proposed && (quantity < moq || (order_multiple > 0 && Math.abs(lots - Math.round(lots)) > 1e-6));
}

function askQuantity(order, suggested = { quantity: order.quantity || "", reason: "" }) {
  const quantity = input("quantity", { type: "number", min: 0, step: "any", required: true, value: suggested.quantity });
  const lots = present([order.moq > 1 && `at least ${exact(order.moq)}`, order.order_multiple && order.order_multiple !== 1 && `in multiples of ${exact(order.order_multiple)}`]).join(", ");
  const offLot = element("label", { className: "caution" }, input("off_lot", { type: "checkbox" }), " The supplier will take this quantity, though it does not fit its lots.");
  const figures = element("div", { id: "weighed", ariaLive: "polite" });
  const weigh = (units) => ask("weigh", { item: order.item, site: order.site, quantity: units })
    .then((outcome) => (units === order.proposed ? { ...outcome, risk: order.risk, broker_risk: order.broker_risk } : outcome));
  const proposal = weigh(order.proposed);
  const measures = [...orderMeasures(order), [inCurrency("Expected cost to the end"), "expected_cost", money], ["Expected to be left over", "leftover", roughly]];
  let pause = null, turn = 0;

  async function show(mine) {
    const units = quantity.valueAsNumber;
    const nodes = await Promise.all([proposal, units >= 0 ? (units === order.proposed ? proposal : weigh(units)) : null]).then((sides) => [
      compared(["Proposed", "Yours"], sides, measures),
      noteOf(order.is_last_buy ? "No order can follow, so the risk is to the end of the run." : "The risk is that of running short once this order has come, before a later one could.",
        sides[1] && Math.abs(sides[1].quantity - units) > 1e-6 && ` ${exact(units)} can't be ordered as it stands, so these figures are for ${exact(sides[1].quantity)}.`),
    ], failure);
    if (mine !== turn) return;
    figures.replaceChildren(...nodes);
    figures.ariaBusy = "false";
  }
  quantity.oninput = () => {
    offLot.hidden = !(offLot.control.required = isOffLot(order, quantity.valueAsNumber));
    figures.ariaBusy = "true";
    clearTimeout(pause);
    pause = setTimeout(show, WEIGHING_PAUSE, ++turn);
  };
  figures.append(compared(["Proposed", "Yours"], [{ quantity: order.proposed, risk: order.risk, broker_risk: order.broker_risk }, null], measures));
  quantity.oninput();
  openDialog(`Quantity of ${nameOf(order)}`, [
    field(present(["Quantity", order.unit]).join(", "), quantity, lots && `The supplier sells ${lots}.`),
    field("Reason", reasonInput({ value: suggested.reason })), offLot, figures,
  ], {
    verb: "Approve this quantity",
    submit: ({ reason, off_lot }) => act("approve", { lines: [asSeen(order, quantity.valueAsNumber)], reason, off_lot: Boolean(off_lot) }).then(tell),
  });
}
