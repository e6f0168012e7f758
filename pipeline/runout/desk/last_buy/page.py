"""The case as one HTML page without scripts, laid out for print."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from runout.desk.last_buy import wording
from runout.desk.last_buy.case import Case, Notice
from runout.desk.last_buy.levers import Outcome
from runout.desk.last_buy.wording import chance, option_name
from runout.desk.layouts import Layouts
from runout.desk.output import replacing
from runout.desk.wording import amount

_INPUTS_SHOWN = 7


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""
    bar: float | None = None
    """Its length, from 0 to 1."""
    link: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    words: Sequence[int] = (0,)
    """The columns that are not numbers."""
    total: Sequence[str] = ()
    marked: Sequence[int] = ()
    note: str = ""


def write_page(notice: Notice, target: Path) -> None:
    template = Layouts(__package__, "layout").template("case.html")
    html = template.render(
        notice=notice,
        wording=wording,
        stale=notice.release.notices(),
        overview=[_parts(notice), _cash("Cost by year, all parts", notice.cases)],
        figures=_figures,
        front=_front,
        backing=_backing,
    )
    with replacing(notice.release.workspace, target) as draft:
        draft.write_text(html, encoding="utf-8")


def _whole(value: float) -> str:
    return f"{value:z,.0f}"


def _figures(cases: Sequence[Case]) -> Iterator[tuple[str, str]]:
    first, cost = cases[0], sum(case.chosen.present_cost for case in cases)
    if not all(case.is_closed for case in cases):
        yield _whole(sum(case.order_value for case in cases)), "to order"
    yield _whole(cost), "present cost to the end"
    if any(case.chosen is not case.plain for case in cases) and all(case.is_comparable for case in cases):
        yield _whole(sum(case.plain.present_cost for case in cases) - cost), "saved against buying alone"
    if len(cases) == 1 and first.chosen.broker_risk is not None:
        yield chance(first.chosen.broker_risk), "chance of needing the broker"
    elif len(cases) == 1:
        yield chance(first.chosen.shortage_probability), "chance of running short"
    if deadlines := [case.deadline for case in cases if not case.is_closed]:
        days = (min(deadlines) - first.dossier.release.as_of).days
        yield str(min(deadlines)), f"last day to order, {f'in {days} days' if days > 1 else 'now'}"
    elif len(cases) == 1 and first.watch and first.watch.act_by:
        yield str(first.watch.act_by), "last day to act"


def _parts(notice: Notice) -> Table:
    rows: list[list[str | Cell]] = [
        [
            Cell(case.name, case.dossier.item.description or "", link=f"part-{number}"),
            option_name(case.chosen.option, is_closed=case.is_closed),
            "closed" if case.is_closed else str(case.deadline),
            amount(case.chosen.quantity),
            wording.exact_price(case.chosen.unit_price),
            f"{case.order_value:,.2f}",
            _whole(case.chosen.present_cost),
            Cell(chance(case.chosen.broker_risk), "of needing the broker")
            if case.chosen.broker_risk is not None
            else chance(case.chosen.shortage_probability),
        ]
        for number, case in enumerate(notice.cases, 1)
    ]
    value, cost = sum(c.order_value for c in notice.cases), sum(c.chosen.present_cost for c in notice.cases)
    header = ["Part", "Plan", "Order by", "Quantity", "Price", "Order value", "Present cost", "Risk of shortage"]
    return Table("The parts", header, rows, (0, 1), ["Total", "", "", "", "", f"{value:,.2f}", _whole(cost), ""])


def _cash(title: str, cases: Sequence[Case]) -> Table:
    years = [year for case in cases for year in case.years]
    columns = {f"{kind}_cost": name for kind, name in wording.COSTS.items()}
    columns = {key: name for key, name in columns.items() if any(abs(getattr(year, key)) >= 0.5 for year in years)}

    def summed(label: str, of: int | None) -> list[str]:
        *costs, cash, present = (
            sum(getattr(year, key) for year in years if of in (None, year.year)) for key in (*columns, "cash", "cost")
        )
        factor = f"{present / cash:.4f}" if of and abs(cash) >= 0.5 else ""
        return [label, *(_whole(cost) if round(cost) else "" for cost in costs), _whole(cash), factor, _whole(present)]

    rows = [summed(str(year), year) for year in sorted({year.year for year in years})]
    note = (
        "The last buy includes the cost of ordering. Each payment is discounted from its own month, so a year's factor "
        "is their average. Figures are rounded; the workbook has every payment."
    )
    header = ["Year", *columns.values(), "Cash", "Factor", "Present cost"]
    return Table(title, header, rows, total=summed("Total", None), note=note)


def _front(case: Case) -> Iterator[Table]:
    """What stands above the signatures."""
    if len(case.options) > 1:
        yield _options(case)
    yield _stock(case)


def _backing(case: Case) -> Iterator[Table]:
    yield _cash("Cost by year", [case])
    if case.sensitivities:
        yield _inputs(case)
    if case.declines:
        yield _declines(case)
    yield Table("Assumptions", ["Input", "Value", "Source"], case.assumptions, (0, 1, 2))


def _options(case: Case) -> Table:
    dearest = max(max(option.present_cost for option in case.options), 1e-9)
    rows: list[list[str | Cell]] = []
    for option in case.options:
        notes = wording.remarks(option) + [f"redesign starts {option.redesign_start}"] * bool(option.redesign_start)
        rows.append(
            [
                Cell(option_name(option.option, is_closed=case.is_closed), "\n".join(notes)),
                amount(option.quantity),
                _whole(option.quantity * option.unit_price),
                Cell(_whole(option.present_cost), bar=max(option.present_cost, 0) / dearest),
                "" if option.is_chosen else f"{option.present_cost - case.chosen.present_cost:+z,.0f}",
                chance(option.run_out_probability),
                chance(option.shortage_probability),
            ]
        )
    header = ["Option", "Quantity", "Order value", "Present cost", "Difference", "Stock runs out", "Risk of shortage"]
    note = "With a broker, demand is still met after stock has run out." * any(
        "broker" in o.option for o in case.options
    )
    return Table("The options, each at its best", header, rows, marked=[case.options.index(case.chosen)], note=note)


def _stock(case: Case) -> Table:
    years, is_large = case.years, max(year.demand for year in case.years) >= 100

    def units(value: float) -> str:
        return f"{value:z,.{0 if is_large else 1}f}"

    columns = {key: name for key, name in wording.UNITS.items() if any(getattr(year, key) >= 0.05 for year in years)}
    fullest = max(max(year.closing_stock for year in years), 1e-9)
    rows: list[list[str | Cell]] = [
        [
            str(year.year),
            *(units(getattr(year, key)) if getattr(year, key) >= 0.05 else "" for key in columns),
            Cell(units(year.closing_stock), bar=year.closing_stock / fullest),
            Cell(chance(year.run_out_probability), bar=year.run_out_probability),
        ]
        for year in years
    ]
    total = ["Total", *(units(sum(getattr(year, key) for year in years)) for key in columns), "", ""]
    note = f"It starts from {amount(case.position)} on hand and on order."
    header = ["Year", *columns.values(), "Closing stock", "Chance that it has run out"]
    return Table("Stock and risk by year", header, rows, total=total, note=note)


def _inputs(case: Case) -> Table:
    def effect(outcome: Outcome, planned: Outcome) -> Cell:
        more = round(outcome.present_cost - planned.present_cost)
        is_same = not more and outcome.quantity == planned.quantity
        return Cell(outcome.value, "no change" if is_same else f"buy {amount(outcome.quantity)}, cost {more:+,}")

    first, rest = case.sensitivities[:_INPUTS_SHOWN], case.sensitivities[_INPUTS_SHOWN:]
    rows: list[list[str | Cell]] = [
        [
            Cell(each.name, each.planned.value),
            effect(each.lower, each.planned),
            effect(each.higher, each.planned),
            "\n".join(wording.turns(case, each)) if each.turns else Cell("", wording.turns(case, each)[0]),
        ]
        for each in (*first, *(each for each in rest if each.turns))
    ]
    planned = first[0].planned
    note = (
        f"Each input is moved alone, and the best plan is found again. With none moved, and before any rule or "
        f"override, that is a buy of {amount(planned.quantity)} at a present cost of {_whole(planned.present_cost)}."
    )
    header = ["Input, as planned", "If lower", "If higher", wording.turning_rule(case)]
    return Table("The inputs that matter most", header, rows, (0, 1, 2, 3), note=note)


def _declines(case: Case) -> Table:
    rows = [
        [
            name,
            option_name(each.option),
            _whole(each.demand),
            amount(each.quantity),
            _whole(each.present_cost),
            chance(each.held_risk),
            _whole(each.held_leftover),
        ]
        for name, each in zip(wording.DECLINES, case.declines, strict=True)
    ]
    header = ["Decline", "Best plan", "Demand", "Best buy", "Present cost", "Stock runs out*", "Left over*"]
    note = (
        "No history is as long as this buy, so its decline is a judgement. "
        f"* With the recommended buy of {amount(case.chosen.quantity)}."
    )
    return Table("If demand declines faster or slower", header, rows, (0, 1), marked=[1], note=note)
