"""What the desk's own pages ask. Nothing here changes the workspace."""

from contextlib import suppress
from typing import Any

from duckdb import DuckDBPyConnection

from runout.desk import buying
from runout.desk.corrections import written_correction
from runout.desk.live import forms
from runout.desk.live.departures import Departure, departures
from runout.desk.live.state import Desk
from runout.desk.live.weighing import Outcome
from runout.desk.rows import dicts_of
from runout.desk.whatif import order_if
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import open_release

Answer = dict[str, Any]

_MOST_TRIED = 2000
_SHOW = "create or replace temp table shown as"


def status(desk: Desk, _: forms.Form) -> Answer:
    with desk.newest() as plan:
        run, decision = plan.release.run_id, plan.decision
    who = ""  # the page then asks for a name
    with suppress(UnusableInput):
        who = buying.current_user()
    return {"run": run, "decision": decision, "replan": desk.replanning.progress(), "who": who}


def departing_settings(desk: Desk, _: forms.Form) -> list[Departure]:
    with desk.newest() as plan:
        return departures(plan.release)


def sources(desk: Desk, form: forms.Search) -> Answer:
    with desk.newest() as plan:
        return _page(plan.release.db, "live/sources", order_type=None, supplier="", **form.model_dump())


def lines(desk: Desk, form: forms.Source) -> Answer:
    with desk.newest() as plan:
        db, asked = plan.release.db, form.model_dump()
        sql.execute(db, "desk/live/page", _SHOW, limit=forms.PAGE, **asked)
        tallies = _page(db, "live/sources", **asked | {"words": "", "offset": 0})["rows"]
        return {"source": next(iter(tallies), None), "rows": dicts_of(sql.execute(db, "desk/live/lines"))}


def line(desk: Desk, form: forms.Part) -> Answer | None:
    with desk.newest() as plan:
        db = plan.release.db
        db.execute(f"{_SHOW} select ?::varchar as item, ?::varchar as site, 1 as place", form.key)
        return next(iter(dicts_of(sql.execute(db, "desk/live/lines"))), None)


def weigh(desk: Desk, form: forms.Weighing) -> Outcome:
    with desk.newest() as plan:
        scales = plan.scales(form.key)
    return scales.weigh(form.quantity)


def whatif(desk: Desk, form: forms.Trial) -> Answer:
    values = form.model_dump(include={"end_date", "service_level"}, exclude_none=True)
    if not values:
        raise UnusableInput("Give another end date or service level to try.")
    with desk.trying, open_release(desk.workspace) as release:
        return order_if(release, form.key, [f"{name}={value}" for name, value in values.items()], _MOST_TRIED)


def period(desk: Desk, form: forms.Period) -> Answer:
    with desk.newest() as plan:
        [found] = dicts_of(sql.execute(plan.release.db, "desk/live/period", **form.model_dump()))
        return found | {"corrected": written_correction(plan.release, *form.key, form.day)}


def warnings(desk: Desk, form: forms.Problem) -> list[Answer]:
    """The ids of those at one place in the list of problems."""
    place = form.model_dump()
    tests = " and ".join(f"coalesce({name}::varchar, '') = ${name}" for name in place)
    with desk.newest() as plan:
        return dicts_of(plan.release.db.execute(f"select warning_id, message from warning_states where {tests}", place))


def placed(desk: Desk, form: forms.Paged) -> Answer:
    with desk.newest() as plan:
        return _page(plan.release.db, "buying/orders", item=None, offset=form.offset)


def _page(db: DuckDBPyConnection, name: str, **parameters: object) -> Answer:
    rows = dicts_of(sql.execute(db, f"desk/{name}", limit=forms.PAGE, **parameters))
    return {"rows": rows, "total": rows[0]["total"] if rows else 0}
