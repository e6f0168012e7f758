// A part's network: each site under its source, with its stock and today's shipments.
function networkOf(part) {
  if (!part.sites.length) return [];
  const under = (above, depth) => part.sites.filter((row) => row.source === above).flatMap((row) => [{ ...row, depth }, ...under(row.member, depth + 1)]);
  const siteCell = ({ member, depth }) => [
    element("span", { className: "quiet", style: `padding-left: ${Math.max(depth - 1, 0) * 14}px` }, depth ? "└ " : ""),
    member === part.site ? element("b", {}, member) : partLink({ item: part.item, site: member }, member)];
  const columns = [
    column("Site", "member", "site", siteCell), number("On hand", "on_hand"), number("On order", "on_order"),
    wide(number(`Own use a ${PLAN.review}`, "own_rate", roughly)), number("Order today", "order_quantity"),
    number("Moved", "moved", (units) => `${units > 0 ? "+" : ""}${exact(units)}`), number("Owed", "owed"),
  ].filter(({ field }) => part.sites.some((row) => row[field] !== null));
  return [
    element("h3", {}, "Network"),
    noteOf(`${part.top_site} orders for all. Each other site's order is what its source ships today.`),
    element("div", { id: "network" }, grid(columns, under(null, 0))),
    ...part.moves.map((move) => element("p", {}, element("b", {}, `To ${move.to_site}: `), move.reason)),
  ];
}
