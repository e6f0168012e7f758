// A part's view: what to do and at what risk, then why, then its stock, charts and orders.
const ACTIONS = { order: "Order today", last_buy: "Last buy", work: "Make today", last_build: "Last build", transfer: "Transfer today" };

const inUnits = (part, value) => (value === null ? null : present([exact(value), part.unit]).join(" "));

/** `part` is null if the plan has none of that name. */
function partView(part, at) {
  if (!part) return [element("p", { className: "empty" }, "The plan has no such part. ", linkTo({ view: "parts", q: at.part }, `Search for “${at.part}”`))];
  const panels = hooked("partPanels", part);
  if (part.kind === "unplanned") {
    return [element("p", { className: "reason" }, "It could not be planned, and will not be ordered."),
      ...(part.problems ?? [{ kind: "error", message: part.fault }]).map(problemOf), ...panels];
  }
  if (part.isBrief) {
    return [leadOf(part), factsOf(stockFacts(part)),
      element("p", { className: "caution" }, `This file has reasons and charts for the ${whole(PLAN.charted)} most urgent or valuable parts. `,
        element("code", {}, "runout desk"), " has them for this one and every other.")];
  }
  const doubts = doubtsOf({ ...part, doubts: part.doubts?.filter((doubt) => !part.problems.some(({ message }) => message === doubt)) });
  return [
    leadOf(part), ...panels, element("p", { className: "reason" }, ...reasonOf(part), ...doubts),
    overdueCaution(part), ...part.problems.map(problemOf), factsOf(partFacts(part)), ...networkOf(part),
    ...steeringNotes(part), chartsOf(part), ...openLines(part), ...laterOrders(part),
    !hasHandedOver(part) && element("p", { className: "note rule" }, `How it is planned: ${PLAN.methods[part.method]}.`),
  ];
}

const partName = (at) => (at.site ? `${at.part} at ${at.site}` : at.part);

function partAbout(part) {
  const classes = part.abc && element("span", { title: `${CLASSES.abc[part.abc]}, ${CLASSES.xyz[part.xyz]}` }, `class ${part.abc}${part.xyz}`);
  const from = part.supplied_by ? element("span", {}, "from ", partLink({ item: part.item, site: part.supplied_by }, part.supplied_by))
    : part.procurement === "make" ? "made here" : part.supplier && linkTo({ view: "parts", supplier: part.supplier }, part.supplier);
  return present([part.description, from, classes]).flatMap((words, place) => (place ? [" · ", words] : [words]));
}

function quantityNote(part) {
  if (isDecided(part)) return changeOf({ ...part, quantity: part.order_quantity }) || part.state;
  if (part.is_last_buy && part.last_order_date) return `order by ${part.last_order_date}`;
  return !part.isBrief && part.computed_quantity !== part.order_quantity && `${exact(part.computed_quantity)} without the override`;
}

function leadOf(part) {
  const isDue = part.kind in ACTIONS, next = part.later?.[0], isChanged = changeOf({ ...part, quantity: part.order_quantity });
  const span = part.isBrief ? "" : !part.is_final ? `in the lead time and one ${PLAN.review}` : part.end_date ? "before the run ends" : "within a year";
  const title = part.has_broker ? `Risk ${OF_BROKER}${isChanged ? ", as proposed" : ""}` : isChanged ? "Risk as proposed" : "Risk of running short";
  const risk = part.risk !== null && figureOf(title, riskText(part.risk), "", span, { className: part.risk >= 0.5 && !part.has_broker ? "bad" : "" });
  const figures = isDue ? [
    figureOf(isDecided(part) ? "Proposed" : ACTIONS[part.kind], exact(part.order_quantity), part.unit, quantityNote(part)),
    figureOf("Value", money(part.value), PLAN.currency, `at ${price(Number((part.value / part.order_quantity).toPrecision(6)))} each`),
    figureOf(part.procurement === "make" && !part.supplied_by ? "Ready" : "Arrives", part.arrival_date, "", fromToday(part.arrival_date)),
  ] : [
    figureOf("Order today", "None", "", part.is_final && part.kind !== "replaced" && (part.last_order_date >= PLAN.asOf ? `last day to order: ${part.last_order_date}` : "no more can be ordered")),
    figureOf("On hand", exact(part.on_hand), part.unit, part.on_order > 0 && `and ${exact(part.on_order)} on order`),
    part.replaced_by && figureOf("Replaced by", partLink({ item: part.replaced_by, site: part.site }), "", hasHandedOver(part) && "which uses this stock first"),
    next && figureOf("Next order", next[0], "", `about ${inUnits(part, next[1])}, to arrive ${next[2]}`),
  ];
  return element("div", { id: "lead", className: "figures" }, ...figures, risk);
}

