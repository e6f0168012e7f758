// The buyer's work: the suppliers, and then one supplier's lines.
const sourceName = ({ order_type, supplier }) =>
  (order_type === "work" ? "Work orders" : order_type === "transfer" ? `Transfers from ${supplier}` : supplier || "No supplier");
const sourceAddress = ({ order_type, supplier }) => href({ view: "buy", supplier, type: order_type === "purchase" ? null : order_type });
const canPlace = ({ order_type, supplier }) => order_type === "purchase" && supplier !== "";
const shortOfMinimum = ({ minimum, approved_value }) => (minimum > approved_value + 0.005 ? minimum - approved_value : 0);
const isRoutine = (order) => order.state === "open" && !order.needs_review;
const keyed = (label, key) => element("span", {}, label, element("kbd", { ariaHidden: "true" }, key));

/** A table whose rows take the focus, which is the keyboard's cursor. */
function workTable(columns, rows, keyOfRow) {
  const table = grid(columns, rows, "cards work");
  for (const row of table.querySelectorAll("tbody tr")) {
    row.tabIndex = 0;
    Object.assign(row.dataset, { focus: `row ${keyOfRow(row.row)}`, state: row.row.state ?? (row.row.open ? "open" : "done") });
  }
  return table;
}

async function drawSources(at) {
  const { rows, total } = await ask("sources", { words: at.find, offset: offsetOf(at) });
  const find = input("find", { id: "find", type: "search", placeholder: "Find a supplier", ariaLabel: "Find a supplier", value: at.find ?? "", maxLength: 200 });
  find.onchange = () => go(href({ view: "buy", find: find.value || null }));
  const progress = (row) => (row.open ? [`${whole(row.open)} of ${whole(row.lines)}`, beneath(row.reviews > 0 && `${whole(row.reviews)} to review`)]
    : [pill(row.approved && canPlace(row) ? "To place" : row.placed ? "placed" : "Done")]);
  return [
    element("div", { className: "toolbar" }, element("p", { id: "about" }, "Decide each supplier's lines, and then place its order."), find,
      button(keyed("Place all approved", "p"), () => askPlacing(), { dataset: { focus: "place" } }), element("a", { className: "button", href: "plan.xlsx", download: "" }, "Workbook")),
    !rows.length ? element("p", { className: "empty" }, at.find ? `No supplier with an order matches “${at.find}”.` : "No order is due.") : workTable([
      column("Supplier", null, "name", (row) => [element("a", { href: sourceAddress(row), tabIndex: -1 }, sourceName(row))]),
      column("Undecided lines", null, "number", progress),
      number(() => inCurrency("Undecided"), "open_value", (value) => value > 0 && money(value)),
      column(() => inCurrency("Approved"), null, "number", (row) => row.approved ? [money(row.approved_value), beneath(counted(row.approved, "line"))] : []),
      column("Minimum order", null, "number", (row) => row.minimum ? [money(row.minimum), beneath(row.approved > 0 && shortOfMinimum(row) > 0 && `${money(shortOfMinimum(row))} short`, "due")] : []),
    ], rows, sourceAddress),
    turnPages(at, rows.length, total),
  ];
}

function approvedTotal(tally) {
  const short = shortOfMinimum(tally), isUnreachable = short > tally.open_value + 0.005, isOver = !tally.open && !tally.approved;
  const minimum = tally.minimum > 0 && !isOver && element("span", { className: short ? "short" : "met" },
    element("meter", { max: tally.minimum, value: tally.approved_value, low: tally.minimum - 0.005, optimum: tally.minimum, ariaLabel: "Approved, of the minimum" }),
    short ? `${money(short)} short of the minimum of ${money(tally.minimum)}${isUnreachable && tally.open ? ", which the undecided lines can't make up" : ""}`
      : `The minimum of ${money(tally.minimum)} is met`);
  const counts = STATES.filter((state) => tally[state]).map((state) => `${whole(tally[state])} ${tagText(state).toLowerCase()}`);
  return element("p", { id: "total" }, !isOver && element("b", {}, `${withCurrency(tally.approved_value)} approved`), minimum, element("span", { className: "quiet" }, counts.join(", ")));
}

