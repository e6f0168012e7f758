"""The scorecard in words and tables, for the terminal, the report and Dagster alike."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import sqrt

from runout.desk.page import Block, Grid, Section, section
from runout.desk.rows import Row
from runout.desk.scorecard.scores import FEWEST_FOR_DRIFT, Scorecard
from runout.desk.wording import counted, estimate

_MEASURES = ("parts", "value used", "bias", "error", "naive bias", "naive error", "coverage")
_LEGEND = (
    "Bias is the forecast less the use, and error the sum of each period's miss. Both are shares of the use, at unit "
    "cost. Coverage is how often the use stayed within the forecast's 90% point. The naive forecast is the mean of the "
    "year before."
)
_LOW_COVERAGE = 0.85


def sections(card: Scorecard, most: int) -> list[Section]:
    """`most` families are listed."""
    if not card.groups:
        return [section("Scorecard", _nothing_yet(card))]
    return [
        section("Scorecard", _summary(card)),
        section("By class", _classes(card)),
        section("By family", _families(card.by("family"), most)),
        section("Your own forecasts", _planner(card)),
        section("Parts that are drifting", _drifting(card)),
    ]


def _nothing_yet(card: Scorecard) -> Iterator[str]:
    span, period = card.span, card.period
    if span.periods:
        yield "There is nothing to score: no part that is planned today was forecast or used in the past periods."
        return
    yield f"There is nothing to score yet. A forecast is scored once its {period} is over, and in the files."
    if span.waiting:
        yield f"The files lack the demand of {counted(span.waiting, period)} with a forecast. Add it, and plan again."
    elif span.first_due:
        yield f"Plan again on or after {span.first_due}. Meanwhile, `runout backtest` tests forecasts on your past."
    else:
        yield "Forecasts are kept from the next `runout plan` on."


def _summary(card: Scorecard) -> Iterator[Block]:
    span, (whole,) = card.span, card.by("all")
    yield (
        f"{counted(span.periods, span.period)} of forecasts, from {span.since} to {span.until - timedelta(days=1)}, "
        f"for {counted(whole.parts, 'part')}."
    )
    if span.other_periods:
        yield f"The period was changed: {counted(span.other_periods, 'period')} of another length are left out."
    if whole.bias is None:
        yield "Nothing was used in that time."
    else:
        side = "too high" if whole.bias > 0 else "too low"
        yield (
            f"In all, the forecasts were {abs(whole.bias):.1%} {side}. They missed by {whole.error:.1%}, "
            f"and the naive forecast by {whole.naive_error:.1%}."
        )
    if whole.coverage is not None and is_clearly_low(whole.coverage, whole.scored):
        yield "Use went over the 90% point too often, so service may fall short of its target."
    yield _table("group", [whole], ["All parts"])
    yield _LEGEND


def is_clearly_low(coverage: float, scored: int) -> bool:
    """Low, and over two standard errors below 90%: one miss among a few forecasts is to be expected.

    >>> is_clearly_low(2 / 3, 3), is_clearly_low(2 / 3, 30), is_clearly_low(0.88, 10_000)
    (False, True, False)
    """
    return coverage < min(_LOW_COVERAGE, 0.9 - 2 * sqrt(0.9 * 0.1 / scored))


def _classes(card: Scorecard) -> Iterator[Block]:
    if classes := [group for kind in ("abc", "xyz") for group in card.by(kind) if group.name]:
        yield _table("class today", classes, [group.name for group in classes])


def _families(families: Sequence[Row], most: int) -> Iterator[Block]:
    if any(family.name for family in families):
        yield _table("family", families[:most], [family.name or "(none)" for family in families[:most]])
    if len(families) > most:
        yield f"And {len(families) - most:,} more, with less use."


def _table(heading: str, groups: Sequence[Row], names: Sequence[str]) -> Grid:
    rows = [
        [
            *(name, f"{group.parts:,}", f"{group.value:,.0f}", _signed(group.bias), _share(group.error)),
            *(_signed(group.naive_bias), _share(group.naive_error), _share(group.coverage)),
        ]
        for name, group in zip(names, groups, strict=True)
    ]
    return Grid([heading, *_MEASURES], rows, right=tuple(range(1, 8)))


def _planner(card: Scorecard) -> Iterator[Block]:
    if not card.planner:
        yield "No forecast or annual_demand of yours stood in place of a part's history in that time."
        return
    (own,) = card.planner
    worth = f"{abs(own.gain):,.0f} {card.currency}".rstrip()
    verdict = f"They helped: they missed by {worth} less" if own.gain > 0 else f"They hurt: they missed by {worth} more"
    yield (
        f"{verdict if round(own.gain) else 'They made no difference: they missed by no more'} than history alone. "
        f"They were nearer for {counted(own.helped, 'part')}, and further off for {own.hurt:,}."
    )
    rows = [
        ["Yours", _signed(own.bias), _share(own.error)],
        ["History alone", _signed(own.statistical_bias), _share(own.statistical_error)],
    ]
    yield Grid(["forecast", "bias", "error"], rows, right=(1, 2))
    if card.hurt:
        rows = [
            [*_named(row), *map(estimate, (row.used, row.forecast, row.statistical)), f"{row.value:,.0f}"]
            for row in card.hurt
        ]
        yield Grid(["item", "site", "used", "yours", "history alone", "value of the extra miss"], rows, (2, 3, 4, 5))


def _drifting(card: Scorecard) -> Iterator[Block]:
    period = card.span.period
    if not card.drifting:
        too_early = card.span.periods < FEWEST_FOR_DRIFT
        yield f"It takes {FEWEST_FOR_DRIFT} {period}s to tell." if too_early else "None."
        return
    total = card.drifting[0].parts
    yield (
        f"The use of {counted(total, 'part')} has lately kept to one side of the forecast, by more than chance."
        + (f" These are the {len(card.drifting):,} with most at stake." if total > len(card.drifting) else "")
    )
    rows = [
        [
            *(*_named(row), estimate(row.used), estimate(row.forecast), f"{row.value:,.0f}"),
            f"{'above' if row.used > row.forecast else 'below'} in {row.same_side} of {row.periods} {period}s",
        ]
        for row in card.drifting
    ]
    yield Grid(["item", "site", "used", "forecast", "value of the gap", "use was"], rows, right=(2, 3, 4))


def _named(row: Row) -> tuple[str, str]:
    return row.item, row.site


def _share(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"


def _signed(share: float | None) -> str:
    return "" if share is None else f"{share:+z.1%}"
