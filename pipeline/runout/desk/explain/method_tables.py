"""An item's rows in the tables of methods and budgets, labelled by those tables' own comments."""

from collections.abc import Iterator
from itertools import groupby

from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.wording import estimate

_ROWS_LISTED = 12
_EXPLAINED_ELSEWHERE = [
    *("fits", "forecast_models", "forecasts", "quantiles", "end_of_run", "silver"),
    *("policies", "orders", "work_orders", "messages", "excess"),
]


def method_tables(dossier: Dossier) -> Iterator[Block]:
    described = dossier.query("method_columns", others=_EXPLAINED_ELSEWHERE)
    for table, group in groupby(described, lambda column: column.table_name):
        meanings = {column.column_name: column.comment for column in group}
        rows = [[_figure(getattr(row, name)) for name in meanings] for row in dossier.rows(f"plan.{table}")]
        if len(rows) == 1:
            figures = zip(meanings, rows[0], meanings.values(), strict=True)
            yield Grid([f"plan.{table}", "value", "meaning"], [row for row in figures if row[1]], right=(1,))
        elif rows:
            yield Grid(list(meanings), rows[:_ROWS_LISTED], right=range(1, len(meanings)))
            if len(rows) > _ROWS_LISTED:
                yield f"plan.{table} has {len(rows) - _ROWS_LISTED:,} more rows."


def _figure(value: object) -> str:
    return estimate(value) if isinstance(value, float) else "" if value is None else str(value)
