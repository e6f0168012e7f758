"""The steps that give each item its ABC and XYZ class, and the target of that class. No forecast rests on them."""

from itertools import product

from runout.engine.step import Statements, clock_parameters
from runout.settings import Settings
from runout.settings.classes import ABC, XYZ
from runout.stages.demand.tables import CLASSES, DEMAND_VALUES, YEAR_AHEAD


def _parameters(settings: Settings) -> dict[str, object]:
    targets = {name: target for name, target in settings.classes.items() if target.service_level or target.fill_rate}
    deciding = {
        value + error: names[0]
        for value, error in product(ABC, XYZ)
        if (names := [name for name in (value + error, value, error) if name in targets])
    }
    limits = zip(("a_limit", "b_limit", "x_limit", "y_limit"), settings.abc_limits + settings.xyz_limits, strict=True)
    return {
        **clock_parameters(settings),
        **dict(limits),
        "pairs": list(deciding),
        "target_classes": list(deciding.values()),
        "service_levels": [targets[name].service_level for name in deciding.values()],
        "fill_rates": [targets[name].fill_rate for name in deciding.values()],
    }


STEPS = tuple(map(Statements("demand", _parameters).table, (YEAR_AHEAD, DEMAND_VALUES, CLASSES)))
