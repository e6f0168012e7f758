"""Why an item has the order that it has. It reads one release by SQL alone, so that it answers at once."""

from collections.abc import Iterator

from runout.desk.buying.live import refresh
from runout.desk.explain import (
    buying,
    decision,
    forecast,
    history,
    inputs,
    later,
    network,
    options,
    stock,
    supplier,
    transfers,
)
from runout.desk.explain.dossier import Dossier
from runout.desk.lookup import find_item
from runout.desk.page import Section, section
from runout.desk.wording import item_name
from runout.warehouse.release import Release


def explain(release: Release, item: str, site: str | None = None) -> list[Section]:
    """Raises UnusableInput for an item that the files do not name."""
    dossier = Dossier(release, find_item(release.db, item, site))
    refresh(release)
    name, run = item_name(*dossier.key), f"Run {release.run_id}, as of {release.as_of}."
    problems = section("Problems", inputs.problems(dossier))
    sources = section("Files and lines", inputs.sources(dossier))
    if dossier.row("plan.policies") is None:
        return [section(name, [run], _not_planned(dossier)), problems, sources]
    return [
        section(
            ": ".join(filter(None, [name, dossier.item.description])),
            [run],
            decision.verdict(dossier),
            buying.state(dossier),
            transfers.moves(dossier),
        ),
        problems,
        section("This order needs review", inputs.doubts(dossier)),
        section("In its network", network.network(dossier)),
        section("History", history.history(dossier)),
        section("Forecast", forecast.forecast(dossier)),
        section("From stock to position", stock.position(dossier)),
        section("Open purchase lines", stock.open_lines(dossier)),
        section("From forecast to order", decision.method(dossier), decision.arithmetic(dossier)),
        section("Rules that changed the order", decision.adjustments(dossier)),
        section("The supplier's terms", supplier.terms(dossier)),
        section("Transfers to its branches", transfers.shipments(dossier)),
        section("One more or fewer", decision.margins(dossier)),
        section("Later orders", later.planned_orders(dossier)),
        section("The end of the run", decision.run_end(dossier)),
        section("After the last buy", (row.reason for row in dossier.rows("plan.last_buy_watch"))),
        section("Options of the last buy", options.options(dossier)),
        section("Overrides", inputs.overrides(dossier)),
        section("Decisions", buying.decisions(dossier)),
        section("Terms", inputs.terms(dossier)),
        sources,
    ]


def _not_planned(dossier: Dossier) -> Iterator[str]:
    if any(problem.severity == "error" for problem in dossier.rows("audit.problems")):
        yield "Not planned, so nothing is ordered. Correct the error below, and plan again."
    elif dossier.row("typed.items"):
        yield "Not planned: the items file that counts on this date does not list it."
    else:
        yield "Not planned: it is not in the items file."
        query = "from typed.bom where parent = $item limit 1"
        if dossier.release.db.execute(query, {"item": dossier.key.item}).fetchone():
            yield "It is a parent in the bill of materials, so what is needed of it passes straight to its parts."
