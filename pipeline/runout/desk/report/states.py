"""Keeps the lists of orders in step with the buyers' decisions, which may be newer than the plan."""

from runout.desk import buying
from runout.warehouse import sql
from runout.warehouse.release import Release

_DECIDABLE = {"list_orders": "true", "list_work": "true", "list_transfers": "kind = 'transfer'"}
_ACKNOWLEDGEMENTS = "select count(*) from decision_log where action in ('acknowledge', 'reopen')"


class OrderStates:
    """Makes the temporary table `doubts`, which the lists are built from. They start with every order open."""

    def __init__(self, release: Release) -> None:
        self._release, self._shown = release, 0
        buying.refresh(release)
        self._acknowledgements = sql.value(release.db, _ACKNOWLEDGEMENTS)
        self._list_doubts()

    def catch_up(self) -> bool:
        """Whether anything was decided since the last call."""
        db, newest = self._release.db, buying.refresh(self._release)
        if newest == self._shown:
            return False
        if (acknowledgements := sql.value(db, _ACKNOWLEDGEMENTS)) != self._acknowledgements:
            self._mark_reviews()
            self._mark_problems()
        self._mark_decisions()
        self._shown, self._acknowledgements = newest, acknowledgements
        return True

    def _mark_decisions(self) -> None:
        """A line is worth what was decided, and a rejected one nothing."""
        db = self._release.db
        db.execute(
            "create or replace temp table decided as "
            "select * exclude (needs_review) from order_states where version > 0 and state <> 'open'"
        )
        sql.execute(db, "desk/report/decided/unproposed")
        for table, rows in _DECIDABLE.items():
            db.execute(
                f"""update {table}
                set state = 'open', decided_quantity = null, state_note = null, value = proposed_value
                where state <> 'open'"""
            )
            db.execute(
                f"""update {table} as listed
                set state = decided.state, decided_quantity = decided.quantity, state_note = decided.note,
                    value = if(decided.state = 'rejected', 0, decided.value)
                from decided
                where listed.item = decided.item and listed.site = decided.site and {rows}"""
            )
        sql.execute(db, "desk/report/decided/followers")

    def _list_doubts(self) -> None:
        sql.execute(self._release.db, "desk/report/doubts", "create or replace temp table doubts as")

    def _mark_reviews(self) -> None:
        db = self._release.db
        self._list_doubts()
        for table, rows in _DECIDABLE.items():
            db.execute(
                f"""update {table} as listed set doubts = now.doubts, review = if(now.doubts is null, 'no', 'yes')
                from (
                    select place, doubts.doubts from {table} as was left join doubts using (item, site)
                    where {rows} and was.doubts is distinct from doubts.doubts
                ) as now
                where listed.place = now.place"""
            )

    def _mark_problems(self) -> None:
        db = self._release.db
        db.execute("update list_problems set acknowledged_by = null where acknowledged_by is not null")
        db.execute(
            """update list_problems as listed set acknowledged_by = now.acknowledged_by
            from (from warning_states where acknowledged_by is not null) as now
            where listed.message = now.message
                and listed.item is not distinct from now.item and listed.site is not distinct from now.site"""
        )
