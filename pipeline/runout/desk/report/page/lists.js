// What each list shows. It may have a `noun` for its rows, `groupedBy`, and nodes `above` and `below` it, given the address.
const OTHER_SUPPLY = { repair: "repair", broker: "a broker", redesign: "a redesign" };
/** What a last buy counts on besides its own units. */
const withOthers = ({ others }) => (others ? `, with ${new Intl.ListFormat("en-GB").format(others.split("+").map((name) => OTHER_SUPPLY[name]))},` : "");

const SITUATIONS = {
  last_order: (row) => row.detail === "soon"
    ? `Buying out the run to ${row.day}${withOthers(row)} would take ${exact(row.quantity)} today.`
    : (row.detail === "held"
      ? `The last buy is held at ${exact(row.quantity)}, where the run to ${row.day} calls for ${exact(row.was)}`
      : `${isDecided(row) ? "The plan proposes" : "Buy"} ${exact(row.quantity)}${withOthers(row)} to last until ${row.day}`)
      + (row.chance === null ? "." : `; risk of ${row.others?.includes("broker") ? "needing the broker" : "running short"} ${riskText(row.chance)}.`),
  stock_out: (row) => row.detail === "closed"
    ? `No more can be ordered, and about ${roughly(row.quantity)} will be missing before the end.`
    : row.detail === "owed"
    ? `Its source can't ship all that it needs: about ${roughly(row.quantity)} short before more could come.`
    : `About ${roughly(row.quantity)} short before an order placed ${row.detail === "reopening" ? "when the supplier reopens" : "today"} arrives, on ${row.day}.`,
  watch: (row) => row.detail,
  cut: (row) => `Open orders bring ${exact(row.quantity)} more than the rest of the run needs.`,
  change: (row) => `The order-up-to level went from ${exact(row.was)} to ${exact(row.quantity)} since the last run.`,
  excess: (row) => `${exact(row.quantity)} in stock will probably never be used.`,
};

const PART = column("Part", "item", "part", (row) => row.item === null ? [] : [
  row.is_part === false ? element("b", {}, row.item) : partLink(row),
  row.site && element("span", { className: "quiet" }, ` ${row.site}`), beneath(row.description)]);
const CLASS = only(() => PLAN.totals.has_classes, column("Class", "abc", "", (row) => [row.abc && row.abc + row.xyz]));
const SUPPLIER = text("Supplier", "supplier", "supplier");
const VALUE = amount("Value", "value");
const OF_BROKER = "of needing the broker";
const RISK = column("Risk", "risk", "number", (row) => (row.risk === null ? [] : [riskText(row.risk), beneath(row.has_broker && OF_BROKER), beneath(changeOf(row) && "as proposed")]));
/** What a buyer has made of the proposed quantity, if it is something else. */
const changeOf = ({ state, quantity, decided_quantity }) =>
  (state === "rejected" ? state : isDecided({ state }) && decided_quantity !== quantity && `${exact(decided_quantity)} ${state}`);
const quantityOf = (title, field) => column(title, field, "number", (row) => (row[field] ? [exact(row[field]), beneath(row.unit)] : []));
const QUANTITY = column("Quantity", "quantity", "number", (row) => (changeOf(row)
  ? [exact(row.state === "rejected" ? 0 : row.decided_quantity), beneath(row.unit), beneath(`${exact(row.quantity)} proposed`, "changed")]
  : [exact(row.quantity), beneath(row.unit)]));
const ARRIVES = column("Arrives", "arrival_date", "date", (row) =>
  [row.arrival_date, row.first_recommended < PLAN.asOf && beneath(`listed ${fromToday(row.first_recommended)}`)]);

const doubtsOf = (row) => (row.doubts ?? []).map((doubt) => element("span", { className: "aside" }, pill("review"), ` ${doubt}`));
const isDecided = ({ state }) => Boolean(state) && state !== "open";
const decisionOf = (row) => isDecided(row)
  && element("span", { className: "aside decision" }, pill(row.state), " ", row.state_note?.replace(/^(Approved|Rejected|Placed) /, ""));
/** A decision goes before the reason, which ends with the same note if the decision is older than the plan. */
const reasonOf = (row) => (!isDecided(row) ? [row.reason] : [decisionOf(row), row.reason.replace(row.state_note, "")]);
const WHY = column("Why", null, "words", (row) => [...reasonOf(row), ...doubtsOf(row)]);

/** A supplier's count, as a link to the rows that it counts. */
const countOf = (title, field, view, filters = {}) => column(title, field, "number", (row) =>
  [row[field] > 0 && linkTo({ view, supplier: row.supplier ?? "", ...filters }, whole(row[field]))]);

