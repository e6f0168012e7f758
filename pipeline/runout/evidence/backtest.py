"""`runout backtest`: replans at past dates, and plays the real demand against Runout and its rivals."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from runout.arrays import ratio
from runout.engine.graph import needed_for
from runout.engine.runner import Runner
from runout.engine.step import clock_parameters
from runout.errors import UnusableInput
from runout.evidence import tables as evidence
from runout.evidence.levels import PLAN_TABLES, shards_with
from runout.evidence.replanning import NETWORK_TERMS, decide
from runout.evidence.replay import REPLAY_TABLES, positions, replay
from runout.evidence.rewind import remember_today, rewind, rows_restored
from runout.periods import PERIODS_A_YEAR, Clock, Period, period_number, period_start
from runout.settings import Settings
from runout.settings.model import LONGEST_HORIZON_MONTHS
from runout.shards import map_shards
from runout.stages.clean.staging import CURRENT
from runout.stages.order_of_work import POLICY
from runout.stages.propose.tables import POLICIES
from runout.stages.scratch import AFTER_READING, replanner
from runout.warehouse import sql, writing
from runout.warehouse.evidence import publish_evidence
from runout.warehouse.publishing import Published
from runout.warehouse.release import Release
from runout.warehouse.sharding import item_shards

FEWEST_PERIODS = 12
_TABLES = (
    evidence.BACKTEST_ITEMS,
    evidence.BACKTEST,
    evidence.BACKTEST_VERDICTS,
    evidence.BACKTEST_FORECASTS,
    evidence.BACKTEST_PLANS,
)
_UNPLAYED = ("like_item", "decline_rate", "return_rate", "broker_price", "redesign_cost", "redesign_months")
"""The defaults that are dropped, as sql/evidence/known/items.sql drops the items' own values."""
_SNAPSHOTS = needed_for(AFTER_READING, [table.name for table in CURRENT.values()])
_CLEANING = needed_for(AFTER_READING, ["clean.usage"])
_PLANNING = needed_for(AFTER_READING, [POLICIES.name])
_FORECASTING = [stage.name for stage in _PLANNING].index(POLICY.name)


