"""What can be decided without the position: the levels of last buys. A budget's steps join these."""

from functools import partial

from runout.engine.context import StepContext
from runout.engine.step import Stage, Step
from runout.shards import map_shards
from runout.stages.demand.loading import POLICY_TABLES, SHARD_SETTINGS, policy_shards
from runout.stages.demand.results import frames_of
from runout.stages.demand.tables import ITEM_TERMS
from runout.stages.policy.run_end import levels_of_batch
from runout.stages.policy.tables import LAST_BUY_LEVELS

_ENDING = f"(from {ITEM_TERMS.name} where item in (select item from {ITEM_TERMS.name} where end_date is not null))"


def _level_last_buys(context: StepContext) -> None:
    """An item whose arithmetic fails gets no row. Proposing then meets the same failure, and reports it."""
    shards = policy_shards(context.db, context.settings, _ENDING)
    for frames in map_shards(partial(frames_of, levels_of_batch), shards, context.settings):
        if LAST_BUY_LEVELS.name in frames:
            context.append(LAST_BUY_LEVELS, frames[LAST_BUY_LEVELS.name])


STAGE = Stage(
    "budget",
    "policies",
    "Setting last-buy levels and any budget",
    (Step("last_buy_levels", _level_last_buys, (LAST_BUY_LEVELS,), reads=POLICY_TABLES, settings=SHARD_SETTINGS),),
)
