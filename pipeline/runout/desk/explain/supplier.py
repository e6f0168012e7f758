"""The supplier's price breaks, minimum order value and closures."""

from collections.abc import Iterator

from runout.desk.explain.dossier import Dossier
from runout.desk.rows import rows_of
from runout.desk.wording import amount, counted, listed, place


def terms(dossier: Dossier) -> Iterator[str]:
    item, db = dossier.item, dossier.release.db
    if item.supplied_by:
        return
    if breaks := dossier.rows("clean.price_breaks", "min_quantity"):
        prices = listed([f"{dossier.money(row.unit_cost)} from {amount(row.min_quantity)}" for row in breaks])
        yield f"The price is {prices}.{_why_no_break(dossier, breaks[-1].min_quantity)}"
    if item.procurement != "buy":
        return
    for row in dossier.query("minimum", supplier=item.supplier):
        today = f"{counted(row.orders, 'order')}, worth {dossier.money(row.value)}" if row.orders else "no order"
        yield (
            f"{item.supplier} has a minimum order value of {dossier.money(row.min_order_value)} "
            f"({place(row.file, row.line)}), and the plan has {today} for it today. "
            "Later orders are not topped up to it."
        )
    closures = "from clean.closures where supplier = ? order by closed_from"
    for row in rows_of(db.execute(closures, [item.supplier])):
        spell = f"closed from {row.closed_from} to {row.closed_to} ({place(row.file, row.line)})"
        is_moved = any(
            day and (row.closed_from - day).days == 1 for day in (item.last_order_date, item.last_timely_order_date)
        )
        if row.closed_to >= dossier.release.as_of:
            yield f"{item.supplier} is {spell}." + " The last day to order is the one before that." * is_moved


def _why_no_break(dossier: Dossier, largest: float) -> str:
    policy = dossier.policy
    if not 0 < policy.order_quantity < largest or policy.is_last_buy or policy.rule == "override":
        return ""
    return (
        " A larger order would cost more to hold than it saves, or would pass two years' need, the end of the run or "
        "the shelf life."
    )
