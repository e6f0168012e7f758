"""decisions.sqlite -> the plan's copy of it, which holds for the whole run whatever is decided meanwhile."""

from runout.decisions import store
from runout.decisions.copying import catch_up
from runout.engine.context import StepContext
from runout.engine.step import Step
from runout.warehouse.table import Table, column, table


def _copy_of(name: str, stored: str) -> Table:
    return table(name, "", (), **{n: column(kind, "", nullable=True) for n, kind in store.TABLES[stored].items()})


LOG, SIGHTINGS = _copy_of("staging.decision_log", "decisions"), _copy_of("staging.sightings", "sightings")
COPIES = {"decisions": LOG, "sightings": SIGHTINGS}
"""By their names in the store, which are also those in a release's schema history."""


def _read(context: StepContext) -> None:
    assert context.workspace
    with store.reading(context.workspace) as stored:
        for name, copy in COPIES.items():
            catch_up(context.db, copy.name, stored, name)


STEP = Step("read_decisions", _read, (LOG, SIGHTINGS), reads_files=True)
