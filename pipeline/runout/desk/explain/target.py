"""An item's class, and the service target that it is planned on."""

from collections.abc import Iterator
from typing import NamedTuple

from runout.desk.explain.dossier import Dossier
from runout.desk.wording import percent


class Target(NamedTuple):
    """The item's, before any budget. Both shares are None where a cost decides."""

    service_level: float | None
    fill_rate: float | None
    origin: str
    is_of_class: bool = False


def target_of(dossier: Dossier) -> Target:
    item, classed = dossier.item, dossier.row("plan.classes")
    if classed and classed.target_class:
        return Target(classed.service_level, classed.fill_rate, f"[classes.{classed.target_class}]", True)
    origin = dossier.origin("service_level" if item.fill_rate is None else "fill_rate")
    return Target(item.service_level, item.fill_rate, origin)


def service_terms(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    """Rows of the section Terms: a name, a value and where that is from."""
    policy, target = dossier.policy, target_of(dossier)
    decider = "backorder_cost" if target.service_level is None else target.origin
    if policy.target_fill_rate is not None:
        yield "fill rate", percent(policy.target_fill_rate), target.origin
        decider = "the level that this takes"
    if policy.service_level == dossier.item.service_floor:
        decider = "min_service_level"
    yield "service level", percent(policy.service_level), "the budget" if dossier.row("plan.budget_items") else decider


def class_terms(dossier: Dossier) -> Iterator[tuple[str, str, str]]:
    if (classed := dossier.row("plan.classes")) is None:  # the plan of an earlier version
        return
    whose = "its network's" if dossier.row("plan.network") else "its"
    rank = f"the items above it make {percent(classed.share_above)}" if classed.share_above else "no item has more"
    value = f"{whose} demand in a year, worth {dossier.money(classed.demand_value)}; {rank}"
    yield "ABC class", classed.abc, value if classed.demand_value else "no demand in a year"
    if classed.relative_error is not None:
        yield "XYZ class", classed.xyz, f"an error of {classed.relative_error:.0%} of a {dossier.period}'s mean"
