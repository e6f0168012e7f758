"""The method, the arithmetic from forecast to order, and what the order is expected to bring."""

import math
from collections.abc import Iterator

from runout.desk.explain.dossier import Dossier
from runout.desk.explain.lost_sales import lost_sales_order
from runout.desk.explain.method_tables import method_tables
from runout.desk.explain.network import feeds_others
from runout.desk.explain.target import target_of
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, percent
from runout.methods import AUTO, Circumstances
from runout.stages.propose.wording import RULES

_NO_POINT = "no order would arrive in time, or save what it costs"
_TERMS = ("closure", "price_break", "supplier_closed", "minimum_top_up", "minimum_wait")
_LONGEST_DAYS = {"week": 7, "month": 31, "quarter": 92}  # runout.periods would load NumPy


def verdict(dossier: Dossier) -> Iterator[str]:
    item = dossier.item
    if order := dossier.row("plan.orders") or dossier.row("plan.work_orders"):
        verb = "Transfer" if order.is_transfer else "Make" if item.procurement == "make" else "Buy"
        source = f" from {order.supplier}" if order.supplier and verb != "Make" else ""
        waiting = order.first_recommended < dossier.release.as_of
        yield (
            f"{verb} {dossier.in_packs(order.quantity)}{source}, worth {dossier.money(order.value)}, "
            f"to arrive on {order.arrival_date}."
            + (f" It has been on the list since {order.first_recommended}." if waiting else "")
        )
    yield dossier.policy.reason


def method(dossier: Dossier) -> Iterator[str]:
    used, item = dossier.method, dossier.item
    why = f"It is named by {dossier.origin('method')}."
    if item.method == AUTO and used.auto:
        last_day = dossier.run_end.last_order_date if dossier.run_end else None
        is_stated, is_priced = item.last_order_date == last_day, item.shortage_cost is not None
        because = used.auto.because(Circumstances(dossier.release.as_of, last_day, is_stated, is_priced))
        why = f"Runout chose it because {because}."
    yield f"Method {used.name}: {used.summary}. {why}"


def adjustments(dossier: Dossier) -> Iterator[Block]:
    if changes := dossier.rows("plan.adjustments", "sequence"):
        rows = [[row.rule, amount(row.quantity_before), amount(row.quantity_after), row.reason] for row in changes]
        yield Grid(["rule", "from", "to", "why"], rows, right=(1, 2))


def arithmetic(dossier: Dossier) -> Iterator[Block]:
    policy = dossier.policy
    if policy.reorder_point is None and policy.rule != "override":
        yield _binding(policy.rule) if policy.rule else f"No order is ever due: {_NO_POINT}."
        return
    yield from method_tables(dossier)
    if dossier.method.knows_lost_sales:
        yield from lost_sales_order(dossier)
        yield _binding(policy.rule) if policy.rule else "No rule changed the method's quantity."
        return
    rows: list[list[str]] = []
    if silver := dossier.row("plan.silver"):
        rows += _silver_levels(dossier, silver)
    elif (echelon := dossier.row("plan.network") or dossier.row("plan.echelons")) and feeds_others(dossier):
        rows += _echelon_level(dossier, echelon)
    elif dossier.method.buys_out and dossier.run_end:
        rows += _last_buy_level(dossier, dossier.run_end)
    yield Grid(["", "", ""], [*rows, *_level_to_order(dossier, is_continued=bool(rows))], right=(1,))
    if policy.reorder_point is not None and policy.reorder_point == -dossier.item.step:
        yield "An order is due only when there is a backlog."
    elif policy.reorder_point is not None:
        side = "above" if policy.position > policy.reorder_point else "not above"
        yield f"An order is due at a position of {amount(policy.reorder_point)} or less; today's is {side} that."
    yield _binding(policy.rule) if policy.rule else "No rule changed the method's quantity."
    if policy.shortage_probability is not None and not policy.is_last_buy and policy.reorder_point is not None:
        yield f"With today's order as it stands, the chance of running short is {percent(policy.shortage_probability)}."
        if policy.order_quantity > 0:
            yield "That does not count a shortage that the order makes up when it arrives."
        if late := _due_after_stockout(dossier):
            yield f"It counts {dossier.units(late)} on order as coming in time, though due after stock runs out."
    if dossier.item.min_stock > 0:
        until = f" until {dossier.item.end_date}" if dossier.item.end_date else ""
        yield f"min_stock is a floor of {amount(dossier.item.min_stock)} under the position{until}."


