"""The lists, and one page of any of them. page/embedded.js answers the same queries in the offline report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from duckdb import DuckDBPyConnection

from runout.desk.rows import dicts_of
from runout.errors import UnusableInput
from runout.warehouse import sql

LONGEST_PAGE = 1000
_MOST_WORDS = 12
_PART = ("item", "site", "description")
_CLASSES = ("abc", "xyz")


@dataclass(frozen=True)
class Listing:
    """The rows of sql/desk/report/lists/<name>.sql, in its order. Each has a `kind`, and may have a `value`.

    A list with a `heading` can be grouped by it.
    """

    name: str
    searched: tuple[str, ...]
    filters: tuple[str, ...]
    """Besides `kind`."""
    most_offline: int | None
    """How many rows of each kind the offline report holds. None: all."""

    @property
    def table(self) -> str:
        return f"list_{self.name}"


_LISTINGS = (  # one may read the tables of those before it
    Listing("parts", (*_PART, "supplier"), ("supplier", *_CLASSES), None),
    Listing("attention", (*_PART, "supplier"), ("supplier", *_CLASSES), 2000),
    Listing("orders", (*_PART, "supplier"), ("supplier", "review", "state", "due", *_CLASSES), 40_000),
    Listing("work", _PART, ("review", *_CLASSES), 10_000),
    Listing("transfers", (*_PART, "from_site"), ("review", *_CLASSES), 10_000),
    Listing("messages", (*_PART, "supplier", "from_site", "order_id"), ("supplier", *_CLASSES), 10_000),
    Listing("excess", (*_PART, "supplier"), ("supplier", *_CLASSES), 10_000),
    Listing("problems", (*_PART, "supplier", "file", "message"), ("unplanned",), 10_000),
    Listing("suppliers", ("supplier",), (), None),
    Listing("outlook", ("name",), ("name",), 1000),
)
LISTINGS = {listing.name: listing for listing in _LISTINGS}


@dataclass(frozen=True)
class ListQuery:
    name: str
    words: str = ""
    """A row must have each of them, in any case and with any accents."""
    filters: Mapping[str, str] = field(default_factory=dict)
    """Columns, and the value that each must have. '' stands for none."""
    sort: str = ""
    """A column, after a minus for the largest first."""
    grouped: bool = False
    offset: int = 0
    limit: int = 100

    @classmethod
    def parsed(cls, parameters: Mapping[str, str]) -> Self:
        """From a query string. A parameter that is none of the fields is a filter."""
        rest = dict(parameters)
        offset, limit = _whole(rest, "offset", 0, 10**9), _whole(rest, "limit", 100, LONGEST_PAGE)
        name, words, sort, grouped = (rest.pop(key, "") for key in ("list", "words", "sort", "grouped"))
        return cls(name, words, rest, sort, bool(grouped), offset, limit)


def _whole(parameters: dict[str, str], name: str, default: int, most: int) -> int:
    text = parameters.pop(name, str(default))
    if not (text.isdecimal() and len(text) <= 10 and int(text) <= most):
        raise UnusableInput(f"{name} should be a whole number from 0 to {most:,}, and is {text[:20]!r}.")
    return int(text)


def _folded(text: str) -> str:
    return f"lower(strip_accents({text}))"


class ListTable:
    """A list as a temporary table, whose rows have their `place` in it and the text that is `searched`."""

    def __init__(self, db: DuckDBPyConnection, listing: Listing, **parameters: object) -> None:
        self.listing, self._db = listing, db
        text = sql.statement(f"desk/report/lists/{listing.name}")
        searched = _folded(f"concat_ws(' ', {', '.join(listing.searched)})")
        db.execute(
            f"create temp table {listing.table} as "
            f"select *, row_number() over () as place, {searched} as searched from (\n{text}\n)",
            {name: parameters[name] for name in sql.parameters_named(text)},
        )
        described = db.execute(f"describe select * exclude (place, searched) from {listing.table}").fetchall()
        self._types: dict[str, str] = {name: type_name for name, type_name, *_ in described}
        self.kinds: dict[str, tuple[int, float]] = {}
        """The number of rows of each kind, and their value."""
        self.recount()

    def recount(self) -> None:
        self.kinds = self._tally("true", [])

    def page(self, query: ListQuery) -> dict[str, Any]:
        """`total` and `value` are of all rows that match. `kinds` counts them as if no kind were chosen."""
        self._vet(query)
        others = {name: value for name, value in query.filters.items() if name != "kind"}
        kinds = self._tally(*_condition(query.words, others)) if query.words or others else self.kinds
        chosen = [tally for kind, tally in kinds.items() if query.filters.get("kind", kind) == kind]
        total = sum(count for count, _ in chosen)
        return {
            "rows": self._rows(query) if total > query.offset and query.limit else [],
            "total": total,
            "value": sum(value for _, value in chosen),
            "kinds": {kind: count for kind, (count, _) in kinds.items()},
        }

    def offline_columns(self) -> dict[str, list[Any]]:
        """Column by column, which is smaller and packs better than row by row."""
        most = self.listing.most_offline
        first = f"qualify row_number() over (partition by kind order by place) <= {most}" if most else ""
        table = self.listing.table
        held = self._db.execute(
            f"select * exclude (place, searched) from {table} "
            f"where place in (select place from {table} {first}) order by place"
        ).fetchall()
        return {name: [row[place] for row in held] for place, name in enumerate(self._types)}

    def _vet(self, query: ListQuery) -> None:
        name = self.listing.name
        if unknown := set(query.filters) - {"kind", *self.listing.filters}:
            raise UnusableInput(f"The list {name} can't be filtered by {min(unknown)!r}.")
        if query.sort and query.sort.removeprefix("-") not in self._types:
            raise UnusableInput(f"The list {name} can't be sorted by {query.sort!r}.")
        if query.grouped and "heading" not in self._types:
            raise UnusableInput(f"The list {name} can't be grouped.")

    def _tally(self, condition: str, values: list[str]) -> dict[str, tuple[int, float]]:
        value = "coalesce(sum(value), 0)" if "value" in self._types else "0"
        tallies = self._db.execute(
            f"select kind, count(*), {value} from {self.listing.table} where {condition} group by kind order by kind",
            values,
        )
        return {kind: (count, value) for kind, count, value in tallies.fetchall()}

    def _rows(self, query: ListQuery) -> list[dict[str, Any]]:
        """Sorts places alone, and then reads the page's rows: a sort that carried every reason would be slow."""
        condition, values = _condition(query.words, query.filters)
        table, order, found = self.listing.table, ["place"], "place"
        if column := query.sort.removeprefix("-"):
            key = f"lower({sql.quoted(column)})" if self._types[column] == "VARCHAR" else sql.quoted(column)
            order.insert(0, f"{key} {'asc' if column == query.sort else 'desc'} nulls last")
        source = "matching"
        if query.grouped:
            totals = "count(*) as group_lines, round(sum(value), 2) as group_value"
            source = f"matching join (select heading, {totals} from matching group by heading) using (heading)"
            order, found = ["group_value desc", "heading", *order], "place, group_lines, group_value"
        places = dicts_of(
            self._db.execute(
                f"with matching as (from {table} where {condition}) select {found} from {source} "
                f"order by {', '.join(order)} limit {query.limit:d} offset {query.offset:d}",
                values,
            )
        )
        numbers = ", ".join(f"{row['place']:d}" for row in places)
        read = dicts_of(self._db.execute(f"select * exclude (searched) from {table} where place in ({numbers})"))
        rows = {row.pop("place"): row for row in read}
        return [rows[row.pop("place")] | row for row in places]


def _condition(words: str, filters: Mapping[str, str]) -> tuple[str, list[str]]:
    sought = words.split()[:_MOST_WORDS]
    tests = [f"contains(searched, {_folded('?')})" for _ in sought]
    tests += [f"coalesce({sql.quoted(name)}, '') = ?" for name in filters]
    return " and ".join(tests) or "true", [*sought, *filters.values()]
