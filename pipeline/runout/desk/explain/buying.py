"""What people have decided about the item, up to this moment."""

from collections.abc import Iterator

from runout.desk.buying.listing import record
from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block

_LISTED = 6


def state(dossier: Dossier) -> Iterator[str]:
    """The plan's reason has what stood when it was made."""
    now = dossier.row("order_states")
    if now and now.note and not dossier.policy.reason.endswith(now.note):
        yield f"Since this plan was made: {now.note}"
    elif now and now.state == "open" and (listed := dossier.row("plan.orders")) and listed.decision:
        yield f"Since this plan was made, the line that was {listed.decision} is open again."


def decisions(dossier: Dossier) -> Iterator[Block]:
    log = dossier.rows("decision_log", "number desc")
    yield from record(log[:_LISTED])
    if len(log) > _LISTED:
        yield "`runout decisions` lists the earlier ones."
