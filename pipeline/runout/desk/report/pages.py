"""Answers the page's four questions about one release: the overview, a page of a list, a search, and a part."""

import json
from collections.abc import Mapping
from dataclasses import replace
from threading import RLock
from typing import Any

from runout.desk.horizon import last_day
from runout.desk.report.lists import LISTINGS, ListQuery, ListTable
from runout.desk.report.parts import Part, history_span, wanted_parts
from runout.desk.report.scorecard import scorecard_page
from runout.desk.report.states import OrderStates
from runout.desk.rows import dicts_of
from runout.desk.wording import NOT_PROJECTED
from runout.errors import UnusableInput
from runout.methods import METHODS
from runout.stages.publish import guard
from runout.warehouse import sql
from runout.warehouse.connection import another
from runout.warehouse.release import Release

_FOUND_OF_A_LIST = 5
_MOVED_BY_DECISIONS = ("attention", "orders", "work", "transfers", "suppliers")


def as_json(value: object) -> str:
    return json.dumps(value, default=str, separators=(",", ":"))


class Pages:
    """Works out every list once, on a connection of its own, so that each page is quick. Any thread may ask."""

    def __init__(self, release: Release) -> None:
        self.release, self._settings = release, release.settings()
        self._db, self._lock = another(release.db), RLock()
        self._facts = {
            "as_of": release.as_of,
            "period": self._settings.period,
            "run_id": release.run_id,
            "alarm": guard.CODE,
        }
        self._states = OrderStates(replace(release, db=self._db))
        sql.execute(self._db, "desk/report/labels", "create temp table labels as")
        self.lists = {name: ListTable(self._db, listing, **self._facts) for name, listing in LISTINGS.items()}
        self._db.execute("drop table labels")
        self._catch_up()
        self._scorecard = scorecard_page(release)

    def _catch_up(self) -> None:
        with self._lock:
            if self._states.catch_up():
                for name in _MOVED_BY_DECISIONS:
                    self.lists[name].recount()

    def answer(self, question: str, parameters: Mapping[str, str]) -> str:
        """As JSON, for a request of page/source.js, with every decision so far."""
        self._catch_up()
        match question:
            case "overview":
                return as_json(self.overview() | {"notices": self.release.notices()})
            case "rows":
                return as_json(self.rows(ListQuery.parsed(parameters)))
            case "search":
                return as_json(self.search(parameters.get("words", "")))
            case "part":
                return as_json(self.part(parameters.get("item", ""), parameters.get("site", "")))
        raise UnusableInput(f"There is no page {question!r}.")

    def overview(self) -> dict[str, Any]:
        release, settings = self.release, self._settings
        with self._lock:
            return {
                "name": release.workspace.root.name,
                "run": release.run_id,
                "published": f"{release.published_at:%Y-%m-%d %H:%M}",
                "asOf": release.as_of,
                "period": settings.period,
                "thisPeriod": str(settings.clock.period_starts(0)),
                "review": settings.clock.review,
                "horizon": last_day(settings),
                "history": history_span(self._db, settings),
                "currency": settings.currency,
                "notProjected": NOT_PROJECTED,
                "methods": {name: method.summary for name, method in METHODS.items()},
                "lists": {
                    name: {"kinds": table.kinds, "filters": table.listing.filters, "searched": table.listing.searched}
                    for name, table in self.lists.items()
                },
                "totals": dicts_of(sql.execute(self._db, "desk/report/totals", **self._facts))[0],
                "scorecard": self._scorecard,
                "budget": dicts_of(self._db.execute("from plan.budget_curve order by budget, point")),
            }

    def rows(self, query: ListQuery) -> dict[str, Any]:
        if query.name not in self.lists:
            raise UnusableInput(f"There is no list {query.name!r}.")
        with self._lock:
            return self.lists[query.name].page(query)

    def search(self, words: str) -> dict[str, Any]:
        """For each list, how many rows match, and the first few."""
        return {name: self.rows(ListQuery(name, words, limit=_FOUND_OF_A_LIST)) for name in self.lists}

    def part(self, item: str, site: str = "") -> Part | None:
        with self._lock:
            self._db.execute(
                "create or replace temp table wanted as select ?::varchar as item, ?::varchar as site", [item, site]
            )
            return next(iter(wanted_parts(self._db, self._settings)), None)

    def leading_parts(self, most: int) -> list[Part]:
        """The most urgent or valuable."""
        with self._lock:
            sql.execute(self._db, "desk/report/charted", "create or replace temp table wanted as", most=most)
            return wanted_parts(self._db, self._settings)

    def warm_up(self) -> None:
        """Loads the kernels that charts need, so that the first part to be opened does not wait for them."""
        self.leading_parts(20)
