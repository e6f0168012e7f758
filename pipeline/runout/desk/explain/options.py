"""The options of a last buy side by side, and the chosen one year by year."""

from collections.abc import Iterator

from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, estimate, percent


def options(dossier: Dossier) -> Iterator[Block]:
    chosen = dossier.chosen_option
    if chosen is None:
        return
    if chosen.order_date > dossier.release.as_of:
        yield f"These are for a buy on {chosen.order_date}, the last day to order. Ordinary orders go on until then."
        yield from as_projected(dossier, chosen.quantity)
    found = dossier.rows("plan.last_buy_options", "computed_cost, length(option)")
    header = ["option", "buy", "present cost", "runs out", "redesign starts", ""]
    yield Grid(header, list(map(_option, found)), right=(1, 2, 3))
    if any("broker" in row.option for row in found):
        yield "With a broker, demand is still met after stock has run out."
    if chosen.quantity != chosen.computed_quantity:
        yield (
            f"The chosen option is shown as it is ordered. At its best, a buy of {amount(chosen.computed_quantity)}, "
            f"its present cost would be {dossier.money(chosen.computed_cost)}."
        )
    years = dossier.rows("plan.last_buy_years", "year")
    figures = {"demand": "demand", "repairs": "repaired", "broker_units": "broker", "purchases": "ordinary orders"}
    shown = {name: words for name, words in figures.items() if any(getattr(year, name) >= 0.05 for year in years)}
    shown["closing_stock"] = "closing stock"
    rows = [
        [
            str(year.year),
            *(estimate(round(getattr(year, name), 1)) for name in shown),
            percent(round(year.run_out_probability, 4)),
            f"{year.cost:,.0f}",
        ]
        for year in years
    ]
    yield Grid(["year", *shown.values(), "run out", "present cost"], rows, right=tuple(range(1, len(shown) + 3)))


def as_projected(dossier: Dossier, quantity: float) -> Iterator[str]:
    """Ties a later last buy of `quantity` to plan.planned_orders, which also knows the lots of the orders before it."""
    for order in dossier.rows("plan.planned_orders"):
        if order.is_last_buy and quantity and order.quantity != quantity:
            why = (
                f"The {amount(quantity)} take only a lead time's demand to be left by then, but lots and safety stock "
                "will leave more"
                if order.quantity < quantity
                else "It makes up what the ordinary orders before it leave unbought"
            )
            yield (
                f"The planned orders have this buy as {dossier.units(order.quantity)}, for "
                f"{dossier.money(order.value)}, at the review of {order.order_date}. {why}."
            )


def _option(row: Row) -> list[str]:
    remarks = ["chosen"] * row.is_chosen + ["misses the service floor"] * (not row.meets_floor)
    figures = (amount(row.quantity), f"{row.present_cost:,.0f}", percent(row.run_out_probability))
    return [row.option, *figures, str(row.redesign_start or ""), ", but ".join(remarks)]