def _due_after_stockout(dossier: Dossier) -> float:
    """0 if stock lasts through the lead time and a review, as the risk then rests on no later line."""
    runs_out, span = dossier.policy.stockout_date, dossier.item.lead_time_days + _LONGEST_DAYS[dossier.review]
    lines = dossier.query("open_lines") if runs_out and (runs_out - dossier.release.as_of).days <= span else []
    return sum(line.quantity for line in lines if line.counted and line.due_date and line.due_date > runs_out)


def _binding(rule: str) -> str:
    return f"The rule that binds: {RULES[rule].summary}."


def _term(difference: float, what: str) -> list[str]:
    return ["-" if difference < 0 else "+", estimate(abs(difference)), what]


def _silver_levels(dossier: Dossier, silver: Row) -> Iterator[list[str]]:
    window = f"{estimate(dossier.item.lead_time_days)} days of lead time and one {dossier.review}"
    service = percent(dossier.policy.service_level)
    cover = counted(silver.cover_periods, dossier.review)
    yield ["", estimate(silver.protection_mean), f"expected use over {window} (sd {estimate(silver.protection_sd)})"]
    margin = silver.reorder_level - silver.protection_mean
    sure = f"to be {service} sure of not running out"
    if (fill_rate := dossier.policy.target_fill_rate) is not None:
        yield _term(margin, f"for the least level that serves {percent(fill_rate)} of demand from stock, with its lots")
    else:
        yield _term(margin, sure if margin >= 0 else f"as use is uneven, and less than its mean is enough {sure}")
    yield ["=", estimate(silver.reorder_level), "reorder level"]
    yield _term(silver.order_up_to_level - silver.reorder_level, f"so that an order lasts {cover} from its arrival")
    yield from _adjustment(dossier, silver.order_up_to_level)


def _last_buy_level(dossier: Dossier, end: Row) -> Iterator[list[str]]:
    scheduled = f", {estimate(end.firm_demand)} of them scheduled" if end.firm_demand else ""
    servable = " that a delivery can still serve," * (dossier.item.lost_sale_cost is not None)
    until = "the end" if end.level_if_on_time is None else "the end, wherever it falls"
    sure = f"to be {percent(end.critical_ratio)} sure of not running short"
    if dossier.policy.target_fill_rate is not None:
        sure = f"for the least level that serves {percent(dossier.policy.target_fill_rate)} of that use"
    if dossier.item.shortage_cost is not None:
        sure = "where one more unit would cost more to buy and hold than the shortage that it is likely to avoid"
    if end.quantile < end.firm_demand:
        sure = "to cover the schedule"
    if (
        dossier.item.service_floor is not None
        and end.target_level >= max(end.quantile, end.firm_demand) + dossier.item.step
    ):
        sure = f"to be {percent(dossier.item.service_floor)} sure of not running short, as min_service_level says"
    if dossier.chosen_option:
        sure = f"in the cheapest of the options below, {dossier.chosen_option.option}"
    yield [
        "",
        estimate(end.demand_mean),
        f"expected use{servable} until {until} (sd {estimate(end.demand_sd)}){scheduled}",
    ]
    yield _term(end.target_level - end.demand_mean, sure)
    yield from _adjustment(dossier, end.target_level)


def _echelon_level(dossier: Dossier, echelon: Row) -> Iterator[list[str]]:
    below = echelon.echelon_position - dossier.policy.position
    yield ["", amount(dossier.policy.order_up_to + below), "level for this site and those that it supplies, together"]
    yield ["-" if below >= 0 else "+", amount(abs(below)), "position of those sites"]


