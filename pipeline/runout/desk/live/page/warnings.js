// Acknowledges warnings: beside an order, and in the list of problems.
function askAcknowledgement({ warning_id, message }) {
  openDialog("Acknowledge this warning", [
    element("p", { className: "caution" }, message), noteOf("It stops marking orders for review, until its facts change."), field("Reason", reasonInput()),
  ], { verb: "Acknowledge", submit: ({ reason }) => act("acknowledge", { warning_id, reason }).then(tell) });
}

const reopen = ({ warning_id }) => act("reopen", { warning_id }).then(tell);

/** Who has acknowledged it, or a way to. `find` gives the warning with its id. */
function warningActions(warning, focus, find = async () => warning) {
  const offer = (label, work) => button(label, () => find().then(work).catch(tellFault), { className: "small", dataset: { focus } });
  return warning.acknowledged_by
    ? [element("span", { className: "quiet" }, `Acknowledged by ${warning.acknowledged_by}. `), offer("Reopen", reopen)]
    : [offer("Acknowledge", askAcknowledgement)];
}

const orderWarnings = (order) => order.warnings.map((warning) => element("span", { className: `aside${warning.acknowledged_by ? " quiet" : ""}` },
  !warning.acknowledged_by && pill("review"), ` ${warning.message} `, ...warningActions(warning, `${keyOf(order)} ${warning.warning_id}`)));
const firstWarning = (order) => order.warnings?.find((warning) => !warning.acknowledged_by);

HOOKS.rowActions.push((list, row) => {
  if (list !== "problems" || !(row.kind === "warning" || row.code === "bad_row")) return null;
  const place = { code: row.code, item: row.item, site: row.site, file: row.file, line: row.line };
  const find = async () => (await ask("warnings", place)).find(({ message }) => message === row.message)
    ?? Promise.reject(new Error("The newest plan no longer has that warning."));
  return element("span", { className: "acknowledging" }, ...warningActions(row, `warning ${JSON.stringify(place)}`, find));
});
