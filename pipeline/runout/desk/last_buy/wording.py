"""The sentences that the page and the workbook share."""

from collections.abc import Iterator

from runout.desk.explain.options import as_projected
from runout.desk.last_buy.case import Case, Notice
from runout.desk.last_buy.levers import NOTABLE_CHANGE, Outcome, Sensitivity
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, listed, percent, place
from runout.stages.propose.rules import end_of_run

_CAP = end_of_run.__name__
COSTS = {
    "order": "Last buy",
    "purchases": "Other orders",
    "holding": "Holding",
    "repair": "Repairs",
    "broker": "Broker",
    "redesign": "Redesign",
    "shortage": "Shortage",
    "salvage": "Salvage",
}
UNITS = {
    "bought": "Last buy",
    "purchases": "Other orders",
    "repairs": "Repaired",
    "broker_units": "From a broker",
    "demand": "Demand",
    "short_units": "Short",
    "expired": "Expired",
}
DECLINES = ("5 points a year slower", "as forecast", "5 points a year faster")
_NOTABLE_LEFTOVER = 0.1
SIGNERS = ("Prepared by", "Checked by finance", "Approved by")
METHOD = (
    "A present cost is all that is expected to be paid from the plan's date to the end, less salvage. Money paid in t "
    "years is divided by (1 + discount rate) to the power t. Holding is paid at each month's end, and a unit that is "
    "short costs its list price plus the shortage cost. The price of stock on hand or on order is not counted again. "
    "Units and money are averages over all that demand may do."
)


def option_name(option: str, *, is_closed: bool = False) -> str:
    base = "Stock" if is_closed else "Buy"
    return f"{base} alone" if option == "buy" else " + ".join([base, *option.split("+")])


def chance(value: float) -> str:
    return percent(round(value, 6))


def exact_price(price: float) -> str:
    """With the digits that it takes to arrive at the order's value."""
    return f"{price:,.2f}" if round(price, 2) == round(price, 6) else amount(price)


def remarks(option: Row) -> list[str]:
    return ["recommended"] * option.is_chosen + ["misses the service level"] * (not option.meets_floor)


def headline(case: Case) -> str:
    dossier, chosen, item = case.dossier, case.chosen, case.dossier.item
    if case.is_closed:
        return f"No more can be ordered: the supplier closed on {item.last_order_date}."
    if not chosen.quantity:
        return "Buy nothing."
    when = f"by {case.deadline}" if case.deadline >= dossier.release.as_of else "at once"
    price = f"{exact_price(chosen.unit_price)} {dossier.settings['currency']}".rstrip()
    return f"Buy {dossier.in_packs(chosen.quantity)} at {price}, for {dossier.money(case.order_value)}, {when}."


def recommendation(case: Case) -> Iterator[str]:
    if case.watch:
        yield case.watch.reason
        return
    if not case.chosen.quantity and case.position > 0:
        yield f"On hand and on order: {case.dossier.units(case.position)}."
    yield from _steps(case)
    yield from _grounds(case)
    yield from _leftover(case)
    dossier, chosen = case.dossier, case.chosen
    if chosen.order_date > dossier.release.as_of:
        yield (
            f"The quantity is an estimate for an order on {chosen.order_date}, and depends on what ordinary orders "
            "leave until then. Plan again before placing it."
        )
        yield from as_projected(dossier, chosen.quantity)
    elif chosen.quantity != dossier.policy.computed_quantity or dossier.policy.rule not in (None, _CAP):
        for change in dossier.rows("plan.adjustments", "sequence"):
            if change.rule != _CAP:
                yield f"From {amount(change.quantity_before)} to {amount(change.quantity_after)}: {change.reason}."
        if chosen.computed_cost < chosen.present_cost - max(0.005 * abs(chosen.present_cost), 0.5):
            yield (
                f"A buy of {amount(chosen.computed_quantity)} would have a present cost of "
                f"{chosen.computed_cost:,.0f}, which is {chosen.present_cost - chosen.computed_cost:,.0f} less."
            )
    if len(case.sites) > 1:
        yield f"The stock and demand of {listed([site.key.site for site in case.sites])} count together."


