"""Today's state of each order and warning: the published plan, with every decision since on top.

It lives in temporary tables of the release's connection, so that lists can join and page it.
"""

import json

from runout.decisions import store
from runout.decisions.copying import catch_up, columns_of
from runout.decisions.facts import WARNING_ID, acknowledged
from runout.warehouse import sql
from runout.warehouse.release import Release

_STANDING = "decisions/standing"


def refresh(release: Release) -> int:
    """Brings the views in sql/desk/buying/views.sql up to date, and gives the number of the newest decision."""
    db = release.db
    is_new = not sql.value(db, "select count(*) from duckdb_views() where temporary and view_name = 'placed_lines'")
    db.execute("begin")
    try:
        if is_new:
            db.execute(f"create temp table decision_log ({columns_of('decisions')})")
            db.execute("insert into decision_log by name from history.decisions")
        had = sql.value(db, "select count(*) from decision_log")
        with store.reading(release.workspace) as stored:
            held, last = catch_up(db, "decision_log", stored, "decisions")
        if is_new:
            sql.execute(db, _STANDING, "create temp table standing as", after=0, as_of=release.as_of)
            db.execute(
                "create temp table acknowledged (warning_id varchar, number bigint);"
                f"create temp table warnings_found as select *, {WARNING_ID} as warning_id from audit.problems "
                "where severity = 'warning' or code = 'bad_row'"
            )
            sql.execute(db, "desk/buying/views")
            _match_acknowledgements(release)
        elif (held, last) != (had, had):
            _take_in(release, held, last)
    except BaseException:
        db.execute("rollback")
        raise
    db.execute("commit")
    return last


def _take_in(release: Release, held: int, last: int) -> None:
    db, news = release.db, f"decision_log where number > {held:d}"
    is_of_warning = "action in ('acknowledge', 'reopen')"
    touched = f"where (item, site) in (select (item, site) from {news} and not {is_of_warning})"
    db.execute(f"delete from standing {touched if held else ''}")
    if last:
        sql.execute(db, _STANDING, "insert into standing", after=held, as_of=release.as_of)
    if not held or sql.value(db, f"select count(*) from {news} and {is_of_warning}"):
        _match_acknowledgements(release)


def _match_acknowledgements(release: Release) -> None:
    db = release.db
    db.execute("delete from acknowledged")
    if sql.value(db, "select count(*) from decision_log where action = 'acknowledge'"):
        pairs = json.dumps(list(acknowledged(db, "decision_log", "warnings_found", release.as_of).items()))
        unpacked = """select unnest(from_json(?, '[["varchar"]]')) as pair"""
        db.execute(f"insert into acknowledged select pair[1], pair[2] from ({unpacked})", [pairs])