const LINE_COLUMNS = [
  column("Part", null, "part", (order) => [partLink(order), order.site && element("span", { className: "quiet" }, ` ${order.site}`), beneath(order.description)]),
  column("State", null, "tag", (order) => [pill(order.state), order.is_last_buy && element("span", { className: "aside" }, pill("last_buy"))]),
  column("Quantity", null, "number", (order) => [element("b", {}, exact(order.quantity)),
    beneath(order.quantity === order.proposed || order.state === "placed" ? order.unit : `${exact(order.proposed)} proposed`)]),
  amount("Value", "value"),
  column("Risk", null, "number", (order) => [riskAsDecided(order), beneath(order.broker_risk !== null && OF_BROKER)]),
  text("Arrives", "arrival_date", "date"),
  column("Why", null, "words", (order) => [
    order.note && element("span", { className: `aside decision${order.has_moved ? " moved" : ""}` }, order.note),
    (order.state === "open" || order.has_moved) && order.reason, ...(["open", "approved"].includes(order.state) ? orderWarnings(order) : [])]),
  column("", null, "actions", (order) => verbButtons(order, "row", { tabIndex: -1 })),
];

async function drawLines(at) {
  const asked = { order_type: at.type ?? "purchase", supplier: at.supplier }, { source: tally, rows } = await ask("lines", { ...asked, offset: offsetOf(at) });
  const back = element("a", { href: href({ view: "buy" }), dataset: { focus: "suppliers" } }, "All suppliers");
  if (!rows.length) return [element("p", { className: "empty" }, `${sourceName(asked)} has no ${tally ? "more lines" : "order in this plan"}. `, back)];
  const routine = rows.filter(isRoutine);
  return [
    element("section", { id: "source", tally },
      element("div", {}, element("h2", {}, back, " › ", sourceName(tally)), approvedTotal(tally)),
      element("p", { className: "buttons" },
        routine.length > 0 && button(keyed(`Approve ${whole(routine.length)} at once`, "A"), () => askRoutine(routine), { dataset: { focus: "routine" } }),
        canPlace(tally) && button(keyed("Place order", "p"), () => askPlacing(tally.supplier), { className: "primary", disabled: !tally.approved, dataset: { focus: "place" } }),
        tally.next && button(keyed("Next", "n"), () => go(sourceAddress(tally.next)), { dataset: { focus: "next" } }))),
    !canPlace(tally) && noteOf(tally.order_type === "purchase" ? "These can't be placed until the items file names their supplier. " : "These go to no supplier, so they are not placed. ",
      element("a", { href: "plan.xlsx", download: "" }, "The workbook"), " hands them over."),
    workTable(LINE_COLUMNS, rows, keyOf), turnPages(at, rows.length, tally.lines),
  ];
}

function askRoutine(orders) {
  openDialog(`Approve ${counted(orders.length, "line")}, worth ${withCurrency(sumOf(orders.map((order) => order.value)))}`,
    [element("p", {}, "These are the undecided lines on this page that need no review.")],
    { verb: "Approve", submit: () => act("approve", { lines: orders.map((order) => asSeen(order, order.quantity)) }).then(tell) });
}

VIEWS.buy = { title: "Buy", after: "orders", draw: (at) => (at.supplier === undefined ? drawSources(at) : drawLines(at)) };

// The report's own lists of orders lead here.
HOOKS.aboveList.push((list, at) => list === "orders" && element("p", { className: "to-buy" },
  linkTo({ view: "buy", supplier: at.supplier }, at.supplier ? `Decide the orders of ${at.supplier}` : "Decide these orders, supplier by supplier")));
