"""All that the desk can change."""

from typing import Any

from runout.desk import buying
from runout.desk.corrections import add_correction, remove_correction
from runout.desk.live import forms
from runout.desk.live.departures import flags_that_keep
from runout.desk.live.state import Desk
from runout.desk.wording import amount, item_name
from runout.errors import UnusableInput
from runout.warehouse.lock import exclusive


def approve(desk: Desk, form: forms.Approval) -> buying.Outcome:
    with desk.newest() as plan:
        return buying.approve(
            plan.release, _lines(form), reason=form.reason or None, who=form.who, replace=True, off_lot=form.off_lot
        )


def reject(desk: Desk, form: forms.Rejection) -> buying.Outcome:
    with desk.newest() as plan:
        return buying.reject(
            plan.release, _lines(form), reason=form.reason, until=form.until, who=form.who, replace=True
        )


def undo(desk: Desk, form: forms.Decision) -> buying.Outcome:
    with desk.newest() as plan:
        return buying.undo(plan.release, _lines(form), reason=form.reason or None, who=form.who)


def acknowledge(desk: Desk, form: forms.Acknowledgement) -> buying.Outcome:
    with desk.newest() as plan:
        return buying.acknowledge(plan.release, [form.warning_id], reason=form.reason or None, who=form.who)


def reopen(desk: Desk, form: forms.Acknowledgement) -> buying.Outcome:
    with desk.newest() as plan:
        return buying.reopen(plan.release, [form.warning_id], reason=form.reason or None, who=form.who)


def try_placing(desk: Desk, form: forms.Placing) -> dict[str, Any]:
    """What `place` would do. It takes a turn at the store of decisions, and so is no GET."""
    with desk.newest() as plan:
        trial = buying.place(plan.release, desk.orders_folder, supplier=form.supplier, who=form.who, dry_run=True)
        return _told(trial) | {"run": plan.release.run_id, "decision": plan.decision}


def place(desk: Desk, form: forms.SeenPlacing) -> dict[str, Any]:
    with desk.newest() as plan:

        def numbers(query: str) -> list[int]:
            own = f"{query} and coalesce(coalesce(supplier, '') = ?, true)"
            return [number for (number,) in plan.release.db.execute(own, [form.supplier]).fetchall()]

        later = numbers(f"select number from decision_log where number > {form.decision:d} and order_type = 'purchase'")
        if later or form.run != plan.release.run_id:
            raise buying.Conflict("These orders have changed since you looked, so nothing was placed. Look again.")
        versions = numbers("select version from order_states where state = 'approved'")
        return _told(
            buying.place(plan.release, desk.orders_folder, supplier=form.supplier, versions=versions, who=form.who)
        )


def correct(desk: Desk, form: forms.Correction) -> buying.Outcome:
    def refuse_to_wait() -> None:
        raise UnusableInput("A plan is being made from the files. Save the correction when it has finished.")

    with exclusive(desk.workspace, on_wait=refuse_to_wait):
        if form.quantity is None:
            remove_correction(desk.workspace, *form.key, form.day)
        else:
            reason = f"{form.reason} ({form.who})"
            add_correction(desk.workspace, *form.key, form.day, form.quantity, reason)
    counts = "as booked" if form.quantity is None else f"as {amount(form.quantity)}"
    return buying.Outcome([f"That period of {item_name(*form.key)} will count {counts}. Replan to see the effect."])


def replan(desk: Desk, form: forms.Replan) -> object:
    with desk.newest() as plan:
        flags = flags_that_keep(plan.release, form.keep)
    desk.replanning.start(flags)
    return desk.replanning.progress()


def _told(placing: buying.Placing) -> dict[str, Any]:
    orders = [
        {"order_id": order.order_id, "supplier": order.supplier, "lines": len(order.lines), "value": order.value}
        for order in placing.orders
    ]
    return {"orders": orders, "warnings": placing.warnings}


def _lines(form: forms.Decision) -> list[buying.Line]:
    """Each carries the version that its page showed, so it can replace no decision that the buyer has not seen."""
    return [buying.Line(**line.model_dump()) for line in form.lines]
