"""Finds the point of a curve at which the whole plan's projected stock meets a goal.

The curve is of the policies' long-run average, which knows nothing of today's surplus, of last buys or of networks. So
each point that is tried is planned and projected by the real steps, in a database of its own.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.graph import needed_for
from runout.engine.kept import Ledger
from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.budget.curve import Curve
from runout.stages.order.steps import STAGE as ORDER
from runout.stages.order.tables import ORDER_WARNINGS
from runout.stages.policy.tables import BUDGET_ITEMS
from runout.stages.project.steps import STAGE as PROJECT
from runout.stages.project.tables import PROJECTION
from runout.stages.propose.steps import STAGE as PROPOSE
from runout.warehouse import sql, writing
from runout.warehouse.connection import connect

_MOST_TRIALS = 8
_TOLERANCE = 0.01

_STAGES = needed_for((PROPOSE, ORDER, PROJECT), [PROJECTION.name], given=[ORDER_WARNINGS.name])
_STEPS = [step for stage in _STAGES for step in stage.steps]
_GIVEN = {BUDGET_ITEMS.name, ORDER_WARNINGS.name, *(table for step in _STEPS for table in step.outputs)}
TRIAL_READS = tuple(sorted({table for step in _STEPS for table in step.inputs} - _GIVEN))
# Rules in SQL get their settings as parameters, which no step lists.
TRIAL_SETTINGS = tuple(sorted({"recovered", *(name for step in _STEPS for name in step.settings)}))


@dataclass
class _Search:
    """Secants on the curve's stock value, kept between the best points known on either side of the goal."""

    curve: Curve
    goal: float
    tried: dict[int, float] = field(default_factory=dict)

    @property
    def best(self) -> int:
        return max((steps for steps, total in self.tried.items() if total <= self.goal), default=0)

    def next(self, is_last: bool) -> int | None:
        curve, aim = self.curve, self.goal * (1 - _TOLERANCE / 2)
        if not self.tried:
            return curve.steps_within(min(curve.own_value, aim))
        if self.best not in self.tried and is_last:
            return 0
        low = self.best + (self.best in self.tried)
        high = min((steps for steps in self.tried if steps > self.best or steps == low), default=curve.value.size) - 1
        if low > high or self.tried.get(self.best, -1) >= self.goal * (1 - _TOLERANCE):  # near, or the floors pass it
            return None
        *earlier, (value, total) = ((curve.value[steps], total) for steps, total in self.tried.items())
        slope = (total - earlier[-1][1]) / (value - earlier[-1][0]) if earlier and value != earlier[-1][0] else 1
        steps = curve.steps_within(value + (aim - total) / max(slope, 0.05))
        is_bracketed = low > 0 and high < curve.value.size - 1
        return (low + high) // 2 if is_bracketed and not low <= steps <= high else min(max(steps, low), high)


def stops_of(context: StepContext, curves: Sequence[Curve]) -> pd.DataFrame:
    """The rows of staging.budget_stops: the most steps that were found to keep each projected_stock_value."""
    goals = {curve.name: (curve, curve.goal.projected_stock_value) for curve in curves}
    searches = {name: _Search(curve, goal) for name, (curve, goal) in goals.items() if goal is not None}
    steps = {curve.name: curve.stop(pd.DataFrame())[0] for curve in curves if curve.name not in searches}
    with _trials(context) as project:
        for trial in range(1, _MOST_TRIALS + 1):
            wanted = {name: search.next(trial == _MOST_TRIALS) for name, search in searches.items()}
            if not (moves := {name: count for name, count in wanted.items() if count is not None}):
                break
            steps |= moves
            totals = project(pd.concat([curve.items(steps[curve.name]) for curve in curves]))
            for name, count in moves.items():
                searches[name].tried[count] = totals.get(name, 0.0)
    rows = [(name, search.best, search.tried[search.best]) for name, search in searches.items()]
    return pd.DataFrame(rows, columns=["budget", "steps", "projected"])


@contextmanager
def _trials(context: StepContext) -> Iterator[Callable[[pd.DataFrame], Mapping[str, float]]]:
    """Gives each budget's stock at the horizon, for some rows of plan.budget_items."""
    settings = Settings.model_construct(**vars(context.settings))
    with (
        TemporaryDirectory(prefix="runout-") as folder,
        closing(connect(Path(folder, "trial.duckdb"), memory_bytes=settings.database_bytes)) as db,
    ):
        for name in TRIAL_READS:
            db.register("copied", context.db.sql(f"from {name}").to_arrow_table())
            db.execute(f"create schema if not exists {name.partition('.')[0]}; create table {name} as from copied")
        writing.create(db, ORDER_WARNINGS)
        runner = Runner(db, settings, ledger=Ledger(), stopping=context.stopping)

        def project(items: pd.DataFrame) -> dict[str, float]:
            writing.create(db, BUDGET_ITEMS)
            writing.append(db, BUDGET_ITEMS, items)
            runner.forget([BUDGET_ITEMS.name])
            for step in _STEPS:
                runner.build_step(step)
            totals = sql.execute(db, "project/stock_by_budget", families=list(settings.budget.families)).fetchall()
            return {name: projected for name, _, projected in totals}

        yield project
