"""plan.policies -> plan.orders and plan.work_orders, and the doubts that only a finished order raises."""

from runout.engine.context import StepContext
from runout.engine.step import Stage, Statements, Step, clock_parameters
from runout.settings import Settings
from runout.stages.clean.steps import STAGE as CLEAN
from runout.stages.demand.steps import STAGE as DEMAND
from runout.stages.fit.steps import STAGE as FIT
from runout.stages.order.reviewing import review_steps
from runout.stages.order.tables import ORDERS, PLACED_ORDERS, WORK_ORDERS
from runout.stages.propose.steps import STAGE as PROPOSE
from runout.stages.read.steps import STAGE as READ


def _parameters(settings: Settings) -> dict[str, object]:
    least = settings.model_dump(include={"review_order_value", "review_last_buy_value"})
    return clock_parameters(settings) | least | {"is_recovery_stated": "rework" in settings.recovered.model_fields_set}


_SQL = Statements("order", _parameters)
_ORDERS = "order/orders"


def _list_orders(context: StepContext) -> None:
    context.insert(ORDERS, _ORDERS, procurement="buy")
    context.insert(WORK_ORDERS, _ORDERS, procurement="make")


_DOUBTS = (
    _SQL.problems("outlier_drives_order"),
    _SQL.problems("one_off_discounted"),
    _SQL.problems("rework_used_up", only_if=["clean.losses"]),
    _SQL.problems("level_beyond_history"),
    _SQL.problems("thin_evidence"),
    _SQL.problems("launch_below_like_item", only_if=["staging.likenesses"]),
    _SQL.problems("last_buy_above_use", only_if=["plan.end_of_run"]),
    _SQL.problems("no_margin_for_scrap", only_if=["staging.links"]),
    _SQL.problems("parent_out_of_step", only_if=["staging.links"]),
)

STAGE = Stage(
    "orders",
    "orders",
    "Listing orders",
    (
        *_DOUBTS,
        *review_steps((*READ.steps, *CLEAN.steps, *FIT.steps, *DEMAND.steps), (*PROPOSE.steps, *_DOUBTS)),
        Step("orders", _list_orders, (ORDERS, WORK_ORDERS), (_ORDERS,)),
        _SQL.table(PLACED_ORDERS, only_if=["staging.placed"]),
    ),
)
