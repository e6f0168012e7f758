"""The value of each items column that is left empty."""

from runout.errors import UnusableInput
from runout.inputs import ITEM_COLUMNS, LEAD_TIMES
from runout.settings import Settings


def item_defaults(settings: Settings) -> dict[str, object]:
    """`[defaults]`, over the built-in ones."""
    if len(lead_times := [name for name in LEAD_TIMES if name in settings.defaults]) > 1:
        raise UnusableInput(f"[defaults] sets both {lead_times[0]} and {lead_times[1]}. Keep one.")
    built_in = {column.name: column.default for column in ITEM_COLUMNS if column.name not in ("item", "site")}
    if "backorder_cost" in settings.defaults:
        built_in["service_level"] = None
    if "currency" in settings.defaults:
        built_in["order_cost"] = None  # the built-in cost is in the tables' currency, so it is filled in after the rate
    return {name: settings.defaults.get(name, value) for name, value in built_in.items()}
