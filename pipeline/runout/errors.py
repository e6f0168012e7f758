"""Errors that a user can act on. They are shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class RunoutError(Exception):
    """The run or a check failed, and nothing was published."""

    exit_status = 1

    def __reduce__(self) -> tuple[object, ...]:
        """Crosses to another process as it is, whatever a subclass's `__init__` takes or adds."""
        return type(self).__new__, (type(self), *self.args), self.__dict__


class UnusableInput(RunoutError):
    """A file, setting or command can't be used. The message gives the place, the cause and the remedy."""

    exit_status = 2


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a leading space; empty if none is near."""
    nearest = get_close_matches(name, list(known), n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]}?" if nearest else ""
