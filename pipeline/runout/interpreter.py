"""Tunes Python itself, for a process that Runout owns. A program that imports Runout is left as it is."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """For the libraries' first import. They make a million objects that live for good, and are not worth sweeping."""
    gc.disable()
    try:
        _import_pandera()
        yield
    finally:
        gc.freeze()
        gc.set_threshold(50_000)  # a plan makes few cycles, and looking for them is a thirtieth of its time
        gc.enable()
        atexit.register(gc.freeze)  # or Python would sweep all that is left
        sys.setswitchinterval(0.0005)  # a step needs the interpreter's lock after each query, and would wait 5 ms


def _import_pandera() -> None:
    """It loads hypothesis wherever that is installed, for a feature that Runout does not use."""
    if "hypothesis" not in sys.modules:
        sys.modules["hypothesis"] = None  # type: ignore[assignment]
        try:
            import pandera.backends.pandas.builtin_checks  # noqa: F401
        finally:
            del sys.modules["hypothesis"]
