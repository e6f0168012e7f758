"""Compiles loops with numba, on first use. numba is slow to import, so that waits for the first use too."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable)

ON_COMPILING: list[Callable[[], object]] = []
"""Each is called whenever numba finds no compiled code in its cache."""

_LINKING = Lock()
_interpreted: list[str] = []
_is_nested = ContextVar("is_nested", default=False)


def kernel(function: Function, **options: Any) -> Function:
    """Releases the interpreter's lock, so that shards run side by side.

    The code is cached beside the source or, in a read-only installation, in the user's cache folder.
    """
    return cast(Function, update_wrapper(_Kernel(function, options), function))


@contextmanager
def interpreting(*packages: str) -> Iterator[None]:
    """Meanwhile, those packages' kernels run as plain Python. For a few items that is quicker than loading numba."""
    _interpreted.extend(packages)
    try:
        yield
    finally:
        for package in packages:
            _interpreted.remove(package)


def sparing_numba(package: str, *, is_little_work: bool) -> AbstractContextManager[None]:
    """Interprets a little work, unless numba has been loaded anyway.

    The package's kernels must give the same digits either way. So they use `math` and `np.square`, since NumPy's `log`,
    `exp` and `**` round differently from compiled code's, and so does its `sum`.
    """
    return interpreting(package) if is_little_work and not _Kernel.is_any_loaded else nullcontext()


class _Kernel:
    is_any_loaded = False

    def __init__(self, function: Callable, options: dict[str, Any]) -> None:
        self.function, self.options = function, options

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if _interpreted and self.function.__module__.startswith(tuple(_interpreted)):
            return self._interpret(arguments, named)
        with _LINKING:
            compiled = self.linked
        return compiled(*arguments, **named)

    def _interpret(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if _is_nested.get():
            return self.function(*arguments, **named)
        outermost = _is_nested.set(True)
        try:
            with np.errstate(all="ignore"):  # as compiled code is silent
                return self.function(*map(_with_records, arguments), **named)
        finally:
            _is_nested.reset(outermost)

    @cached_property
    def linked(self) -> Callable:
        _Kernel.is_any_loaded = True
        _link(self.function.__globals__)
        return self.dispatcher

    @cached_property
    def dispatcher(self) -> Callable:
        import numba

        _announce_compiling()
        options = {"nogil": True, "no_cfunc_wrapper": True, **self.options}  # nothing calls a kernel from C
        try:
            return numba.njit(cache=True, **options)(self.function)
        except RuntimeError:  # numba can write to neither folder
            _warn_once()
            return numba.njit(**options)(self.function)


def _with_records(value: Any) -> Any:
    """Compiled code reads the fields of a structured array's rows as attributes. In Python, only records do."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((np.record, value.dtype))
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_with_records, value))
    return value


def _link(module: dict[str, Any]) -> None:
    """Compiled code can call only numba's own functions, so those take the place of a module's kernels."""
    for name, value in list(module.items()):
        if isinstance(value, _Kernel) and module[name] is value:
            module[name] = value.dispatcher
            _link(value.function.__globals__)


@cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, _: event.Event) -> None:
            for tell in tuple(ON_COMPILING):
                tell()

        def on_end(self, _: event.Event) -> None:
            pass

    event.register("numba:compile", Announcer())


@cache
def _warn_once() -> None:
    message = "Runout can't keep compiled code, so every run compiles it. Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(message, stacklevel=1)
