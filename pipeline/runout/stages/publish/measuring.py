"""What is shown of built tables: their rows, their version, and the bars that sql/plots/<schema>/<table>.sql draws."""

from collections.abc import Sequence

from runout.engine.runner import Runner
from runout.engine.step import clock_parameters
from runout.engine.versions import digest
from runout.stages.publish.messages import Measures, Plot
from runout.warehouse import sql


def measure(runner: Runner, tables: Sequence[str]) -> Measures:
    contents = {table: runner.contents(table) for table in tables}
    return Measures(
        rows={table: found.rows for table, found in contents.items()},
        version=digest([found.version for found in contents.values()]),
        is_reused=runner.reused.issuperset(tables),
        plot=_plot(runner, tables[0]) if len(tables) == 1 else None,
    )


def _plot(runner: Runner, table: str) -> Plot | None:
    schema, _, name = table.partition(".")
    if name not in sql.names_in(f"plots/{schema}"):
        return None
    statement = f"plots/{schema}/{name}"
    bars = sql.execute(runner.db, statement, **clock_parameters(runner.settings)).fetchall()
    labels, values = [str(bar[0]) for bar in bars], [float(bar[1]) for bar in bars]
    return Plot(sql.heading(statement), labels, values) if bars else None