def _steps(case: Case) -> Iterator[str]:
    chosen = case.chosen

    def about(column: str) -> str:
        units = sum(getattr(year, column) for year in case.years)
        return estimate(round(units, 1 if units < 10 else None))

    has_begun = not case.dossier.item.redesign_cost
    redesign = "finish the redesign" if has_begun else f"start the redesign by {chosen.redesign_start}"
    steps = [
        f"keep all returned units, of which about {about('repairs')} will be repaired" * ("repair" in chosen.option),
        f"buy from a broker if stock runs out ({about('broker_units')} units on average)" * ("broker" in chosen.option),
        f"{redesign}, for deliveries from {chosen.redesign_ready}" * ("redesign" in chosen.option),
    ]
    if any(steps):
        yield f"Also {'; '.join(filter(None, steps))}."


def _grounds(case: Case) -> Iterator[str]:
    chosen, plain, item = case.chosen, case.plain, case.dossier.item
    risk = f"The chance of running short before {item.end_date} is {chance(chosen.shortage_probability)}"
    if chosen.broker_risk is not None:
        risk = f"The chance of needing the broker is {chance(chosen.broker_risk)}"
    yield f"{risk}{', which misses the service level' * (not chosen.meets_floor)}."
    is_priced = any(site.item.shortage_cost is not None for site in case.sites)
    is_held = (
        case.dossier.policy.computed_quantity > chosen.quantity or chosen.computed_quantity > 1.1 * chosen.quantity
    )
    if is_priced and chosen.shortage_probability > 0.05 and chosen.meets_floor and not (is_held or case.is_closed):
        yield "At the stated shortage cost, a lower risk is not worth its price."
    if chosen is plain:
        return
    alone = f"A buy alone, of {amount(plain.quantity)},"
    if not plain.meets_floor:
        yield f"{alone} would run short with a chance of {chance(plain.shortage_probability)}."
    elif case.is_comparable and (saving := plain.present_cost - chosen.present_cost) > 0:
        yield f"{alone} would cost {saving:,.0f} more in today's money."


def _leftover(case: Case) -> Iterator[str]:
    """Finance will have to write it off, so a notable one is said at the top."""
    chosen = case.chosen
    left = round(min(case.years[-1].closing_stock, chosen.quantity))
    if left > _NOTABLE_LEFTOVER * chosen.quantity:
        yield (
            f"On average {amount(left)} of the units bought, worth {left * chosen.unit_price:,.0f}, will be left at "
            "the end."
        )


def cautions(case: Case) -> list[str]:
    """The plan's warnings that bear on the part."""
    found = (
        row
        for site in case.sites
        for table in ("audit.problems", "plan.order_warnings")
        for row in site.rows(table)
        if not (case.watch and row.code in ("redesign_due", "short_after_last_order"))
    )
    own = {(site.item.file, site.item.line) for site in case.sites}
    told = (
        row.message if (row.file, row.line) in own or not row.file else f"{place(row.file, row.line)}: {row.message}"
        for row in found
    )
    return list(dict.fromkeys(told))


def turning_rule(case: Case) -> str:
    return "Another option wins at" if len(case.options) > 1 else f"The buy moves by {percent(NOTABLE_CHANGE)} at"


def turns(case: Case, sensitivity: Sensitivity) -> list[str]:
    def told(turn: Outcome) -> str:
        return option_name(turn.option).lower() if len(case.options) > 1 else f"buy {amount(turn.quantity)}"

    found = [f"{turn.value}: {told(turn)}" for turn in sensitivity.turns]
    return found or [f"none of the values tried, from {' to '.join(sensitivity.searched)}"]


def summary(notice: Notice) -> Iterator[str]:
    """The first sentence is the headline."""
    buys, money = [case for case in notice.cases if case.chosen.quantity], notice.cases[0].dossier.money
    if buys:
        first, last = min(case.deadline for case in buys), max(case.deadline for case in buys)
        when = f"by {first}" if first == last else f"the first by {first}"
        total = money(sum(case.order_value for case in buys))
        share = (
            counted(len(buys), "part")
            if len(buys) == len(notice.cases)
            else f"{len(buys)} of {len(notice.cases)} parts"
        )
        yield f"Buy {share} for {total}, {when}."
    else:
        yield "Buy nothing."
    for case in notice.cases:
        if (start := case.chosen.redesign_start) and case.dossier.item.redesign_cost:
            cost = money(case.dossier.item.redesign_cost)
            yield f"Start the redesign of {case.name} by {start}, for {cost}."
    if missing := [case.name for case in notice.cases if not case.chosen.meets_floor]:
        yield f"The service level is missed for {listed(missing)}."
    if doubted := [case.name for case in notice.cases if cautions(case)]:
        yield f"Read the warnings on {listed(doubted)} before signing."