const LISTS = {
  attention: {
    title: "Needs attention", about: "Ranked by the money at stake and how soon the deadline falls.", none: "Nothing needs attention.",
    columns: [
      PART, tag("What", "kind"), column("Situation", null, "words", (row) => [decisionOf(row), SITUATIONS[row.kind](row)]), SUPPLIER,
      deadline("Deadline", "deadline"), amount("At stake", "value"),
    ],
  },
  orders: {
    title: "Orders", none: "No purchase is due.", noun: "order", isWorth: true, groupedBy: "supplier",
    about: "Purchases to place today. Risk is the chance of running short with the order: before the next could arrive or, for a last buy, before the end.",
    columns: [PART, tag("Kind", "kind"), SUPPLIER, CLASS, QUANTITY, VALUE, ARRIVES, RISK, WHY],
  },
  suppliers: {
    title: "Suppliers", about: "Today's purchases from each supplier. Work orders and transfers are not among them.",
    none: "No part has a supplier.", noun: "supplier", isWorth: true,
    columns: [
      column("Supplier", "supplier", "name", (row) =>
        [linkTo({ view: row.orders ? "orders" : row.parts ? "parts" : "messages", supplier: row.supplier ?? "" }, row.supplier ?? "No supplier")]),
      countOf("Orders", "orders", "orders"), VALUE,
      only(() => PLAN.totals.has_minimums, column("Minimum order", "minimum", "number", (row) =>
        (row.minimum === null ? [] : [money(row.minimum), row.orders > 0 && row.value < row.minimum && beneath("not reached", "due")]))),
      countOf("Last buys", "last_buys", "orders", { kind: "last_buy" }),
      countOf("To review", "reviews", "orders", { review: "yes" }), countOf("Overdue lines", "late_lines", "messages", { kind: "overdue" }),
      countOf("Parts", "parts", "parts"),
    ],
  },
  work: {
    title: "Work orders", about: "Parts to start making today.", none: "No work order is due.", noun: "work order", isWorth: true, isOptional: true,
    columns: [PART, tag("Kind", "kind"), CLASS, QUANTITY, VALUE, { ...ARRIVES, title: "Ready" }, RISK, WHY],
  },
  transfers: {
    title: "Transfers", none: "No stock needs to go between sites.", isOptional: true, groupedBy: "sending site",
    about: "Stock to send between your own sites today, which spends no money. A move is of surplus. What is owed can't be sent yet.",
    columns: [
      PART, tag("Kind", "kind"), text("From", "from_site"), QUANTITY, VALUE, ARRIVES,
      { ...WHY, cell: (row) => (row.kind !== "owed" ? WHY.cell(row)
        : [`${row.site} wants ${exact(row.wanted)}, and ${row.from_site} has ${exact(row.source_stock)} for all that it serves. It will ask again.`]) },
    ],
  },
  messages: {
    title: "Open orders", about: "Lines already on order, to move, cut or chase.", none: "No open line needs action.", noun: "line", groupedBy: "supplier",
    columns: [
      PART, tag("Action", "kind"), column("Line", "order_id", "", (row) => [row.order_id, beneath(row.supplier ?? row.from_site)]),
      QUANTITY, VALUE, deadline("Due", "due_date"), WHY,
    ],
  },
  excess: {
    title: "Excess", about: "Stock that will probably never be used.", none: "No stock is in excess.", noun: "part", isWorth: true,
    columns: [
      PART, SUPPLIER, number("On hand", "on_hand"), number("Usable", "usable"), quantityOf("Excess", "quantity"), VALUE,
      number("Chance of any use", "use_probability", riskText), text("Run ends", "end_date", "date"),
    ],
  },
  problems: {
    title: "Problems", about: "An error sets a row or a part aside. A warning marks the orders that it could change.",
    none: "No problem was found.", noun: "problem",
    columns: [
      PART, column("Kind", "kind", "tag", (row) => [pill(row.unplanned === "yes" ? "unplanned" : row.kind)]),
      column("Cause and remedy", null, "words", (row) =>
        [row.message, !IS_LIVE && row.acknowledged_by && beneath(`Acknowledged by ${row.acknowledged_by}.`)]),
      column("Where", "file", "", (row) => [row.file, row.line !== null && beneath(`line ${row.line}`)]),
    ],
  },
  parts: {
    title: "Parts", about: "Every part, whether or not it is due. Risk is the chance of running short, with today's order.", none: "There is no part.", noun: "part",
    columns: [
      PART, tag("Today", "kind"), SUPPLIER, CLASS, number("On hand", "on_hand"), number("On order", "on_order"),
      quantityOf("Quantity", "order_quantity"), VALUE, RISK,
    ],
  },
};

const columnsOf = (name) => LISTS[name].columns.filter(({ isShown }) => isShown?.() ?? true);
