"""What `runout plan` says at the end."""

from collections.abc import Iterator

from runout.cli.terminal import command_line, harmless, table
from runout.desk import buying
from runout.desk.wording import counted
from runout.stages.publish import guard
from runout.warehouse import sql
from runout.warehouse.release import Release

_LARGEST = 5
_PROBLEM_KINDS = 5
_TO_PLACE = (
    "create or replace temp view orders_to_place as select *, order_type = 'transfer' as is_transfer "
    "from order_states where is_to_order and order_type <> 'work'"
)
_TO_MAKE = "select count(*), sum(value) from order_states where is_to_order and order_type = 'work'"
_OTHER_REVIEWS = "select count(*) from order_states where is_to_order and order_type <> 'purchase' and needs_review"
_DECIDED = (
    "select count(*) filter (state = 'approved' and is_to_order), "
    "count(*) filter (state = 'rejected' and proposed > 0) from order_states where order_type = 'purchase'"
)
_ACKNOWLEDGED = "select count(*) from warning_states where acknowledgement is not null and severity = 'warning'"


def summary(release: Release) -> Iterator[str]:
    buying.refresh(release)
    release.db.execute(_TO_PLACE)
    alarms = release.db.execute("select message from audit.problems where code = $code", {"code": guard.CODE})
    for (message,) in alarms.fetchall():
        yield f"\nWarning: {message}"
    for section in (_totals, _last_buys, _moves, _problems, _next_commands):
        if lines := list(section(release)):
            yield from ["", *lines]


def _totals(release: Release) -> Iterator[str]:
    totals = sql.execute(release.db, "summary/totals", orders="orders_to_place").fetchall()[0]
    items, orders, value, unplanned, last_buys, last_buy_value, reviews, review_value = totals
    currency = harmless(f" {release.settings().currency}".rstrip())
    yield f"Published run {release.run_id}, as of {release.as_of}."
    yield f"  {counted(items, 'item')} planned" + (f"; {unplanned:,} could not be" if unplanned else "")
    yield f"  {counted(orders, 'order')} to place, worth {value:,.0f}{currency}" if orders else "  No order is due"
    if last_buys:
        yield f"  {counted(last_buys, 'last buy')} among them, worth {last_buy_value:,.0f}{currency}"
    if reviews:
        yield f"  {counted(reviews, 'order')} to review first, worth {review_value:,.0f}{currency}"
    approved, rejected = release.db.execute(_DECIDED).fetchall()[0]
    if approved:
        yield f"  {approved:,} of the orders {'is' if approved == 1 else 'are'} approved"
    if rejected:
        yield f"  {counted(rejected, 'rejected order')} left out"
    if acknowledged := sql.value(release.db, _ACKNOWLEDGED):
        yield f"  {counted(acknowledged, 'acknowledged warning')} left out"
    if awaited := sql.value(release.db, "select count(*) from plan.placed_orders where status = 'on_order'"):
        yield f"  {counted(awaited, 'placed line')} counted as on order, though not in the ERP's files yet"
    to_make, made_value = release.db.execute(_TO_MAKE).fetchall()[0]
    if to_make:
        yield f"  {counted(to_make, 'work order')} to start, worth {made_value:,.0f}{currency}"
    transfers, moves, moved_value, waiting = sql.execute(release.db, "summary/transfers").fetchall()[0]
    if transfers or waiting:
        owed = f"; {counted(waiting, 'item')} still owed stock by {'its' if waiting == 1 else 'their'} source" * (
            waiting > 0
        )
        yield f"  {counted(transfers, 'transfer')} to ship{owed}"
    if moves:
        yield f"  {counted(moves, 'move')} of surplus between sites, worth {moved_value:,.0f}{currency}"
    if others := sql.value(release.db, _OTHER_REVIEWS):
        yield f"  {others:,} of the transfers and work orders to review first"


def _last_buys(release: Release) -> Iterator[str]:
    if buys := sql.execute(release.db, "summary/last_buys", most=_LARGEST).fetchall():
        header = ["item", "site", "description", "quantity", "value", "ends"]
        rows = [
            (item, site, name, f"{units:,.10g}", f"{value:,.0f}", end) for item, site, name, units, value, end in buys
        ]
        used = [column for column in range(len(header)) if any(row[column] for row in rows)]
        lines = table([header[c] for c in used], ([row[c] for c in used] for row in rows), right=("quantity", "value"))
        yield from ["Largest last buys", *(f"  {line}" for line in lines)]


def _moves(release: Release) -> Iterator[str]:
    if moves := sql.execute(release.db, "summary/moves", most=_LARGEST).fetchall():
        rows = ([*names, f"{units:,.10g}", f"{value:,.0f}"] for *names, units, value in moves)
        lines = table(["item", "from", "to", "quantity", "value"], rows, right=("quantity", "value"))
        yield from ["Largest moves", *(f"  {line}" for line in lines)]


def _problems(release: Release) -> Iterator[str]:
    kinds = sql.execute(release.db, "summary/problems", except_code=guard.CODE).fetchall()
    if not kinds:
        return
    totals = {severity: sum(kind[1] for kind in kinds if kind[0] == severity) for severity in ("error", "warning")}
    yield f"Problems: {', '.join(counted(total, severity) for severity, total in totals.items() if total)}"
    for severity, count, item, site, file, line, message in kinds[:_PROBLEM_KINDS]:
        place = ", ".join(filter(None, [file, line and f"line {line}", item and f"{item} at {site}" if site else item]))
        more = f" (and {count - 1:,} more like it)" if count > 1 else ""
        yield harmless(f"  {severity}: {place}{': ' if place else ''}{message}{more}")
    if len(kinds) > _PROBLEM_KINDS:
        yield f"  and {counted(len(kinds) - _PROBLEM_KINDS, 'other kind')}"


def _next_commands(release: Release) -> Iterator[str]:
    root = release.workspace.root
    largest = release.db.execute(
        "select item, site from plan.orders order by value desc, item, site limit 1"
    ).fetchone()
    has_problems = sql.value(release.db, "select count(*) from audit.problems")
    commands = [
        ["report", root, "--to", "report.html"],
        largest and ["explain", root, largest[0], *(["--site", largest[1]] if largest[1] else [])],
        largest and ["export", root, "--to", "orders.xlsx"],
        largest and ["sql", root, "select item, site, quantity, value, reason from plan.orders order by value desc"],
        has_problems and ["sql", root, "select severity, file, line, item, message from audit.problems"],
        ["ui", root],
    ]
    yield "Next"
    yield from (f"  {command_line('runout', *words)}" for words in commands if words)
