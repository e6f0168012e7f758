"""Runs a function in a forked process, on stand-ins for objects that stay in this one.

Dagster's bookkeeping is seconds of pure Python. In the plan's own process, the two would take turns on one core.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from runout import machine
from runout.errors import RunoutError

_SECONDS_TO_END = 5


class Fault(Exception):
    """A fault of Runout's own in the other process, with its traceback from there as a note."""


class _Call(NamedTuple):
    place: int
    method: str
    arguments: tuple[Any, ...]


class _Outcome(NamedTuple):
    value: Any = None
    error: BaseException | None = None

    def unwrapped(self) -> Any:
        if self.error:
            raise self.error
        return self.value


def can_fork() -> bool:
    """A fork copies the locks that other threads hold, and macOS's own libraries do not survive one."""
    return sys.platform == "linux" and threading.active_count() == 1 and not multiprocessing.current_process().daemon


@contextmanager
def forked(work: Callable[..., object], stand_ins: int) -> Iterator[Callable[..., None]]:
    """Starts `work` at once, with so many stand-ins as its arguments. The process never outlives this one.

    The function given takes the real arguments, carries out the calls on them until `work` ends, and raises what it
    raised. A stand-in can only be called, or its methods; their arguments and results are pickled.
    """
    near, far = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_run, args=(work, stand_ins, far, near))
    process.start()
    far.close()
    try:
        yield partial(_serve, near)
    finally:
        near.close()  # unfinished work takes that for an interruption, and can record it
        try:
            process.join(_SECONDS_TO_END)
        finally:
            process.kill()
            process.join()


def _serve(pipe: Connection, *objects: object) -> None:
    while isinstance(message := _heard(pipe), _Call):
        outcome = _attempt(getattr(objects[message.place], message.method), *message.arguments)
        with suppress(ConnectionError):  # why it has stopped listening is heard next
            pipe.send(outcome)
    message.unwrapped()


def _heard(pipe: Connection) -> _Call | _Outcome:
    try:
        return pipe.recv()
    except (EOFError, ConnectionError):
        raise RunoutError("The process that records the run in Dagster was killed. Plan again.") from None


def _attempt(function: Callable[..., object], *arguments: object) -> _Outcome:
    """Other libraries' errors may not survive pickling, so only Runout's own cross as they are."""
    try:
        return _Outcome(function(*arguments))
    except Exception as error:
        machine.raise_if_interrupted(error)
        cause = machine.explained(error)
        if not isinstance(cause, RunoutError | Fault):
            cause = Fault(f"{type(error).__name__}: {error}")
            cause.add_note("".join(traceback.format_exception(error)).rstrip())
        return _Outcome(error=cause)


def _run(work: Callable[..., object], count: int, pipe: Connection, parents_end: Connection) -> None:
    parents_end.close()
    gc.disable()  # it ends with its work, which leaves little to sweep
    try:
        threading.Thread(target=_die_with_parent, daemon=True).start()
        outcome = _attempt(work, *(_StandIn(pipe, place) for place in range(count)))
    except KeyboardInterrupt as interruption:
        outcome = _Outcome(error=interruption)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with suppress(ConnectionError):
        pipe.send(outcome)


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


@dataclass(frozen=True)
class _StandIn:
    _pipe: Connection
    _place: int

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)

    def __call__(self, *arguments: object) -> Any:
        return self._call("__call__", *arguments)

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            self._pipe.send(_Call(self._place, method, arguments))
            outcome: _Outcome = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise KeyboardInterrupt from None
        return outcome.unwrapped()
