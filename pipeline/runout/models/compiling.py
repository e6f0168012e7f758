"""Compiles loops with numba, on first use."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable)


def kernel(function: Function, **options: Any) -> Function:
    """Releases the interpreter's lock, so that shards run side by side.

    The code is cached beside the source or, in a read-only installation, in the user's cache folder.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # numba can write to neither
        _warn_once()
        return cast(Function, numba.njit(nogil=True, **options)(function))


@cache
def _warn_once() -> None:
    message = "Runout can't keep compiled code, so every run compiles it. Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(message, stacklevel=1)
