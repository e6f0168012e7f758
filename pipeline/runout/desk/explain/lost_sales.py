"""The arithmetic of an order whose unmet demand is lost."""

from collections.abc import Iterator

from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.wording import amount, estimate, percent


def lost_sales_order(dossier: Dossier) -> Iterator[Block]:
    policy, (found,) = dossier.policy, dossier.rows("plan.lost_sales")
    stock, quantity = round(found.stock_on_arrival, 2), found.method_quantity
    margin = stock + quantity - found.review_demand
    if quantity > 0:
        why = f"for uneven use, and for later {dossier.review}s" if margin >= 0 else "not worth holding for"
        rows = [
            ["", estimate(found.review_demand), f"expected use in the {dossier.review} after the order arrives"],
            ["-" if margin < 0 else "+", estimate(abs(margin)), why],
            ["=", estimate(stock + quantity), "stock wanted on that day"],
            [
                "+" if stock < 0 else "-",
                estimate(abs(stock)),
                "still owed" if stock < 0 else "stock expected on that day",
            ],
            ["=", amount(quantity), "the method's order"],
        ]
        yield Grid(["", "", ""], rows, right=(1,))
    if policy.shortage_probability is not None and not policy.is_last_buy:
        yield (
            f"With today's order as it stands, the chance of losing a sale in the {dossier.review} after it arrives is "
            f"{percent(policy.shortage_probability)}."
        )
    if policy.reorder_point is not None and policy.reorder_point >= 0:
        yield (
            f"With nothing on order, an order would be due at a stock of {amount(policy.reorder_point)} or less. "
            "With open lines, it depends on when they come."
        )
