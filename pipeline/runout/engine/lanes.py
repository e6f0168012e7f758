"""Runs tasks side by side, each once those that it needs are done. One step seldom keeps every core busy."""

import heapq
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from threading import Condition, Event, Thread
from typing import Any

from duckdb import DuckDBPyConnection

from runout.warehouse.connection import another


@dataclass(eq=False)
class Task:
    work: Callable[[DuckDBPyConnection], Any]
    after: Collection["Task"] = ()
    """If one of these fails, this fails with its error."""
    outcome: Future = field(default_factory=Future)

    def run(self, db: DuckDBPyConnection) -> None:
        if self.outcome.done():
            return
        try:
            for earlier in self.after:
                earlier.outcome.result()
            self.outcome.set_result(self.work(db))
        except BaseException as error:
            self.outcome.set_exception(error)


class Lanes:
    """Threads with a connection each. With no lanes, a task runs in the caller's thread when its result is asked for.

    Tasks are listed, and asked for, each after those that it needs.
    """

    def __init__(self, db: DuckDBPyConnection, tasks: Sequence[Task], count: int, stopping: Event) -> None:
        self._db, self._stopping, self._changed = db, stopping, Condition()
        self._followers: dict[Task, list[Task]] = {task: [] for task in tasks}
        for task in tasks:
            for earlier in task.after:
                self._followers[earlier].append(task)
        self._awaited = {task: len(task.after) for task in tasks}
        self._places = {task: place for place, task in enumerate(tasks)}
        self._ready = [(self._places[task], task) for task in tasks if not task.after]
        connections = [another(db) for _ in range(count)]
        # Daemons, as an interruption just now would leave nobody to close them.
        self._lanes = {Thread(target=self._serve, args=(own,), name="lane", daemon=True): own for own in connections}
        for thread in self._lanes:
            thread.start()

    def result(self, task: Task) -> Any:
        if not (self._lanes or task.outcome.done()):
            for earlier in task.after:
                self.result(earlier)
            task.run(self._db)
        return task.outcome.result()

    def close(self) -> None:
        """Drops the tasks that have not begun, and cuts short those that have."""
        with self._changed:
            self._stopping.set()
            self._changed.notify_all()
        for thread, db in self._lanes.items():
            while thread.is_alive():
                db.interrupt()
                thread.join(0.05)
            db.close()
        self._lanes = {}

    def _serve(self, db: DuckDBPyConnection) -> None:
        while task := self._take():
            task.run(db)
            with self._changed:
                for follower in self._followers[task]:
                    self._awaited[follower] -= 1
                    if not self._awaited[follower]:
                        heapq.heappush(self._ready, (self._places[follower], follower))
                        self._changed.notify()

    def _take(self) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._ready or self._stopping.is_set())
            return None if self._stopping.is_set() else heapq.heappop(self._ready)[1]
