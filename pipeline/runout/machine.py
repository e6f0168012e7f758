"""Tells what the machine did to a run, such as a full disk or a signal, from a fault of Runout's own."""

import errno
import re

import duckdb

from runout.errors import RunoutError

_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EIO, errno.EISDIR)


def explained(error: BaseException) -> BaseException:
    """A RunoutError for what the machine caused; any other error as it is."""
    if isinstance(error, duckdb.OutOfMemoryException | MemoryError):
        return RunoutError("The run ran out of memory. Raise memory_limit in runout.toml, if the machine has more.")
    is_disk = isinstance(error, OSError) and error.errno in _DISK_ERRORS
    # DuckDB reports a failed write as an error of the commit or checkpoint that needed it.
    is_database = isinstance(error, duckdb.Error) and re.search("Could not (write|fsync|truncate)", str(error))
    if is_disk or is_database or isinstance(error, duckdb.IOException):
        return unwritable(str(error).splitlines()[0])
    return error


def unwritable(cause: str) -> RunoutError:
    return RunoutError(f"A file can't be written or read. Check free space and permissions. ({cause})")


def raise_if_interrupted(error: BaseException, *also: type[BaseException]) -> None:
    """A signal is a KeyboardInterrupt, as in any Python."""
    if is_interruption(error, *also):
        raise KeyboardInterrupt from None


def is_interruption(error: BaseException | None, *also: type[BaseException]) -> bool:
    """Whether a signal caused it. DuckDB and compiled code answer one with an error of their own."""
    seen = set()
    while error and id(error) not in seen:
        is_duckdbs = isinstance(error, RuntimeError) and str(error) == "Query interrupted"
        if is_duckdbs or isinstance(error, (KeyboardInterrupt, duckdb.InterruptException, *also)):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
