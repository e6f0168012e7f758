"""What people have decided about the item, up to this moment."""

from collections.abc import Iterator

from runout.desk.buying.listing import record
from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block

_LISTED = 6


def state(dossier: Dossier) -> Iterator[str]:
    if (now := dossier.row("order_states")) and now.news:
        yield now.news


def decisions(dossier: Dossier) -> Iterator[Block]:
    log = dossier.rows("decision_log", "number desc")
    yield from record(log[:_LISTED])
    if len(log) > _LISTED:
        yield "`runout decisions` lists the earlier ones."