def _adjustment(dossier: Dossier, level: float) -> Iterator[list[str]]:
    """What lies between the method's level and the policy's."""
    change = dossier.policy.order_up_to - level
    if change < -1e-6:
        yield _term(
            change, "more than would be used before the end" + " or expiry" * bool(dossier.item.shelf_life_days)
        )
    elif change > 1e-6:
        why = "rounding up" if change < dossier.item.step else "for min_service_level"
        yield _term(change, "to reach min_stock" if dossier.policy.order_up_to <= _floor(dossier.item) else why)


def _floor(item: Row) -> float:
    """min_stock, in whole steps."""
    return math.ceil(item.min_stock / item.step - 1e-9) * item.step + 1e-9


def _level_to_order(dossier: Dossier, *, is_continued: bool) -> Iterator[list[str]]:
    policy = dossier.policy
    gap = policy.order_up_to - policy.position
    yield ["=" if is_continued else "", amount(policy.order_up_to), "level to order up to"]
    yield ["-" if policy.position >= 0 else "+", amount(abs(policy.position)), "position" + _owed(policy.position)]
    if gap < -1e-6:
        yield ["=", amount(gap), "so the position is above that level"]
    elif abs(change := policy.computed_quantity - gap) > 1e-6:
        yield ["=", amount(gap), "below that level"]
        yield from _from_the_gap(dossier, change)
    sign = "" if gap < -1e-6 else "="
    if policy.rule in ("rebalance", "source_stock") and dossier.item.override_quantity:
        yield [sign, amount(policy.computed_quantity), "computed order"]
        yield ["", amount(policy.order_quantity), "order: what can be shipped of the override"]
    elif policy.rule == "override":
        yield [sign, amount(policy.computed_quantity), "computed order"]
        yield ["", amount(policy.order_quantity), "order, by the override"]
    elif policy.rule == "supplier_closed" and policy.is_last_buy:
        yield [sign, amount(policy.computed_quantity), "to order when the supplier reopens"]
    else:
        yield [sign, amount(policy.order_quantity), "order"]


def _owed(position: float) -> str:
    return ", which is a backlog" if position < 0 else ""


def _from_the_gap(dossier: Dossier, change: float) -> Iterator[list[str]]:
    """Each of the supplier's terms answers for its own units, and not for those of the rules before it."""
    rows = dossier.rows("plan.adjustments", "sequence") if dossier.policy.rule in _TERMS else []
    steps = [(row.quantity_after - row.quantity_before, RULES[row.rule].summary) for row in rows]
    if len(steps) < 2 or not math.isclose(sum(units for units, _ in steps), change, abs_tol=1e-6):
        steps = [(change, _why_not_the_gap(dossier))]
    for units, why in steps:
        if abs(units) > 1e-6:
            yield ["-" if units < 0 else "+", amount(abs(units)), why]


def _why_not_the_gap(dossier: Dossier) -> str:
    policy, item = dossier.policy, dossier.item
    if policy.reorder_point is None:
        return RULES[policy.rule].summary if policy.rule in ("closed", "replaced", "blocked") else _NO_POINT
    if policy.rule in _TERMS:
        return RULES[policy.rule].summary
    if policy.computed_quantity == 0 and policy.position > policy.reorder_point:
        return "not worth an order" if policy.is_last_buy else "no order is due yet"
    if policy.rule in ("review", "too_late", "min_service_level", "branch_override", "rebalance", "source_stock"):
        return RULES[policy.rule].summary
    lots = {"a minimum": item.moq, "multiples": item.order_multiple}
    if terms := [f"{name} of {amount(size)}" for name, size in lots.items() if size > item.step]:
        return f"for {' and '.join(terms)}"
    return "for whole lots" if dossier.method.has_lot else "by rounding, or by the rules above"


