"""Tells what a table holds, from its name and its headers."""

from dataclasses import dataclass
from functools import cached_property

from runout.ingest.aliases import telling_headers
from runout.ingest.candidates import Candidate, find_header
from runout.ingest.discovery import hints_in_name
from runout.ingest.grid import Grid, in_a_row, refusal, setting_for
from runout.ingest.layouts import Library
from runout.ingest.patterns import mentions
from runout.ingest.questions import which_kind
from runout.inputs import KINDS
from runout.settings.reading import NO_LAYOUT, FileSettings

_DATED = ("demand", "losses", "movements", "schedule", "forecast")
_TOLD_BY_THEIR_COLUMNS = ("movements", "bom", "overrides", "programme")
_OF_AN_ORDER = {"order_id", "due_date", "received_quantity", "open_quantity"}
_OF_ANY_LIST = {"item", "site", "description", "supplier", "family", "unit", "currency", "on_hand", "on_order"}
_SUPPLY = ("stock", "purchases")
"""Left out or mistaken, these would buy what is there already."""


@dataclass(frozen=True)
class Verdict:
    kind: str | None
    doubt: tuple[str, ...] = ()
    """The kinds that a table of no known kind could be."""


@dataclass
class Teller:
    grid: Grid
    name: str
    settings: FileSettings
    library: Library

    def bears_out(self, leading: str) -> bool:
        """Whether to go by the kind that starts its name. Many a table is named "suppliers" that holds no terms."""
        return leading != "suppliers" or self.header(leading) is not None

    def kind_beside(self, leading: str) -> str:
        """For a name that starts with a kind. It is of that kind, unless it goes on to name another."""
        later = [
            kind
            for phrase, kind in hints_in_name(self.name)
            if kind in KINDS and kind not in (leading, "items") and (kind != "corrections" or leading == "demand")
            if kind in (phrase, f"{phrase}s") or (kind == "movements" and leading in ("stock", "items"))
        ]
        if leading == "stock":
            own = self.header("stock")
            if not (own and own.layout) and self._by_layout not in (None, "items"):
                return self._by_layout or leading
            leading = later[-1] if later else leading  # stock movements are no stock, whatever their headers
        kinds = [leading, *later]
        found = {kind: header for kind in kinds if later and (header := self.header(kind))}
        if len({header.position("quantity") for header in found.values()} - {None}) > 1 and leading in found:
            return leading  # each kind has a quantity of its own

        def merit(kind: str) -> tuple[int, bool, bool, int]:
            return found[kind].score, kind in ("purchases", "items"), kind != "demand", kinds.index(kind)

        return max(found, key=merit, default=leading)

    def verdict(self) -> Verdict:
        """For a name that starts with no kind. Refuses a table in doubt that could be stock or purchases."""
        if "stale" in self._hints:
            return Verdict(None)
        if self._lacks_only_its_quantity:
            return Verdict(self._hints[-1])
        if not self._possible:
            return Verdict(None)
        if self._by_layout and not (self._by_layout == "items" and self._is_stock_list):
            return Verdict(self._by_layout)
        if "other" in self._hints or any(self._has_telling_header("other", each) for each in self._possible.values()):
            return Verdict(None)
        told = [kind for kind in self._possible if self._is_told(kind)]
        hinted = [kind for kind in self._hints if kind in self._possible and self._suits_its_name(kind)]
        if certain := [kind for kind in told if kind in _TOLD_BY_THEIR_COLUMNS]:
            told = certain
        elif "price_breaks" in told:  # their prices would pass for an items file's
            told = ["price_breaks"]
        elif {"items", "stock"} == {*told}:
            told = ["stock" if self._is_stock_list else "items"]
        # A forecast of demand has demand's headers too.
        hinted = [kind for kind in hinted if kind != "demand" or not {"forecast", "schedule"} & {*self._hints}]
        if told == ["demand"] and hinted[-1:] in (["forecast"], ["schedule"], ["losses"], ["corrections"]):
            told = []
        kinds = [kind for kind in hinted if kind in told][-1:] or told or hinted[-1:]
        if len(kinds) == 1 and not (kinds[0] in ("stock", "demand") and self._is_named_otherwise(kinds[0])):
            return Verdict(kinds[0])
        doubt = tuple(kinds if len(kinds) > 1 else filter(self._is_plausible, self._possible))
        if supply := [kind for kind in doubt if kind in _SUPPLY]:
            setting = setting_for(self.grid, f'kind = "{supply[0]}", another kind or "ignore"')
            choices = in_a_row(doubt, "or")
            message = f"it could hold {choices}, and neither its name nor its headers settle it. Put {setting}."
            raise refusal(self.grid.place, message, self._possible[supply[0]].line, [which_kind([self.grid], doubt)])
        return Verdict(None, doubt)

    def header(self, kind: str) -> Candidate | None:
        found = find_header(self.grid, kind, self.settings, self.library)
        return found if found and not found.missing else None

    @cached_property
    def _possible(self) -> dict[str, Candidate]:
        return {kind: header for kind in KINDS if (header := self.header(kind)) and header.score > 1}

    @cached_property
    def _hints(self) -> list[str]:
        return [kind for _, kind in hints_in_name(self.name)]

    @cached_property
    def _by_layout(self) -> str | None:
        """Any report may show an item's master data beside its postings, and is no list of items for that."""
        if self.settings.layout == NO_LAYOUT:
            return None
        merits = {
            kind: (self.library.precedence(header.layout), header.score)
            for kind, header in self._possible.items()
            if header.layout and not (kind == "items" and (self._is_dated or self._is_order_list))
        }
        return max(merits, key=merits.__getitem__, default=None)

    def _fits(self, kind: str) -> set[str]:
        return set(self._possible[kind].fits) if kind in self._possible else set()

    @property
    def _is_stock_list(self) -> bool:
        has_lead_time = any(name.startswith("lead_time") for name in self._fits("items"))
        return "stock" in self._possible and self._hints[-1:] == ["stock"] and not has_lead_time

    @property
    def _lacks_only_its_quantity(self) -> bool:
        """Named like stock or purchases, with a quantity under an unknown header. Reading it stops, and says which."""
        if not self._hints or self._hints[-1] not in _SUPPLY or self._by_layout or self._is_dated:
            return False
        found = find_header(self.grid, self._hints[-1], self.settings, self.library)
        is_items = "items" in self._possible and self._is_told("items")
        return bool(
            found and found.missing == ["quantity"] and self._has_telling_header("quantity", found) and not is_items
        )

    @property
    def _is_dated(self) -> bool:
        return any(kind in self._possible for kind in _DATED)

    @property
    def _is_order_list(self) -> bool:
        return bool(_OF_AN_ORDER & self._fits("purchases"))

    def _has_telling_header(self, kind: str, header: Candidate) -> bool:
        return any(mentions(cell, telling_headers(kind)) for cell in header.cells)

    def _is_told(self, kind: str) -> bool:
        header = self._possible[kind]
        if kind == "items":
            is_list = not self._is_dated and not self._is_order_list
            has_odd_quantity = "stock" in self._possible and "on_hand" not in header.fits
            return is_list and not has_odd_quantity and bool(header.fits.keys() - _OF_ANY_LIST)
        if kind == "suppliers":
            return len(self._possible) == 1
        if kind == "price_breaks" and kind in self._hints:
            return True
        if kind == "purchases" and not (self._is_order_list or {"supplier", "order_date"} <= header.fits.keys()):
            return False
        return kind in _TOLD_BY_THEIR_COLUMNS or self._has_telling_header(kind, header)

    def _suits_its_name(self, kind: str) -> bool:
        if kind == "items":
            return not self._is_dated and not self._is_order_list and not {*self._hints} - {"items"}
        if kind == "stock":
            return not self._is_dated or self._is_told("stock")
        if kind == "corrections":  # an ERP's corrections of stock are none of history
            return self._hints[0] == "demand" and {*self._hints} == {"demand", kind}
        return kind != "purchases" or self._is_order_list or "order_date" in self._fits(kind)

    def _is_named_otherwise(self, kind: str) -> bool:
        """A ledger without its types is not all use, and no stock. A forecast that can't be read is no history."""
        return bool({"movements", "forecast"} & {*self._hints}) and kind not in self._hints[-1:] + self._sales

    @property
    def _sales(self) -> list[str]:
        return ["demand"] if "demand" in self._hints and "forecast" not in self._hints else []

    def _is_plausible(self, kind: str) -> bool:
        if kind == "stock":
            return not self._is_dated or "stock" in self._hints[-1:]
        if kind == "purchases":
            return not self._is_dated or self._is_order_list or "supplier" in self._fits(kind) or kind in self._hints
        return kind in _DATED or (kind == "items" and not self._is_dated and "stock" in self._possible)
