"""The buyers' workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import clear_frames

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from runout.desk.export import Convention, Exported
from runout.desk.export.queries import currency_of, left_out, stage
from runout.desk.export.sheets import Sheets, write_text
from runout.desk.output import replacing
from runout.warehouse.release import Release

_ORDER = [
    *("item", "site", "description", "quantity", "unit", "purchase_quantity", "purchase_unit", "unit_cost", "value"),
    *("due_date", "last_buy", "first_recommended", "needs_review", "review_because", "decision", "approved_by"),
    "reason",
]


@dataclass(frozen=True)
class _Sheet:
    title: str
    holds: str
    statement: str
    parameters: dict[str, object] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    """All of the statement's, unless they are named."""


def _contents(convention: Convention | None) -> Iterator[_Sheet]:
    bought = ["supplier", *_ORDER[:-1], "from_site", "reason"]
    made = [name for name in _ORDER if not name.startswith("purchase_")]
    orders = "Orders to place now, by supplier. One with a From site is a transfer."
    yield _Sheet("Orders", orders, "orders", {"source": "plan.orders"}, bought)
    yield _Sheet("Suppliers", "Each supplier's orders and messages, in total.", "suppliers")
    yield _Sheet("Last buys", "Those due now, which are among the orders, and those due within a year.", "last_buys")
    yield _Sheet("Messages", "Open purchase lines to pull in, push out, reduce, cancel or chase.", "messages")
    yield _Sheet("Work orders", "Parts to start making now.", "orders", {"source": "plan.work_orders"}, made)
    yield _Sheet("Excess", "Stock that will probably never be used.", "excess")
    yield _Sheet("Policies", "Every planned item, with its position and levels.", "policies")
    if convention:
        levels = f"Levels for an ERP that orders when the position is {convention.replace('-', ' ')} the minimum."
        yield _Sheet("Min-max", levels, "min_max", {"convention": convention})
    yield _Sheet("Problems", "An error sets a row or an item aside; a warning marks orders for review.", "problems")


def write_workbook(release: Release, target: Path, convention: Convention | None = None) -> Exported:
    """With a convention, it also has a sheet of min/max levels."""
    plan = f"Runout plan {release.run_id}, as of {release.as_of}"
    contents, rows = list(_contents(convention)), {}
    with replacing(release.workspace, target) as draft, new_workbook(draft) as book:
        book.set_properties({"title": plan})
        sheets = Sheets(book, currency_of(release), plan)
        for sheet in contents:
            stage(release, sheet.statement, **sheet.parameters)
            rows[sheet.title] = sheets.add(release.db, sheet.title, sheet.columns, frozen="item")
        about = [
            (
                "Plan",
                f"Run {release.run_id}, as of {release.as_of}, published {release.published_at:%Y-%m-%d %H:%M} UTC",
            ),
            *(("Warning", notice) for notice in (*release.notices(), *left_out(release))),
            ("Units", "Quantity and Unit cost are in base units. Purchase quantity is in the supplier's."),
            *((sheet.title, sheet.holds) for sheet in contents),
            ("Later orders", "`runout export --forecast` writes them, in a file for each supplier."),
        ]
        write_about(book, about)
    return Exported({title.lower(): count for title, count in rows.items()}, list(left_out(release)))


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    """Zipped in memory: XlsxWriter leaves a zip file open when it fails, and that complains once it is collected."""
    zipped = BytesIO()
    with TemporaryDirectory(ignore_cleanup_errors=True) as sheets:
        book = Workbook(zipped, {"constant_memory": True, "tmpdir": sheets})
        yield book
        try:
            book.close()
        except FileCreateError as error:  # it hides the OSError, such as a full disk
            clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None
    path.write_bytes(zipped.getbuffer())


def write_about(book: Workbook, lines: list[tuple[str, str]]) -> None:
    sheet = book.add_worksheet("About")
    styles = book.add_format({"bold": True, "valign": "top"}), book.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, 100)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for line, texts in enumerate(lines):
        for place, text in enumerate(texts):
            write_text(sheet, line, place, text, styles[place])
