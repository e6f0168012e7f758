"""Puts what people have decided on top of a finished plan, and notes for good which lines the ERP has shown."""

from datetime import date

from duckdb import DuckDBPyConnection

from runout.decisions import store
from runout.stages.clean.placed import NEW_SIGHTINGS
from runout.stages.publish.decision_tables import DECISIONS, SIGHTINGS
from runout.stages.read.decisions import LOG
from runout.warehouse import sql, writing
from runout.warehouse.catalog import tables_in
from runout.workspace import Workspace

_UNSEEN = "select number from decisions except select decision from sightings"


def keep_decisions(db: DuckDBPyConnection, workspace: Workspace, run_id: int, as_of: date) -> None:
    """Comes after the schema history is made, and amends this run's rows in it too."""
    if LOG.name not in tables_in(db):
        return
    writing.create(db, DECISIONS)
    writing.create(db, SIGHTINGS)
    writing.describe(db, [DECISIONS, SIGHTINGS])
    if not db.execute(f"insert into {DECISIONS.name} by name from {LOG.name}").fetchall()[0][0]:
        return
    new = db.sql(f"select *, {run_id:d} as run_id from {NEW_SIGHTINGS.name} order by decision")
    if found := new.to_arrow_table().to_pylist():
        with store.writing(workspace) as stored:
            unseen = {number for (number,) in stored.rows(_UNSEEN)}  # one plan can be published twice
            stored.append("sightings", (row for row in found if row["decision"] in unseen))
    sql.execute(db, "publish/sightings", f"insert into {SIGHTINGS.name} by name", run_id=run_id)
    db.execute(f"create temp view decision_log as from {DECISIONS.name}")
    sql.execute(db, "decisions/standing", "create temp table standing as", after=0, as_of=as_of)
    for table in ("orders", "work_orders", "policies"):
        columns = "reason = concat_ws(' ', rtrim(reason, '.') || '.', note)"
        if table != "policies":
            columns += ", decision = nullif(state, 'open')"
            columns += ", approved_quantity = if(state = 'approved', standing.quantity, null)"
        change = (
            f"as listed set {columns} from standing "
            "where standing.item = listed.item and standing.site = listed.site and note is not null"
        )
        db.execute(f"update plan.{table} {change}")
        if table != "work_orders":
            db.execute(f"update history.{table} {change} and run_id = {run_id:d}")
