"""Finds the item that a user means."""

from typing import NamedTuple

from duckdb import DuckDBPyConnection

from runout.desk.rows import rows_of
from runout.desk.wording import listed
from runout.errors import UnusableInput
from runout.warehouse import sql


class ItemKey(NamedTuple):
    item: str
    site: str


def find_item(db: DuckDBPyConnection, item: str, site: str | None = None) -> ItemKey:
    """Any item that the files name, planned or not. Raises UnusableInput with the nearest names, or with its sites."""
    item = item.strip()
    found = rows_of(sql.execute(db, "desk/item_sites", item=item))
    if not found:
        near = rows_of(sql.execute(db, "desk/nearest_items", item=item))
        names = [f"\n  {row.item}" + (f"  ({row.description})" if row.description else "") for row in near]
        raise UnusableInput(f"There is no item {item} in this plan." + (f" The nearest:{''.join(names)}" * bool(near)))
    sites = [row.site for row in found if row.is_listed] or [row.site for row in found]
    if site is None and len(sites) == 1:
        return ItemKey(item, sites[0])
    if site is not None and site.strip() in (row.site for row in found):
        return ItemKey(item, site.strip())
    where = listed([name or "'' (no site)" for name in sites], most=20)
    lead = f"{item} is at {where}" if site is None else f"{item} is not at {site}, but at {where}"
    raise UnusableInput(f"{lead}. Choose with --site.")
