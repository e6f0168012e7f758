"""Plans and backtests a copy of each workspace, and prints the figures of docs/evidence.md.

    python benchmarks/backtests.py WORKSPACE... [--set KEY=VALUE]...

Where a workspace has real_stock.csv (item, site, date, stock_end) beside its runout.toml, that is summed up as well,
over the months that were scored.
"""

import argparse
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection
from workspaces import published_copy

from runout.evidence.backtest import backtest
from runout.warehouse.release import open_release

_FIGURES = """
    with forecasts as (
        select
            policy, any_value(bias) as bias,
            any_value(covered) filter (probability = 0.95) as covered_95,
            any_value(covered) filter (probability = 0.99) as covered_99
        from evidence.backtest_forecasts
        group by policy
    ),
    held as (
        select policy, sum(stock_value / unit_cost) as units
        from evidence.backtest_items join clean.items using (item, site)
        group by policy
    )
    select
        *,
        stock_value / any_value(stock_value) filter (policy = 'textbook') over () - 1 as more_stock,
        cost / any_value(cost) filter (policy = 'textbook') over () - 1 as more_cost
    from evidence.backtest join held using (policy) left join forecasts using (policy)
    where scope = 'all'
    order by policy
"""
_ROWS = {
    "fill_rate": ("Fill rate by units", "{:.1%}"),
    "item_fill_rate": ("Fill rate averaged over items", "{:.1%}"),
    "in_stock": ("Reviews without a stock-out", "{:.1%}"),
    "units": ("Average units on hand", "{:,.0f}"),
    "stock_value": ("Average stock value", "{:,.0f}"),
    "more_stock": ("  against the textbook's", "{:+.1%}"),
    "idle_value": ("Idle stock at the end", "{:,.0f}"),
    "cost": ("Cost", "{:,.0f}"),
    "more_cost": ("  against the textbook's cost", "{:+.1%}"),
    "covered_95": ("Covered, of 95% promised", "{:.1%}"),
    "covered_99": ("Covered, of 99% promised", "{:.1%}"),
    "bias": ("Bias", "{:+.0%}"),
}
_VERDICTS = "select rival, measure, items, runout, theirs, verdict from evidence.backtest_verdicts order by all"
_REAL_STOCK = """
    with scored as (
        select max(until) - to_months(max(reviews)::int) as since, max(until) as until
        from evidence.backtest_plans, evidence.backtest_items
    )
    select min(date), max(date), avg((stock_end > 0)::int), sum(stock_end) / count(distinct date)
    from read_csv($path), scored
    where date >= since and date < until
"""


def figures(db: DuckDBPyConnection) -> pd.DataFrame:
    """A column for each policy that played every item."""
    found = db.execute(_FIGURES).df().set_index("policy")
    rows = {words: found[name].map(style.format, na_action="ignore") for name, (words, style) in _ROWS.items()}
    return pd.DataFrame(rows).T


def measure(root: Path, assignments: list[str]) -> None:
    with published_copy(root) as workspace:
        with open_release(workspace) as release:
            backtest(release, assignments)
        with open_release(workspace) as release:
            print(f"\n{root.name}", *assignments)
            print(figures(release.db).to_string(na_rep=""), end="\n\n")
            print(release.db.execute(_VERDICTS).df().to_string(index=False, float_format="{:,.3f}".format))
            if (path := root / "real_stock.csv").exists():
                [(first, last, in_stock, units)] = release.db.execute(_REAL_STOCK, {"path": str(path)}).fetchall()
                print(f"\nReal stock, {first:%Y-%m} to {last:%Y-%m}: {units:,.0f} units, {in_stock:.0%} in stock")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspaces", nargs="+", type=Path)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for the backtest's replans")
    arguments = parser.parse_args()
    for folder in arguments.workspaces:
        measure(folder, arguments.set)
