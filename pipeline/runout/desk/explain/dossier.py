"""All that a release holds on one item."""

import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from runout.desk import wording
from runout.desk.lookup import ItemKey
from runout.desk.rows import Row, rows_of
from runout.methods import METHODS, Method
from runout.warehouse import sql
from runout.warehouse.release import Release


@dataclass(frozen=True)
class Dossier:
    release: Release
    key: ItemKey

    def rows(self, table: str, order: str = "all") -> list[Row]:
        query = f"from {table} where item = $item and coalesce(site, '') = $site order by {order}"
        return rows_of(self.release.db.execute(query, self.key._asdict()))

    def row(self, table: str) -> Row | None:
        return next(iter(self.rows(table)), None)

    def query(self, name: str, /, **parameters: object) -> list[Row]:
        """The rows of sql/desk/explain/<name>.sql."""
        known = {**self.key._asdict(), "as_of": self.release.as_of, "period": self.period}
        return rows_of(sql.execute(self.release.db, f"desk/explain/{name}", **known, **parameters))

    @cached_property
    def settings(self) -> dict[str, Any]:
        """As stored: checking them again would import half of Runout."""
        return json.loads(self.release.stored_settings)

    @property
    def period(self) -> str:
        return self.settings["period"]

    @property
    def review(self) -> str:
        return self.settings["review"] or self.period

    @cached_property
    def item(self) -> Row:
        """Of clean.items. This and what follows are only for a planned item."""
        return self.rows("clean.items")[0]

    @cached_property
    def policy(self) -> Row:
        return self.rows("plan.policies")[0]

    @property
    def method(self) -> Method:
        return METHODS[self.policy.method]

    @cached_property
    def run_end(self) -> Row | None:
        return self.row("plan.end_of_run")

    @cached_property
    def chosen_option(self) -> Row | None:
        return next((row for row in self.rows("plan.last_buy_options") if row.is_chosen), None)

    @cached_property
    def listing(self) -> Row:
        """The item's row as the items file gives it."""
        return next(row for row in self.rows("typed.items") if (row.file, row.line) == (self.item.file, self.item.line))

    @cached_property
    def overrides(self) -> list[Row]:
        return self.rows("clean.overrides", "in_force desc, field, line")

    @cached_property
    def predecessors(self) -> list[Row]:
        return self.query("predecessors")

    def origin(self, *columns: str, otherwise: str = "Runout's default") -> str:
        """Who gave a value to any of these items columns."""
        if any(override.in_force and override.field in columns for override in self.overrides):
            return "an override"
        if any(getattr(self.listing, column, None) is not None for column in columns):
            return "the items file"
        return "[defaults]" if any(column in self.settings["defaults"] for column in columns) else otherwise

    def money(self, value: float) -> str:
        return wording.money(value, self.settings["currency"])

    def units(self, quantity: float) -> str:
        return f"{wording.amount(quantity)} {self.item.unit or ('unit' if quantity == 1 else 'units')}"

    def in_packs(self, quantity: float) -> str:
        """With the purchase units too, where the supplier sells in others."""
        if (pack := self.item.units_per_purchase_unit) in (None, 1):
            return self.units(quantity)
        return f"{self.units(quantity)} ({wording.amount(quantity / pack)} {self.item.purchase_unit or 'packs'})"

    def period_name(self, start: date) -> str:
        names = {"month": f"{start:%Y-%m}", "quarter": f"{start.year} Q{(start.month + 2) // 3}"}
        return names.get(self.period, str(start))
