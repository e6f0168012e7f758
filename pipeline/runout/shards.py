"""The one map that all work on items goes through. It bounds memory, and decides where the work runs."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from runout.settings import Settings

Shard = TypeVar("Shard")
Result = TypeVar("Result")


def map_shards(work: Callable[[Shard], Result], shards: Iterable[Shard], settings: Settings) -> Iterator[Result]:
    """Yields `work(shard)` for each shard, in order.

    `work` must be pure and picklable, like its shards and results. Shards are drawn, and results consumed, in the
    caller's thread, so both may use the database.
    """
    return map(work, shards)
