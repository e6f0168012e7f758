"""Adds what simulations and backtests found to the published warehouse."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from runout.errors import UnusableInput
from runout.warehouse import writing
from runout.warehouse.checks import check
from runout.warehouse.history import previous_release
from runout.warehouse.lock import exclusive
from runout.warehouse.publishing import Published, publish
from runout.warehouse.release import Release
from runout.warehouse.table import Table
from runout.warehouse.verdicts import require_passed


def publish_evidence(tested: Release, source: DuckDBPyConnection, tables: Sequence[Table]) -> Published:
    """Checks `tables`, built in `source`, and publishes a copy of the newest release with them. Later plans keep them.

    They belong to the schema evidence, and replace tables of the same name. Each gains the column `run_id`: the run
    that was tested, which is not the newest if a plan was published meanwhile.
    """
    if strays := [table.name for table in tables if not table.name.startswith("evidence.")]:
        raise ValueError(f"Not in the schema evidence: {strays}")
    require_passed([verdict for table in tables for verdict in check(source, table, {"as_of": tested.as_of})])

    def add_tables(db: DuckDBPyConnection) -> None:
        for table in tables:
            writing.create(db, table)
            writing.describe(db, [table])
            db.execute(f"alter table {table.name} add column run_id bigint")
            db.execute(f"comment on column {table.name}.run_id is 'The run that was tested, as in audit.runs'")
            db.register("found", source.sql(f"from {table.name}").to_arrow_table())
            db.execute(f"insert into {table.name} by name select *, $run as run_id from found", {"run": tested.run_id})

    with exclusive(tested.workspace):
        newest = previous_release(tested.workspace)
        if newest is None:
            raise UnusableInput(f"The plan in {tested.workspace.root} was removed. Make one with `runout plan`.")
        return publish(tested.workspace, newest, add_tables, is_new_plan=False)
