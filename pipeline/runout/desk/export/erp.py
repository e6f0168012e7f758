"""CSV for an ERP: UTF-8, commas, ISO dates, plain decimals, and text exactly as it was typed."""

import csv
from pathlib import Path

from runout.desk.export import Convention, Exported
from runout.desk.export.cells import cell, is_formula
from runout.desk.export.queries import left_out, stage, streamed
from runout.desk.output import replacing
from runout.desk.wording import counted
from runout.warehouse import sql
from runout.warehouse.release import Release


def write_orders(release: Release, target: Path, *, work_orders: bool = False, approved: bool = False) -> Exported:
    """Purchases and transfers; or the orders of parts that are made, which an ERP takes in by another door."""
    stage(release, "orders", source="plan.work_orders" if work_orders else "plan.orders")
    if approved:
        release.db.execute("delete from exported where decision <> 'approved'")
    exported = write_exported(release, target, "work orders" if work_orders else "orders")
    exported.warnings.extend(left_out(release, work_orders=work_orders))
    if (undecided := sql.value(release.db, "select count(*) from exported where decision = 'proposed'")) and sql.value(
        release.db, "select count(*) from decision_log"
    ):
        exported.warnings.append(f"Nobody has approved {undecided:,} of these. --approved leaves them out.")
    if doubted := sql.value(release.db, "select count(*) from exported where needs_review"):
        exported.warnings.append(f"needs_review marks {counted(doubted, 'order')} that a warning could change.")
    if not work_orders and (made := sql.value(release.db, "select count(*) from plan.work_orders")):
        exported.warnings.append(f"The plan also has {counted(made, 'work order')}. --work-orders writes those.")
    return exported


def write_min_max(release: Release, target: Path, convention: Convention) -> Exported:
    stage(release, "min_max", convention=convention)
    exported = write_exported(release, target, f"items, for an ERP that orders {convention.replace('-', ' ')} min")
    stopped, negative = release.db.execute(
        "select count(*) filter (not replenish), count(*) filter (min < 0 or max < 0) from exported"
    ).fetchall()[0]
    if stopped:
        exported.warnings.append(
            f"{counted(stopped, 'item')} with replenish = no must not be reordered by levels. Clear those in the ERP."
        )
    if negative:
        exported.warnings.append(
            f"{counted(negative, 'item')} with a level below zero should be ordered only against a backlog. "
            "If the ERP refuses that, plan them to order: a minimum of zero may put one into stock."
        )
    return exported


def write_exported(release: Release, target: Path, what: str) -> Exported:
    """The temporary table `exported`."""
    result = release.db.execute("from exported")
    header = [column[0] for column in result.description]
    count, formulas, first = 0, 0, ""
    with replacing(release.workspace, target) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for count, row in enumerate(streamed(result), 1):
            writer.writerow(map(cell, row))
            for name, value in zip(header, row, strict=True):
                if is_formula(value):
                    formulas, first = formulas + 1, first or f"{name} {value} in row {count + 1}"
    warning = (
        f"A spreadsheet would run {counted(formulas, 'cell')} of this file as a formula, such as {first}. "
        "The file is exact, for the ERP; to look at the plan, export it to .xlsx."
    )
    return Exported({what: count}, [warning] if formulas else [])