def margins(dossier: Dossier) -> Iterator[str]:
    policy = dossier.policy
    if policy.reorder_point is None:
        return

    def effect(cost: float) -> str:
        return f"{'save' if round(cost, 6) < 0 else 'cost'} {dossier.money(abs(cost))}"

    level, step = amount(policy.position + policy.order_quantity), dossier.units(dossier.item.step)
    yield (
        f"From a position of {level} after today, {step} more would {effect(policy.one_more_cost)}, "
        f"and {step} fewer would {effect(policy.one_fewer_cost)}."
    )
    if policy.is_last_buy and dossier.chosen_option:
        yield "That is the present cost of the chosen option. A service floor or a lot rule may forbid a saving."
        return
    if policy.is_last_buy:
        counts, stated = "purchase, holding and shortage to the end, less salvage", dossier.item.shortage_cost
    else:
        counts = f"holding and shortage in the {dossier.review} after an order would arrive, without order costs"
        stated = dossier.item.backorder_cost if dossier.item.lost_sale_cost is None else dossier.item.lost_sale_cost
        stated = None if target_of(dossier).is_of_class else stated
    implied = " The cost of a shortage is the one that the service level implies." if stated is None else ""
    yield f"That is expected {counts}.{implied}"
    if dossier.method.knows_lost_sales and round(policy.one_more_cost, 6) < 0:
        yield "The method also counts the order cost, and that a unit left over may lie for longer."
    if policy.is_last_buy and policy.order_quantity and policy.rule is None and round(policy.one_fewer_cost, 2) < 0:
        yield "A last buy is rounded up to whole units and lots, and never falls below the schedule."


def run_end(dossier: Dossier) -> Iterator[Block]:
    item, end = dossier.item, dossier.run_end
    if end is None or item.replaced_by is not None:
        return
    inherited = ", with the last of its parents" if not dossier.origin("end_date", otherwise="") else ""
    past = end.last_order_date < dossier.release.as_of
    last_day = "to order" if item.last_order_date == end.last_order_date else "for an order to arrive before then"
    yield (
        f"Demand {'ends' if item.end_date > dossier.release.as_of else 'ended'} on {item.end_date}{inherited}. "
        f"The last day {last_day} {'was' if past else 'is'} {end.last_order_date}."
    )
    if dossier.policy.is_last_buy or item.blocked:
        lead = f"With a buy of {amount(end.order_quantity)}" if end.order_quantity else "Without a buy"
        if end.order_quantity != dossier.policy.order_quantity:  # in a release of format 1
            lead += ", as computed"
    elif chosen := dossier.chosen_option:
        lead = f"With a buy of {amount(chosen.quantity)} on that day, under the option {chosen.option}"
    else:
        lead = f"Bought out today, the rest of the run would take {amount(end.order_quantity)} more. Then"
    shortfall, leftover = (estimate(round(units, 2)) for units in (end.expected_shortfall, end.expected_leftover))
    risk = f"running short is {percent(end.shortage_probability)}"
    if (chosen := dossier.chosen_option) and chosen.broker_risk is not None:
        risk = f"needing the broker is {percent(chosen.broker_risk)}"
    yield f"{lead}, the chance of {risk}; on average {shortfall} would be missing and {leftover} left over."
    if end.level_if_on_time is not None:
        yield _possible_ends(item, end)


def _possible_ends(item: Row, end: Row) -> Grid:
    levels = [
        (f"earliest, {item.end_date_earliest}", end.level_if_earliest),
        (f"on time, {item.end_date}", end.level_if_on_time),
        (f"latest, {item.end_date_latest}", end.level_if_latest),
        ("any of them, as planned", end.target_level),
    ]
    rows = []
    for name, level in levels:
        buy = max(level - item.position, 0)
        rows.append([name, amount(level), amount(buy), f"{buy * item.unit_cost:,.2f}"])
    return Grid(["if the end is", "level", "buy, before lot rules", "value"], rows, right=(1, 2, 3))
