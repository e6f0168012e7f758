"""The orders that a supplier can expect, in a file that holds no other supplier's lines, and no prices or stock."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

from runout.desk.buying.live import refresh
from runout.desk.export import Exported
from runout.desk.export.erp import write_exported
from runout.desk.export.queries import currency_of
from runout.desk.export.sheets import Sheets
from runout.desk.export.workbook import new_workbook, write_about
from runout.desk.horizon import last_day
from runout.desk.output import make_folder, replacing
from runout.desk.wording import NOT_PROJECTED, counted, listed
from runout.errors import UnusableInput, did_you_mean
from runout.warehouse import sql
from runout.warehouse.release import Release

_LONGEST_NAME = 50  # at four bytes a letter, still within what file systems allow
_MEANINGS = [
    ("Firm", "To be ordered now. Orders that were placed earlier are not repeated here."),
    ("Forecast", "What will be ordered in that month if demand comes as expected. It is not an order or a commitment."),
    ("Units", "All quantities are in the purchase unit."),
    ("By month", "One row a part and site. A month is that of the order, not of the delivery."),
    ("Lines", "The same orders one by one, each with the day on which it would be due."),
]


def write_forecasts(release: Release, target: Path, supplier: str | None) -> Exported:
    """One supplier's, if `target` ends in .xlsx or .csv. Otherwise it is a folder, and gets a workbook for each."""
    is_file = target.suffix.lower() in (".xlsx", ".csv")
    if is_file and supplier is None:
        raise UnusableInput("A forecast is for one supplier's eyes. Name one with --supplier, or give --to a folder.")
    suppliers = _suppliers(release, supplier)
    exported = Exported(_counts(release, suppliers), list(_warnings(release, suppliers, is_all=supplier is None)))
    if target.suffix.lower() == ".csv":
        _stage_lines(release, suppliers[0])
        exported.warnings.extend(write_exported(release, target, "lines").warnings)
        return exported
    if not is_file:
        make_folder(release.workspace, target)
    paths = [target] if is_file else [target / name for name in _file_names(suppliers, release.as_of)]
    until = last_day(release.settings())
    for name, path in zip(suppliers, paths, strict=True):
        _write_workbook(release, path, name, until)
    return exported


def _suppliers(release: Release, wanted: str | None) -> list[str]:
    """Makes the temporary table `forecast`."""
    if sql.value(release.db, "select exists (from plan.policies) and not exists (from plan.projection)"):
        raise UnusableInput(NOT_PROJECTED)
    refresh(release)
    sql.execute(release.db, "desk/export/forecast", "create or replace temp table forecast as", as_of=release.as_of)
    found = release.db.execute("select distinct supplier from forecast where supplier is not null order by all")
    suppliers = [name for (name,) in found.fetchall()]
    if wanted is not None and wanted not in suppliers:
        raise UnusableInput(f"The plan has no purchase from {wanted}.{did_you_mean(wanted, suppliers)}")
    if not suppliers:
        raise UnusableInput("The plan has no purchase from a named supplier. The items column `supplier` names one.")
    return suppliers if wanted is None else [wanted]


def _counts(release: Release, suppliers: list[str]) -> dict[str, int]:
    query = "select count(*) filter (status = 'firm'), count(*) from forecast where supplier in (select unnest(?))"
    [(firm, lines)] = release.db.execute(query, [suppliers]).fetchall()
    return {"suppliers": len(suppliers), "firm lines": firm, "forecast lines": lines - firm}


def _warnings(release: Release, suppliers: list[str], *, is_all: bool) -> Iterator[str]:
    query = "select distinct supplier from order_states where needs_review and state = 'open' order by all"
    if doubted := [name for (name,) in release.db.execute(query).fetchall() if name in suppliers]:
        yield f"Some firm lines for {listed(doubted)} need review. The report lists them: look before you send these."
    if is_all and (parts := sql.value(release.db, "select count(distinct item) from forecast where supplier is null")):
        yield f"No file has the purchases of {counted(parts, 'part')} without a supplier."


def _file_names(suppliers: Iterable[str], as_of: date) -> Iterator[str]:
    """Safe on any system, and distinct where case is ignored. The date keeps an old forecast from passing for new."""
    taken: set[str] = set()
    for supplier in suppliers:
        name = stem = re.sub(r"[^\w&+-]+", " ", supplier)[:_LONGEST_NAME].strip(" -") or "supplier"
        number = 1
        while name.casefold() in taken:
            name = f"{stem} ({(number := number + 1)})"
        taken.add(name.casefold())
        yield f"{name} {as_of}.xlsx"


def _stage_lines(release: Release, supplier: str) -> None:
    query = "create or replace temp table exported as from forecast where supplier = ? order by item, site, order_date"
    release.db.execute(query, [supplier])


def _stage_months(release: Release, supplier: str, until: date) -> None:
    first, last = (12 * day.year + day.month - 1 for day in (release.as_of, until))
    months = ", ".join(
        f"sum(purchase_quantity) filter (status = 'forecast' and date_trunc('month', order_date) = '{month}') "
        f'as "forecast {month:%Y-%m}"'
        for month in (date(index // 12, index % 12 + 1, 1) for index in range(first, last + 1))
    )
    release.db.execute(
        f"""
        create or replace temp table exported as
        select item, site, description, purchase_unit, sum(purchase_quantity) filter (status = 'firm') as firm, {months}
        from forecast where supplier = ? group by all order by item, site
        """,
        [supplier],
    )


def _write_workbook(release: Release, target: Path, supplier: str, until: date) -> None:
    title = f"Forecast of orders, {release.as_of} to {until}"
    with replacing(release.workspace, target) as draft, new_workbook(draft) as book:
        book.set_properties({"title": title})
        sheets = Sheets(book, currency_of(release), title)
        _stage_months(release, supplier, until)
        sheets.add(release.db, "By month", [], frozen="item", keeps_numbers=True)
        _stage_lines(release, supplier)
        sheets.add(release.db, "Lines", [], frozen="item")
        write_about(book, [("Supplier", supplier), ("Covers", f"Orders from {release.as_of} to {until}"), *_MEANINGS])