/** A part that is not due has these in its lead. */
const stockFacts = (part) => (part.kind in ACTIONS ? [["On hand", inUnits(part, part.on_hand)], ["On order", inUnits(part, part.on_order)]] : []);

const reorderWords = (part) => (part.reorder_point >= 0 ? inUnits(part, part.reorder_point) : "Only when demand is waiting");

function overdueCaution(part) {
  const lines = overdueLines(part), units = inUnits(part, sumOf(lines.map(({ quantity }) => quantity)));
  return lines.length > 0 && element("p", { className: "caution" },
    `The plan and its risk count on ${units} that ${lines.length > 1 ? "should have come by now, the first on" : "should have come on"} ${lines[0].due_date}.`);
}

function partFacts(part) {
  const hasLevels = !part.is_final && !hasHandedOver(part) && part.reorder_point !== null, together = part.sites_below ? ", with its sites" : "";
  const related = (item) => partLink({ item, site: part.site });
  return [
    ...stockFacts(part),
    ["From replaced parts", part.inherited ? inUnits(part, part.inherited) : null],
    [`Reorder at${together}`, hasLevels ? reorderWords(part) : null],
    [`Order up to${together}`, hasLevels && part.order_up_to >= 0 ? inUnits(part, part.order_up_to) : null],
    [part.is_final && !part.order_quantity ? "Runs out" : "Runs out if not ordered", hasHandedOver(part) || part.moves.length ? null : part.stockout_date],
    ["Lead time", counted(Math.round(part.lead_time_days), "day")], [inCurrency("Unit cost"), price(part.unit_cost)],
    [`Fill rate to ${PLAN.horizon}`, part.stock ? fillRate(part) || null : null],
    ["Last day to order", part.last_order_date], ["Run ends", part.end_date],
    ["Replaced by", part.replaced_by && part.kind in ACTIONS ? related(part.replaced_by) : null],
    ...part.predecessors.map(({ predecessor }) => ["Replaces", related(predecessor)]),
  ];
}

const factsOf = (facts) => element("dl", {}, ...facts.filter(([, value]) => value !== null)
  .map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))));

const problemOf = ({ kind, message, file, line: number }) => element("p", { className: kind === "warning" ? "caution" : "alarm" },
  message, file && element("span", { className: "quiet" }, ` (${file}${number ? `, line ${number}` : ""})`));

function openLines({ lines, messages }) {
  if (!lines.length && !messages.length) return [];
  const standing = ({ due_date, counted: isCounted }) =>
    [due_date !== null && due_date < PLAN.asOf && pill("overdue"), !isCounted && element("span", { className: "quiet" }, " not counted")];
  return [
    element("h3", {}, "On order"),
    lines.length > 0 && grid([text("Line", "order_id"), wide(text("From", "supplier")), number("Quantity", "quantity"), text("Due", "due_date", "date"),
      column("", null, "", standing)], lines),
    ...messages.map(({ order_id, reason }) => element("p", { className: "advice" }, element("b", {}, `${order_id ?? "Open line"}: `), reason)),
  ];
}

function laterOrders({ later, later_count }) {
  if (!later) return [];
  const rows = later.map(([order_date, quantity, arrival_date, is_last_buy]) => ({ order_date, quantity, arrival_date, is_last_buy }));
  return [
    element("h3", {}, "Later orders"),
    noteOf(`${later_count > later.length ? `The next ${later.length} of ${later_count}` : "All"} until ${PLAN.horizon}. Each is sized again when it is due.`),
    grid([text("Order on", "order_date", "date"), number("Quantity", "quantity"), text("Arrives", "arrival_date", "date"),
      column("", null, "", (row) => [row.is_last_buy && pill("last_buy")])], rows),
  ];
}