@dataclass(frozen=True)
class Calendar:
    """The calendar reviews that are played, counted from the first."""

    review: Period
    first: int
    reviews: int
    replans: int

    @classmethod
    def of(cls, db: DuckDBPyConnection, settings: Settings) -> "Calendar":
        """clean.history must be in reviews."""
        review, span = (
            settings.clock.review,
            db.execute("select first_period, last_period from clean.history").fetchone(),
        )
        first, last = period_number(list(span), review).tolist() if span else (0, -1)
        count, a_year = last + 1 - first, PERIODS_A_YEAR[review]
        periods = round(count * PERIODS_A_YEAR[settings.period] / a_year)
        if periods < FEWEST_PERIODS:
            raise UnusableInput(
                f"There is too little history for a backtest: {periods} whole {settings.period}(s) before "
                f"{settings.as_of}, and it needs {FEWEST_PERIODS}, half to learn from and half to play. "
                "Add older demand to data/ and plan again, or try `runout simulate`."
            )
        reviews = max(min(round(settings.backtest.years * a_year), count // 2), 1)
        return cls(review, last + 1 - reviews, reviews, min(settings.backtest.replans, reviews))

    def day(self, review: int) -> date:
        return date.fromisoformat(str(period_start(self.first + review, self.review)))

    def spans(self) -> list[range]:
        """The reviews that each plan governs."""
        return [range(*pair) for pair in pairwise(n * self.reviews // self.replans for n in range(self.replans + 1))]


def backtest(
    release: Release, assignments: Sequence[str] = (), doing: Callable[[str], None] = lambda _: None
) -> Published:
    """Publishes the tables evidence.backtest*. `assignments` are settings on top of the release's."""
    settings = release.settings(assignments)
    known = {name: value for name, value in settings.defaults.items() if name not in _UNPLAYED}
    settings = settings.model_copy(update={"defaults": known})
    doing("Reading what really happened")
    with replanner(release, settings, reuses=False) as run:
        calendar = _read_the_past(run)
        writing.create(run.db, evidence.BACKTEST_PLANS)
        # Only a budget for projected stock depends on what earlier plans have bought. Going backward is quicker.
        forward = settings.budget.counts_stock
        for number, reviews in enumerate(calendar.spans()[:: 1 if forward else -1], 1):
            as_of = calendar.day(reviews.start)
            doing(f"Replanning as of {as_of} ({number} of {calendar.replans})")
            with rows_restored(run.db) if forward else nullcontext():
                planned = _replan(
                    replace(run, settings=settings.model_copy(update={"as_of": as_of})), calendar, reviews
                )
            row = [as_of, calendar.day(reviews.stop), planned, " ".join(assignments)]
            run.db.execute("insert into evidence.backtest_plans values (?, ?, ?, ?)", row)
        doing("Playing the real demand")
        _play(run, calendar)
        doing("Publishing")
        return publish_evidence(release, run.db, _TABLES)


def _read_the_past(run: Runner) -> Calendar:
    """Leaves the items' terms, and their use in each review, in the schema replay."""
    db, review = run.db, run.settings.clock.review
    run.run(_SNAPSHOTS)
    remember_today(db)
    if review != run.settings.period:  # what a month counts as says nothing of its weeks
        db.execute("delete from typed.corrections where document is null")
    replace(run, settings=run.settings.model_copy(update={"period": review, "review": review})).run(_CLEANING)
    calendar = Calendar.of(db, run.settings)
    db.execute("create schema replay")
    sql.execute(db, "evidence/played_items", "create table replay.items as")
    terms = ", ".join(NETWORK_TERMS)
    db.execute(f"create table replay.sites as select item, site, {terms}, 0 as review from clean.items limit 0")
    days = [calendar.day(number) for number in range(calendar.reviews)]
    sql.execute(db, "evidence/played_usage", "create table replay.usage as", days=days)
    return calendar


def _replan(run: Runner, calendar: Calendar, reviews: range) -> int:
    db = run.db
    rewind(db, run.settings.as_of)
    run.run(_PLANNING[:_FORECASTING])
    if run.settings.budget.counts_stock:
        run = _with_replayed_stock(run, calendar, reviews.start)
    run.run(_PLANNING[_FORECASTING:])
    shards = shards_with(db, run.settings, (*PLAN_TABLES, "clean.usage"))
    for decided in map_shards(partial(decide, reviews=reviews), shards, run.settings):
        for name, rows in decided._asdict().items():
            if not rows.empty:
                db.register("decided", rows)
                db.execute(f"create table if not exists replay.{name} as from decided limit 0")
                db.execute(f"insert into replay.{name} by name from decided")
    return sql.value(db, "select count(*) from plan.policies")


def _with_replayed_stock(run: Runner, calendar: Calendar, played: int) -> Runner:
    """Shows the budget all that earlier plans have bought and not used, as if it were on hand.

    The first plan starts with nothing, so its horizon is stretched until every item's first order is in.
    """
    db = run.db
    db.execute("update clean.items set on_hand = 0, on_order = 0, inherited = 0, position = 0")
    if not sql.value(db, "select sum(items) from evidence.backtest_plans"):
        longest = sql.value(db, "select coalesce(ceil(max(lead_time_days) * 12 / 365) + 1, 0)::int from clean.items")
        months = min(max(run.settings.horizon_months, longest), LONGEST_HORIZON_MONTHS)
        return replace(run, settings=run.settings.model_copy(update={"horizon_months": months}))
    clock = Clock(calendar.day(0), run.settings.period, calendar.review)
    for frames in item_shards(db, REPLAY_TABLES, "replay.items"):
        db.register("held", positions(frames, clock, calendar.reviews, played, run.settings.rebalance))
        db.execute(
            "update clean.items as items set on_hand = held.position, position = held.position "
            "from held where held.item = items.item and held.site = items.site"
        )
    return run


def _play(run: Runner, calendar: Calendar) -> None:
    db, forecasts = run.db, []
    writing.create(db, evidence.BACKTEST_ITEMS)
    if sql.value(db, "select sum(items) from evidence.backtest_plans"):
        work = partial(
            replay,
            clock=Clock(calendar.day(0), run.settings.period, calendar.review),
            reviews=calendar.reviews,
            rebalances=run.settings.rebalance,
        )
        for replayed in map_shards(work, item_shards(db, REPLAY_TABLES, "replay.items"), run.settings):
            writing.append(db, evidence.BACKTEST_ITEMS, replayed.items)
            forecasts.append(replayed.forecasts)
    if not sql.value(db, "select sum(demand) from evidence.backtest_items"):
        raise UnusableInput(
            f"No demand can be scored in the {calendar.reviews} {calendar.review}(s) from {calendar.day(0)}: no item "
            "that could be planned then was used after its first order could arrive. Add older demand to data/, or "
            "raise backtest.years. Replaced parts are never played."
        )
    for table in (evidence.BACKTEST, evidence.BACKTEST_VERDICTS):
        writing.build(db, table, table.name.replace(".", "/"), **clock_parameters(run.settings))
    writing.create(db, evidence.BACKTEST_FORECASTS)
    writing.append(db, evidence.BACKTEST_FORECASTS, _accuracy(pd.concat(forecasts)))


def _accuracy(forecasts: pd.DataFrame) -> pd.DataFrame:
    sums = forecasts.groupby(["policy", "probability"], as_index=False).sum()
    shares = sums[["policy", "probability", "forecasts"]].assign(
        covered=ratio(sums["covered"], sums["forecasts"]),
        quantile_loss=ratio(sums["loss"], sums["forecasts"]),
        bias=ratio(sums["error"], sums["used"], np.nan),
        error=ratio(sums["miss"], sums["used"], np.nan),
    )
    return shares.round(9)
