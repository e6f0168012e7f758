"""The one map that all work on items goes through. It bounds memory, and decides where the work runs."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from runout.errors import UnusableInput
from runout.settings import Settings

Shard = TypeVar("Shard")
Result = TypeVar("Result")

_BYTES_A_SHARD = 400_000_000


class Workers(NamedTuple):
    submit: Callable[[Callable[[Any], Any], Any], Any]
    """Starts `work(shard)`, and returns a future."""
    result: Callable[[Any], Any]
    width: int


def map_shards(work: Callable[[Shard], Result], shards: Iterable[Shard], settings: Settings) -> Iterator[Result]:
    """Yields `work(shard)` for each shard, in order.

    `work` must be pure and picklable, like its shards and results. Shards are drawn, and results consumed, in the
    caller's thread, so both may use the database. Only as many are drawn as the workers can hold.
    """
    if thread_count(settings) == 1 and not settings.cluster.is_set:
        yield from map(work, shards)
        return
    with _workers(settings) as workers:
        running: deque[Any] = deque()
        for shard in shards:
            running.append(workers.submit(work, shard))
            if len(running) > workers.width:
                yield workers.result(running.popleft())
        while running:
            yield workers.result(running.popleft())


def thread_count(settings: Settings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.threads or max(1, min(cores, settings.database_bytes // _BYTES_A_SHARD))


@contextmanager
def _workers(settings: Settings) -> Iterator[Workers]:
    if settings.cluster.is_set:
        try:
            from runout.cluster import connected
        except ModuleNotFoundError as missing:
            raise UnusableInput(
                'The [cluster] setting needs Dask. In a clone of Runout, run: pip install ".[cluster]"'
            ) from missing
        cluster = connected(settings.cluster)
        yield Workers(cluster.submit, cluster.result, cluster.width())
        return
    # Threads need no start-up and no copies, and NumPy, SciPy and the compiled kernels release the interpreter's lock.
    width = thread_count(settings)
    pool = ThreadPoolExecutor(width, thread_name_prefix="shard")
    try:
        yield Workers(pool.submit, Future.result, width)
    finally:
        pool.shutdown(cancel_futures=True)
