"""Approves, changes, rejects and undoes. Each decision rests on the one before it, as its author saw it."""

import json
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import isclose

from runout.desk.buying import quantities
from runout.desk.buying.sitting import Conflict, Line, Outcome, Sitting, sitting, tidy
from runout.desk.rows import Row, rows_of
from runout.desk.wording import amount, counted, item_name, listed, money
from runout.errors import UnusableInput, did_you_mean
from runout.warehouse import sql
from runout.warehouse.release import Release

_NAMED = 10


def approve(
    release: Release,
    lines: Sequence[Line],
    *,
    reason: str | None = None,
    who: str | None = None,
    replace: bool = False,
    off_lot: bool = False,
) -> Outcome:
    """With `replace`, over another person's decision. With `off_lot`, whatever the moq and order_multiple."""
    with sitting(release, who) as at:
        return _approve(at, lines, tidy(reason), replace, off_lot)


def approve_all(
    release: Release,
    *,
    supplier: str | None = None,
    site: str | None = None,
    reason: str | None = None,
    who: str | None = None,
) -> Outcome:
    """The open lines that need no review. A supplier of '' stands for the parts that have none."""
    with sitting(release, who) as at:
        require_known(release, "supplier", supplier)
        require_known(release, "site", site)
        found = release.db.execute(
            "select item, site, needs_review from order_states where state = 'open' "
            "and coalesce(coalesce(supplier, '') = $supplier, true) and coalesce(site = $site, true) order by all",
            {"supplier": supplier, "site": site},
        ).fetchall()
        outcome = _approve(at, [Line(*key) for *key, is_doubted in found if not is_doubted], tidy(reason), False, False)
    if doubted := [item_name(*key) for *key, is_doubted in found if is_doubted]:
        outcome.warnings.append(
            f"Left out for review, {counted(len(doubted), 'order')}: {listed(doubted)}. "
            "Approve each by name, or acknowledge its warning."
        )
    return outcome


def reject(
    release: Release,
    lines: Sequence[Line],
    *,
    reason: str,
    until: date | None = None,
    who: str | None = None,
    replace: bool = False,
) -> Outcome:
    """The line is open again in a plan as of `until`, which is the next review unless it is given."""
    if not (why := tidy(reason)):
        raise UnusableInput("A rejection needs a reason, which later plans will show.")
    with sitting(release, who) as at:
        until = until or _next_review(at)
        if until <= at.today:
            raise UnusableInput(f"A rejection until {until} would be over already. Give a date after {at.today}.")
        outcome, rows = Outcome(), []
        for line, terms in _with_terms(at, lines):
            name = item_name(line.item, line.site)
            if (terms.state, terms.until, terms.decided_because) == ("rejected", until, why) and not terms.has_moved:
                outcome.said.append(f"{name} is rejected already.")
                continue
            _require_as_seen(at, line, terms, replace)
            if terms.state == "open" and not terms.proposed:
                raise UnusableInput(f"The plan proposes no order for {name}, so there is none to reject.")
            rows.append({**_subject(terms), "reason": why, "until": until})
            outcome.said.append(f"Rejected {name} until {until}.")
            if terms.last_order_date and at.today <= terms.last_order_date < until:
                outcome.warnings.append(f"{name} can't be ordered after {terms.last_order_date}, which is before then.")
            elif terms.is_last_buy:
                outcome.warnings.append(f"That was the last buy of {name}. A later order may come too late.")
        at.record("reject", rows)
    outcome.warnings += _stranded_top_ups(release, [row["supplier"] for row in rows if row["order_type"] == "purchase"])
    return outcome


def undo(release: Release, lines: Sequence[Line], *, reason: str | None = None, who: str | None = None) -> Outcome:
    """Makes approved or rejected lines open again, whoever decided them."""
    with sitting(release, who) as at:
        outcome, rows = Outcome(), []
        for line, terms in _with_terms(at, lines):
            _require_as_seen(at, line, terms, replace=True)
            name = item_name(line.item, line.site)
            if terms.state == "open":
                raise UnusableInput(f"{name} has no approval or rejection to undo. {terms.note or ''}".rstrip())
            rows.append({**_subject(terms), "reason": tidy(reason), "refers_to": terms.version})
            outcome.said.append(f"{name} is open again. It was {terms.state} by {terms.decided_by}.")
        at.record("undo", rows)
    return outcome


def require_known(release: Release, column: str, name: str | None) -> None:
    """A slip in a supplier's or site's name would otherwise look like a day without orders."""
    if name:
        query = f"select {column} from clean.items union select {column} from order_states"
        known = [each for (each,) in release.db.execute(query).fetchall() if each]
        if name not in known:
            longer = sorted(each for each in known if name.casefold() in each.casefold())
            hint = f" Did you mean {longer[0]}?" if longer else did_you_mean(name, known)
            raise UnusableInput(f"There is no {column} {name} in this plan.{hint}")


