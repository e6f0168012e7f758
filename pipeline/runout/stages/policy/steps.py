"""What can be decided without the position: the levels of last buys. A budget's steps join these."""

from runout.engine.context import StepContext
from runout.engine.step import Stage, Step
from runout.stages.demand.loading import POLICY_TABLES, SHARD_SETTINGS, fill, policy_shards
from runout.stages.demand.tables import ITEM_TERMS
from runout.stages.policy.run_end import levels_of_batch
from runout.stages.policy.tables import LAST_BUY_LEVELS

_ENDING = f"(from {ITEM_TERMS.name} where item in (select item from {ITEM_TERMS.name} where end_date is not null))"


def _level_last_buys(context: StepContext) -> None:
    fill(context, levels_of_batch, policy_shards(context.db, context.settings, _ENDING))


STAGE = Stage(
    "budget",
    "policies",
    "Setting last-buy levels and any budget",
    (Step("last_buy_levels", _level_last_buys, (LAST_BUY_LEVELS,), reads=POLICY_TABLES, settings=SHARD_SETTINGS),),
)
