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

    def catch_up(self) -> None:
        db, newest = self._release.db, buying.refresh(self._release)
        if newest == self._shown:
            return
        for table, rows in _DECIDABLE.items():
            db.execute(
                f"update {table} set state = 'open', decided_quantity = null, state_note = null where state <> 'open'"
            )
            db.execute(
                f"""update {table} as listed
                set state = now.state, decided_quantity = now.quantity, state_note = now.note
                from (from order_states where version > 0 and state <> 'open') as now
                where listed.item = now.item and listed.site = now.site and {rows}"""
            )
        if (acknowledgements := sql.value(db, _ACKNOWLEDGEMENTS)) != self._acknowledgements:
            self._mark_reviews()
            self._mark_problems()
        self._shown, self._acknowledgements = newest, acknowledgements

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
        db.execute(
            """update list_suppliers set reviews = (
                select count(*) from list_orders
                where review = 'yes' and supplier is not distinct from list_suppliers.supplier
            )"""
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
