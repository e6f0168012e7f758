"""Plans a workspace at past dates, and compares its quantiles and last buys with what was used afterwards.

    python benchmarks/forecasts.py DIR --quantiles 2001-01-01 2001-07-01 --last-buys 2000-04-01:12

DIR holds runout.toml, data/demand.csv (item, date, quantity; a row a period) and data/items.csv, whose lead time is in
whole periods. It is left as it is. Each site of a part is planned alone.
The result is a row of the table in docs/evidence.md, which explains the measures.
"""

import argparse
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from workspaces import plan_frames

PROMISES = (0.8, 0.9, 0.95, 0.99)
LAST_BUY_PROMISE = 0.9
SMOOTHING, WARM_UP = 0.1, 12


def _read(path: Path) -> pd.DataFrame:
    """With each site of a part as an item of its own."""
    rows = pd.read_csv(path, dtype={"item": str, "site": str})
    if "site" in rows:
        rows["item"] += "@" + rows.pop("site")
    return rows.drop(columns="supplied_by", errors="ignore")


class Trial:
    """A workspace's history, as items by periods, to be cut and planned again."""

    def __init__(self, root: Path) -> None:
        self.settings = tomllib.loads((root / "runout.toml").read_text())
        items = _read(root / "data" / "items.csv").set_index("item")
        self.items = items[items["unit_cost"] != 0] if "unit_cost" in items else items  # no buy is best at no price
        self.ledger = _read(root / "data" / "demand.csv").astype({"date": "datetime64[ns]"})
        self.step = pd.DateOffset(**{f"{self.settings['period']}s": 1})
        self.starts = pd.date_range(self.ledger["date"].min(), self.ledger["date"].max(), freq=self.step)
        used = self.ledger.groupby(["item", "date"])["quantity"].sum().unstack()
        self.used = used.reindex(index=self.items.index, columns=self.starts).fillna(0.0)
        if "start_date" in items:
            self.used = self.used.mask(np.less.outer(self.starts.to_numpy(), self._dates("start_date").to_numpy()).T)

    def _dates(self, column: str) -> pd.Series:
        return pd.to_datetime(self.items[column])

    def planned(self, items: pd.DataFrame, cut: pd.Timestamp, table: str) -> pd.DataFrame:
        files = {"items": items.reset_index(), "demand": self.ledger[self.ledger["date"] < cut]}
        runner = plan_frames(files, self.settings | {"as_of": cut.date()}, only=[table])
        return runner.db.execute(f"from {table}").df().set_index("item")

    def outcomes(self, cut: pd.Timestamp, periods: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The past of the items that can be scored, and their `periods`, the demand in those and its unit of loss."""
        past, future = (self.used.loc[periods.index, side] for side in (self.starts < cut, self.starts >= cut))
        used = future.where(np.arange(future.shape[1]) < periods.to_numpy()[:, None]).sum(axis=1)
        usual = past.mean(axis=1) * periods
        found = pd.DataFrame({"periods": periods, "used": used, "unit": np.maximum(usual, np.sqrt(usual))})
        scored = past.gt(0).sum(axis=1) >= 2
        return past[scored], found[scored]

    def quantiles(self, cut: pd.Timestamp, longest_lead_time: int | None) -> pd.DataFrame:
        lead_time = f"lead_time_{self.settings['period']}s"
        items = self.items.assign(**{lead_time: self.items[lead_time].clip(upper=longest_lead_time)})
        levels = self.planned(items, cut, "plan.quantiles").pivot(columns="probability", values="quantity")
        past, found = self.outcomes(cut, items[lead_time] + 1)
        mean, variance = past.iloc[:, :WARM_UP].mean(axis=1), past.iloc[:, :WARM_UP].var(axis=1, ddof=0)
        for _, demand in past.iloc[:, WARM_UP:].items():
            miss = demand - mean
            mean, variance = mean + SMOOTHING * miss, (1 - SMOOTHING) * variance + SMOOTHING * miss**2
        return pd.concat([_compared(found, promise, levels[promise], mean, variance) for promise in PROMISES])

    def last_buys(self, cut: pd.Timestamp, longest: int) -> pd.DataFrame:
        """Of the parts that end within `longest` periods. Where none has an end date, all end then."""
        edges = pd.date_range(cut, periods=longest + 1, freq=self.step)
        ends = self._dates("end_date") if "end_date" in self.items else pd.Series(edges[-1], self.items.index)
        periods = pd.Series(edges.get_indexer(ends), ends.index)
        method = np.where(periods > 0, "end_of_run", "auto")
        buys = self.planned(
            self.items.assign(end_date=ends, method=method, service_level=LAST_BUY_PROMISE), cut, "plan.end_of_run"
        )
        past, found = self.outcomes(cut, periods[periods > 0])
        found = found.assign(expected=buys["demand_mean"])
        return _compared(found, LAST_BUY_PROMISE, buys["target_level"], past.mean(axis=1), past.var(axis=1))


def _compared(
    found: pd.DataFrame, promise: float, level: pd.Series, mean: pd.Series, variance: pd.Series
) -> pd.DataFrame:
    """Runout's level beside the textbook's, which takes periods of that mean and variance as normal."""
    level = level.loc[found.index].astype(float)
    textbook = np.ceil(found["periods"] * mean + ndtri(promise) * np.sqrt(found["periods"] * variance))

    def cost(held: pd.Series) -> pd.Series:
        return (promise * (found["used"] - held) + (held - found["used"]).clip(lower=0)) / found["unit"]

    return found.assign(promise=promise, covered=found["used"] <= level, loss=cost(level), textbook=cost(textbook))


def _loss(rows: pd.DataFrame) -> str:
    totals = rows.groupby("promise")[["loss", "textbook"]].sum()
    return f"{(totals['loss'] / totals['textbook']).mean():.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path, metavar="DIR")
    parser.add_argument("--quantiles", nargs="+", type=pd.Timestamp, default=[], metavar="DATE")
    parser.add_argument(
        "--longest-lead-time", type=int, metavar="PERIODS", help="so that the history holds the outcome"
    )
    parser.add_argument("--last-buys", nargs="+", required=True, metavar="DATE:PERIODS")
    asked = parser.parse_args()
    trial, cells = Trial(asked.workspace), ["", "", ""]
    if asked.quantiles:
        levels = pd.concat([trial.quantiles(cut, asked.longest_lead_time) for cut in asked.quantiles])
        covered = levels.groupby("promise")["covered"].mean()
        cells = [_loss(levels), f"{covered[0.95]:.1%}", f"{covered[0.99]:.1%}"]
    cuts = (text.split(":") for text in asked.last_buys)
    buys = pd.concat([trial.last_buys(pd.Timestamp(cut), int(periods)) for cut, periods in cuts])
    bias = (buys["expected"] / buys["unit"]).sum() / (buys["used"] / buys["unit"]).sum() - 1
    cells += [_loss(buys), f"{buys['covered'].mean():.1%}", f"{bias:+.0%}"]
    print("", asked.workspace.name, *cells, "", sep=" | ")
    print(f"That rests on {len(buys):,} last buys.")


if __name__ == "__main__":
    main()
