"""One writer at a time. The operating system frees the lock of a process that dies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from runout.workspace import Workspace


@contextmanager
def exclusive(workspace: Workspace, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Waits for its turn. A thread that holds the lock may take it again."""
    workspace.private.mkdir(exist_ok=True)
    lock = FileLock(workspace.private / "lock", is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