def _stranded_top_ups(release: Release, suppliers: Sequence[object]) -> Iterator[str]:
    for row in rows_of(sql.execute(release.db, "desk/buying/stranded_top_ups", suppliers=json.dumps(suppliers))):
        yield (
            f"{row.supplier} has no order left that is due, only top-ups to its minimum: "
            f"{listed([item_name(*key) for key in row.parts])}. Reject those too."
        )


def _approve(at: Sitting, lines: Sequence[Line], reason: str | None, replace: bool, off_lot: bool) -> Outcome:
    outcome, rows, names, value = Outcome(), [], [], 0.0
    doubts = _first_warnings(at, lines)
    for line, terms in _with_terms(at, lines):
        name = item_name(line.item, line.site)
        quantity = terms.proposed if line.quantity is None else line.quantity
        is_same = terms.state == "approved" and not terms.has_moved and isclose(terms.quantity, quantity)
        if is_same and reason in (None, terms.decided_because):
            outcome.said.append(f"{name} is approved already, by {terms.decided_by}.")
            continue
        _require_as_seen(at, line, terms, replace)
        if not terms.is_planned:
            raise UnusableInput(f"{name} is not planned, so it can't be ordered. {_fault(at, line)}".rstrip())
        if line.quantity is None and not terms.proposed:
            raise UnusableInput(f"The plan proposes no order for {name}. Give a quantity to order it all the same.")
        if not (terms.proposed and isclose(quantity, terms.proposed)):
            quantities.require_orderable(terms, quantity, at.today, off_lot=off_lot)
            outcome.warnings += quantities.cautions(terms, quantity)
        if terms.needs_review:
            outcome.warnings.append(f"A warning could change the order of {name}: {doubts[line.item, line.site]}")
        price = quantities.unit_price(terms, quantity)
        rows.append(
            {
                **_subject(terms),
                "quantity": quantity,
                "unit_price": price,
                "reason": reason,
                # Nothing places these, and an approval for good would cover next month's too.
                "until": None if terms.order_type == "purchase" else _next_review(at),
                "details": json.dumps(at.erp_now(terms)),
            }
        )
        names.append(f"{amount(quantity)} of {name}")
        value += quantity * price
    at.record("approve", rows)
    if rows:
        worth = money(value, at.settings["currency"])
        outcome.said.append(f"Approved {counted(len(rows), 'order')}, worth {worth}: {listed(names, _NAMED)}.")
    return outcome


def _first_warnings(at: Sitting, lines: Sequence[Line]) -> dict[tuple[str, str], str]:
    found = at.release.db.execute(
        """select item, site, min(message) from open_warnings
        where item in (select unnest(from_json(?, '["varchar"]'))) group by all""",
        [json.dumps([line.item for line in lines])],
    )
    return {(item, site): message for item, site, message in found.fetchall()}


def _fault(at: Sitting, line: Line) -> str:
    query = "select min(message) from audit.problems where unplanned and item = ? and coalesce(site, '') = ?"
    return at.release.db.execute(query, [line.item, line.site]).fetchall()[0][0] or ""


def _with_terms(at: Sitting, lines: Sequence[Line]) -> Iterator[tuple[Line, Row]]:
    lines = list(dict.fromkeys(lines))
    keys = [(line.item, line.site) for line in lines]
    if len(set(keys)) < len(keys):
        raise UnusableInput("An item is named twice, with different quantities. Name it once.")
    return zip(lines, at.terms(keys), strict=True)


def _require_as_seen(at: Sitting, line: Line, terms: Row, replace: bool) -> None:
    name = item_name(line.item, line.site)
    if terms.state == "placed":
        again = "Plan again to see what is needed beyond it" if terms.proposed else "Nothing more is needed"
        raise Conflict(f"{name} is on order. {terms.note} Only the supplier can change that. {again}.")
    if line.version is not None and line.version != terms.version:
        raise Conflict(f"{name} has been decided since you looked. {terms.note or 'It is open again.'}")
    if line.proposed is not None and not isclose(line.proposed, terms.proposed, abs_tol=1e-6):
        raise Conflict(
            f"A newer plan proposes {amount(terms.proposed)} of {name}, not {amount(line.proposed)}. Look at it again."
        )
    if line.version is None and terms.state != "open" and terms.decided_by != at.who and not replace:
        raise Conflict(f"{name} has been decided by somebody else. {terms.note} --replace puts yours in its place.")


def _subject(terms: Row) -> dict[str, object]:
    return {name: getattr(terms, name) for name in ("item", "site", "order_type", "supplier", "proposed")}


def _next_review(at: Sitting) -> date:
    review, today = at.settings["review"] or at.settings["period"], at.today
    if review == "week":
        return today + timedelta(weeks=1)
    year, month = divmod(12 * today.year + today.month - 1 + (3 if review == "quarter" else 1), 12)
    return date(year, month + 1, min(today.day, monthrange(year, month + 1)[1]))
