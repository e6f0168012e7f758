"""What chains and trees share: one site's terms and tallies, its order, and its customers' period."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from runout.arrays import Floats
from runout.models.compiling import kernel
from runout.simulation.outcome import Outcome

NOISE = 1e-7
TALLIES = len(fields(Outcome)) - 1
(
    PERIODS,
    IN_STOCK,
    DEMAND,
    FILLED,
    STOCK,
    BACKLOG,
    LOST,
    ORDERS,
    BOUGHT,
    LEFTOVER,
    SHORT,
    LAST_BACKLOG,
    UNFILLED_BEFORE,
) = range(TALLIES)
SITE = np.dtype(
    [(name, np.float64) for name in ("moq", "multiple", "last_order", "first_order", "on_hand", "phase")]
    + [(name, np.int64) for name in ("lead_time", "upstream", "first", "stop", "ends_run", "loses_sales")]
)


class Paths(NamedTuple):
    """Items by futures by periods. All but `demand` are empty where nothing varies."""

    demand: Floats
    early: Floats
    lead_times: Floats
    delivers: Floats


@kernel
def order_size(position: float, point: float, up_to: float, lot: float, moq: float, multiple: float) -> float:
    quantity = lot * (np.floor((point - position + NOISE) / lot) + 1) if lot > 0 else up_to - position
    if quantity <= NOISE:
        return 0.0
    quantity = max(quantity, moq)
    return multiple * np.ceil((quantity - NOISE) / multiple) if multiple > 0 else quantity


@kernel
def serve(
    net: float, delivery: float, used: float, before: float, is_split: bool, ends_run: bool, lost_sales: bool
) -> tuple[float, float, float, bool]:
    """The closing stock; the units wanted, and not met at once; and whether the period counts as a stock-out.

    In a period that `is_split`, `before` of the units `used` come ahead of the delivery.
    """
    missed, lost, was_short = 0.0, 0.0, False
    rest, wanted = used, max(used, 0.0)
    if is_split:
        rest, wanted = used - before, max(before, 0.0) + max(used - before, 0.0)
        missed = max(before - max(net, 0.0), 0.0)
        lost = missed if lost_sales else 0.0
        net -= before - lost
        was_short = net < -NOISE or lost > NOISE
    net += delivery
    missed += max(rest - max(net, 0.0), 0.0)
    net -= rest - (missed - lost if lost_sales else 0.0)
    if not is_split or lost_sales or ends_run:
        was_short = was_short or net < -NOISE or (lost_sales and missed > NOISE)
    return net, wanted, missed, was_short
