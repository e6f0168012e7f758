"""The examples in docstrings and in the manual give what they say, and the manual's API exists."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

import runout

PACKAGE = Path(runout.__file__).parent
PAGE = Path(__file__).parent.parent / "docs" / "python.md"
WITH_EXAMPLES = [path for path in sorted(PACKAGE.rglob("*.py")) if ">>> " in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_a_modules_examples(path):
    name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert (failed, tried > 0) == (0, True)


def test_the_manuals_example():
    failed, tried = doctest.testfile(str(PAGE), module_relative=False)
    assert (failed, tried > 0) == (0, True)


def test_every_listed_name_exists():
    listed = [re.findall(r"`(\w+)`", line) for line in PAGE.read_text().splitlines() if line.startswith("| `")]
    assert len(listed) > 10
    for module, *names in listed:
        assert set(names) <= set(vars(importlib.import_module(f"runout.models.{module}")))
