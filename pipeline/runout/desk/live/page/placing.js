// Turns approved lines into purchase orders, and lists those that were placed.
const orderLinks = ({ order_id }) => [
  element("a", { className: "button", href: withQuery("order.html", { order_id }), target: "_blank", dataset: { focus: `print ${order_id}` } }, "Print"), " ",
  element("a", { className: "button", href: withQuery("order.csv", { order_id }), download: "", dataset: { focus: `csv ${order_id}` } }, "CSV"),
];

function turnPages(at, shown, total) {
  const offset = offsetOf(at), turn = (label, from) => element("a", { className: "button", href: hrefWith({ from: from || null }), dataset: { focus: label } }, label);
  return shown < total && element("p", { className: "pager" }, element("span", {}, `${whole(offset + 1)} to ${whole(offset + shown)} of ${whole(total)}.`),
    offset > 0 && turn("Previous", Math.max(offset - PAGE, 0)), offset + shown < total && turn("Next", offset + shown));
}

/** Shows what would be placed, of one supplier or of all. */
async function askPlacing(supplier = null) {
  await queue;
  const trial = await post("try-placing", { supplier, who: buyer() }).catch(tellFault);
  if (!trial) return;
  const { orders, warnings, run, decision } = trial;
  if (!orders.length) return openDialog("Nothing to place", warnings.length ? cautions(warnings) : [element("p", {}, "Approve some lines first.")]);
  openDialog(`Place ${counted(orders.length, "order")}`, [
    grid([text("Supplier", "supplier", "name"), number("Lines", "lines"), amount("Value", "value")], orders), ...cautions(warnings),
    noteOf("Placing can't be undone. Runout numbers each order and counts it as on order. You send it to the supplier."),
  ], { verb: "Place", submit: () => act("place", { supplier, run, decision }).then(showPlaced) });
}

function showPlaced({ orders, warnings }) {
  openDialog(`Placed ${counted(orders.length, "order")}`, [
    grid([column("Order", null, "name", (order) => [element("b", {}, order.order_id), beneath(order.supplier)]), amount("Value", "value"), column("", null, "actions", orderLinks)], orders),
    ...cautions(warnings), noteOf("They stay under Placed, and in the workspace's folder orders/."),
  ]);
}

const inErp = ({ lines, in_erp, lapsed }) => (in_erp === lines ? "Yes"
  : present([in_erp ? `${whole(in_erp)} of ${counted(lines, "line")}` : "Not yet", lapsed > 0 && `${whole(lapsed)} lapsed`]).join(", "));

VIEWS.placed = {
  title: "Placed", after: "orders",
  async draw(at) {
    const { rows, total } = await ask("placed", { offset: offsetOf(at) });
    return [
      element("p", { id: "about" }, "Purchase orders to print or download. Each counts as on order until the purchases file shows it."),
      !rows.length ? element("p", { className: "empty" }, "Nothing has been placed yet. ", linkTo({ view: "buy" }, "Go to the orders")) : grid([
        column("Order", null, "name", (row) => [element("b", {}, row.order_id)]), text("Supplier", "supplier"),
        column("Placed", null, "date", (row) => [row.order_date, beneath(`by ${row.who}`)]), number("Lines", "lines"), amount("Value", "value"),
        column("In the ERP", null, "", (row) => [inErp(row)]), column("", null, "actions", orderLinks),
      ], rows, "cards"),
      turnPages(at, rows.length, total),
    ];
  },
};
