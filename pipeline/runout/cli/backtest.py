"""Replans at past dates, and plays your real demand against Runout, the textbook policy, UICP and your min/max."""

import argparse
from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import TYPE_CHECKING

from runout.cli.options import add_assignments, add_workspace, published
from runout.cli.terminal import command_line, harmless, table

if TYPE_CHECKING:
    from runout.warehouse.release import Release

_NAMES = {"runout": "Runout", "textbook": "textbook", "uicp": "UICP", "current": "your min/max"}
_SCOPES = {"all": "{:,} item(s)", "with_min_max": "{:,} with a min/max"}
_LINES = {
    "fill_rate": ("Fill rate by units", ".1%"),
    "item_fill_rate": ("Fill rate averaged over items", ".1%"),
    "in_stock": ("Reviews without a stock-out", ".1%"),
    "wait_days": ("Average wait, days", ",.1f"),
    "stock_value": ("Average stock value", ",.0f"),
    "idle_value": ("Idle stock at the end", ",.0f"),
    "leftover_value": ("Left over from ended runs", ",.0f"),
    "orders": ("Orders", ",.0f"),
    "cost": ("Cost of orders, stock and shortage", ",.0f"),
}
_COMPARED = {
    "fill_rate": "fill rate by units",
    "item_fill_rate": "fill rate over items",
    "stock_value": "stock value",
    "cost": "cost",
}
_WORST = "from evidence.backtest_items order by max(cost) over (partition by item, site) desc, item, site, policy"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_assignments(parser)


def run(arguments: argparse.Namespace) -> None:
    with published(arguments.workspace) as release:
        release.settings(arguments.assignments)  # a typo is heard of before Dagster is loaded

    from runout.cli.progress import Progress
    from runout.defs.evidence import BACKTEST, launch_test
    from runout.warehouse.release import open_release

    with Progress() as progress:
        path = launch_test(arguments.workspace, BACKTEST, {"set": arguments.assignments}, progress)
    with open_release(arguments.workspace, path) as release:
        for section in (_heading, _results, _forecasts, _verdicts):
            if lines := list(section(release)):
                print("\n".join(["", *lines]))
        print(f"\nItem by item\n  {command_line('runout', 'sql', release.workspace.root, _WORST)}")


def headline(verdicts: Mapping[str, str]) -> str:
    """Runout is better only if it wins on some measure and loses on none."""
    said = set(verdicts.values())
    if "worse" in said:
        return "Runout is NOT better: it is a trade" if "better" in said else "Runout is WORSE"
    return "Runout is better" if "better" in said else "Runout is NOT shown to be better"


def _heading(release: "Release") -> Iterator[str]:
    from runout.warehouse import sql

    run, first, until, plans, settings, played, planned, networks = release.db.execute(
        """
        select
            min(run_id), min(as_of), max(until) - 1, count(*), min(settings),
            (select max(items) from evidence.backtest), (select count(*) from plan.policies),
            (select count(distinct (item, top_site)) from evidence.backtest_items where top_site is not null)
        from evidence.backtest_plans
        """
    ).fetchall()[0]
    yield f"Run {run}'s settings against the real demand from {first} to {until}, replanned {plans} time(s)."
    if settings:
        yield f"Set on top: {harmless(settings)}"
    yield "Each policy starts with no stock, and is scored once its first order can have arrived."
    if sql.execute(release.db, "evidence/has_terms").fetchall()[0][0]:
        yield "No policy has the suppliers' price breaks, minimum order values or closures, which history doesn't show."
    if planned > played:
        yield f"{planned - played:,} item(s) are left out: replaced, or too late for any order."
    if networks:
        yield (
            f"{networks:,} network(s) are played whole: Runout plans each as one, and the others site by site.\n"
            "Service is to customers, and stock is on hand at all sites. Only Runout moves surplus."
        )


def _results(release: "Release") -> Iterator[str]:
    found = release.db.execute("from evidence.backtest").df().set_index(["scope", "policy"])
    counts = found["items"].groupby("scope").max()
    for number, scope in enumerate(counts.drop_duplicates(keep="last").index):
        own = found.loc[scope]
        policies = [name for name in _NAMES if name in own.index]
        rows = [
            (words, *(format(figure, style) for figure in own.loc[policies, column]))
            for column, (words, style) in _LINES.items()
            if own[column].notna().all() and (style == ".1%" or own[column].any())
        ]
        names = [_NAMES[name] for name in policies]
        yield from [""] * (number > 0) + table([_SCOPES[scope].format(counts[scope]), *names], rows, right=names)


def _forecasts(release: "Release") -> Iterator[str]:
    found = release.db.execute("from evidence.backtest_forecasts").df()
    if found.empty:
        return
    policies = list(_NAMES)[:-1]
    covered, loss = (
        found.pivot(index="probability", columns="policy", values=v)[policies] for v in ("covered", "quantile_loss")
    )
    first = found.groupby("policy").first().loc[policies]
    rows = [
        (f"Covered, of {chance:.0%} promised", *map("{:.1%}".format, row))
        for chance, row in covered.iloc[1:].iterrows()
    ]
    if (loss["textbook"] > 0).all():
        rows.append(
            ("Quantile loss; lower is better", *map("{:.2f}".format, loss.div(loss["textbook"], axis=0).mean()))
        )
    if first["bias"].notna().all():
        rows += [
            ("Bias", *map("{:+.1%}".format, first["bias"])),
            ("Absolute error", *map("{:.1%}".format, first["error"])),
        ]
    names = [_NAMES[name] for name in policies]
    yield from table([f"{first['forecasts'].iloc[0]:,} lead-time forecast(s)", *names], rows, right=names)


def _verdicts(release: "Release") -> Iterator[str]:
    found = release.db.execute("from evidence.backtest_verdicts").df().set_index(["rival", "measure"])
    for rival in (name for name in _NAMES if name in found.index):
        own = found.loc[rival]
        clauses: dict[str, list[str]] = {"better": [], "worse": [], "level": []}
        for measure in (name for name in _COMPARED if name in own.index):
            ours, theirs, verdict = own.loc[measure, ["runout", "theirs", "verdict"]]
            if measure.endswith("fill_rate"):
                change = f"{100 * (ours - theirs):+.1f} points"
            else:
                change = f"{ours / theirs - 1:+.0%}" if theirs > 0 else f"{ours - theirs:+,.0f}"
            clauses[verdict].append(f"{_COMPARED[measure]} ({change})")
        leads = {"better": "Better in", "worse": "Worse in", "level": "Within chance in"}
        yield f"Against {'the ' * (rival == 'textbook')}{_NAMES[rival]}, {headline(own['verdict'].to_dict())}."
        for verdict, said in clauses.items():
            if said:
                yield fill(f"{leads[verdict]} {', '.join(said)}.", 118, initial_indent="  ", subsequent_indent="  ")
