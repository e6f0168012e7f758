"""Decisions and warnings, as the commands list them."""

from collections.abc import Iterator, Sequence

from runout.desk.buying.live import refresh
from runout.desk.page import Block, Grid, Section, section
from runout.desk.rows import Row, rows_of
from runout.desk.wording import amount, counted, item_name, money
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release

_OF_ITEM = "coalesce(item = $item, $item is null)"


def list_decisions(release: Release, item: str | None, most: int) -> list[Section]:
    refresh(release)

    def rows(query: str) -> list[Row]:
        return rows_of(release.db.execute(query, {"item": item and item.strip()}))

    totals = rows(f"select state, count(*) as n, sum(value) as value from order_states where {_OF_ITEM} group by all")
    standing = rows(
        f"select *, count(*) over () as total from order_states where state in ('approved', 'rejected') and {_OF_ITEM} "
        f"order by has_moved desc, state, value desc, item, site limit {most:d}"
    )
    orders = rows_of(sql.execute(release.db, "desk/buying/orders", item=item and item.strip(), limit=most, offset=0))
    log = rows(
        f"select *, count(*) over () as total from decision_log where {_OF_ITEM} order by number desc limit {most:d}"
    )
    states = [f"{row.n:,} {row.state}, worth {money(row.value)}" for row in sorted(totals, key=lambda row: row.state)]
    return [
        section(
            f"Orders of run {release.run_id}, as of {release.as_of}",
            [f"{'; '.join(states) or 'There are none'}."],
            [] if log else ["Nothing has been decided yet."],
        ),
        section("Approved or rejected", _standing(standing), _more(standing)),
        section("Purchase orders", _orders(orders), _more(orders)),
        section("The latest decisions", record(log), _more(log)),
    ]


def record(log: Sequence[Row]) -> Iterator[Block]:
    """Rows of decision_log."""
    cells = [
        [
            *(f"{row.decided_at:%Y-%m-%d %H:%M}", row.who, row.action, item_name(row.item or "", row.site)),
            "" if row.quantity is None else amount(row.quantity),
            "" if row.proposed is None else amount(row.proposed),
            ": ".join(filter(None, [row.order_id or row.code, None if row.order_id else row.reason])),
        ]
        for row in log
    ]
    if cells:
        yield Grid(["when (UTC)", "who", "action", "item", "quantity", "proposed", "why"], cells, right=(4, 5))


def list_warnings(release: Release, most: int) -> list[Section]:
    refresh(release)
    found = rows_of(sql.execute(release.db, "desk/buying/warnings", most=most))
    cells = [
        [
            *(
                row.warning_id,
                row.code,
                item_name(row.item, row.site) if row.item else row.file or "",
                f"{row.orders:,}",
            ),
            row.message + (f" Acknowledged by {row.acknowledged_by}." if row.acknowledged_by else ""),
        ]
        for row in found
    ]
    grid = Grid(["id", "code", "about", "orders", "warning"], cells, right=(3,))
    return [section("Warnings", [grid if cells else "The plan has none."], _more(found))]


def warnings_of(release: Release, item: str | None, site: str | None, code: str | None) -> list[str]:
    """Their ids. One about a file or another item is left out, as it may mark other orders too."""
    refresh(release)
    chosen = {name: value.strip() for name, value in (("item", item), ("site", site), ("code", code)) if value}
    query = f"select distinct warning_id from warning_states where {' and '.join(f'{n} = ${n}' for n in chosen)}"
    if found := release.db.execute(query, chosen).fetchall():
        return [warning_id for (warning_id,) in found]
    wanted = " and ".join(f"{name} {value}" for name, value in chosen.items())
    raise UnusableInput(
        f"No warning has {wanted}. `runout acknowledge` alone lists all, those about a file or a parent too."
    )


def _standing(rows: Sequence[Row]) -> Iterator[Block]:
    if rows:
        cells = [
            [item_name(r.item, r.site), r.supplier or "", amount(r.quantity), money(r.value), r.note] for r in rows
        ]
        yield Grid(["item", "supplier", "quantity", "value", "decision"], cells, right=(2, 3))


def _orders(rows: Sequence[Row]) -> Iterator[Block]:
    if rows:
        cells = [
            [
                r.order_id,
                str(r.order_date),
                r.supplier,
                money(r.value),
                *(f"{n:,}" for n in (r.lines, r.in_erp, r.lapsed)),
            ]
            for r in rows
        ]
        yield Grid(["order", "date", "supplier", "value", "lines", "in the ERP", "lapsed"], cells, right=(3, 4, 5, 6))


def _more(rows: Sequence[Row]) -> Iterator[str]:
    """Each row has the `total` number of them."""
    if rows and rows[0].total > len(rows):
        yield f"And {counted(rows[0].total - len(rows), 'other')}. --top shows more."
