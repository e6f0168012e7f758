"""Which settings differ between two plans."""

from collections.abc import Iterator, Mapping
from typing import Any

_Path = tuple[str, ...]


def changed_settings(was: Mapping[str, Any], now: Mapping[str, Any]) -> dict[_Path, tuple[Any, Any]]:
    """Both values of each, by its keys. None stands for one that is not set.

    >>> changed_settings({"period": "week", "defaults": {"moq": 5}}, {"period": "week", "defaults": {}})
    {('defaults', 'moq'): (5, None)}
    """
    old, new = dict(_leaves(was)), dict(_leaves(now))
    return {path: (old.get(path), new.get(path)) for path in old | new if old.get(path) != new.get(path)}


def _leaves(tree: Mapping[str, Any], path: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*path, name))
        else:
            yield (*path, name), value
