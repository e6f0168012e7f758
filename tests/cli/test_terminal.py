import io
import re
import sys
import threading
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runout.cli.progress import Progress
from runout.cli.terminal import long_table, table


@pytest.mark.parametrize("lay_out", [table, long_table])
def test_text_stays_as_typed_and_lines_up(lay_out):
    rows = [("[bold]A[/]", 1.5), (":smile:", None), ("軸受", Decimal("20.00")), ("a\n\x1b[2J", 3)]
    assert lay_out(["[red]item", "n"], rows) == [
        "[red]item     n",
        "----------  ---",
        "[bold]A[/]  1.5",
        ":smile:",
        "軸受         20",
        r"a\n\x1b[2J    3",
    ]


@pytest.mark.parametrize("lay_out", [table, long_table])
def test_nothing_is_wrapped_cut_or_coloured_whatever_the_terminal(lay_out, monkeypatch):
    for name, value in {"COLUMNS": "20", "FORCE_COLOR": "1", "TERM": "dumb"}.items():
        monkeypatch.setenv(name, value)
    words = " ".join(["word"] * 500)
    assert lay_out(["a", "b"], [(words, words)])[2:] == [f"{words}  {words}"]


def test_given_a_width_the_last_column_wraps_between_words():
    lines = table(["item", "why"], [("軸受", "one two three " * 3 + "end"), ("B", "")], width=40)
    assert lines[2:] == ["軸受  one two three one two three one", "      two three end", "B"]
    assert table(["item", "why"], [("A", f"see {'x' * 60}")], width=40)[2:] == ["A     see", f"      {'x' * 60}"]


CELLS = st.none() | st.integers() | st.text("a軸é\u0301[]/\\:\t ", max_size=8).map(str.strip)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=4))
def test_a_long_table_is_laid_out_as_rich_would(rows):
    assert long_table(["a", "b", "c"], rows) == table(["a", "b", "c"], rows)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_a_step_while_it_runs_and_how_it_ended(is_terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1")
    with pytest.raises(KeyboardInterrupt), Progress() as progress:
        progress.started("Reading [/b]")
        assert "Reading [/b]" in screen.getvalue()
        progress.warned("Odd.")
        progress.started("Fitting")
        raise KeyboardInterrupt
    said = screen.getvalue()
    assert ("\x1b" in said) == is_terminal
    assert re.search(r"Reading \[/b\] +\d+\.\d s\n.*Fitting +stopped\nWarning: Odd\.\n$", said, re.DOTALL)


def test_progress_keeps_its_lines_apart_when_a_step_compiles_just_as_a_stage_begins(monkeypatch):
    progress, screen = Progress(), io.StringIO()
    compiling = threading.Thread(target=progress.compiling)

    def write(text):
        if text.startswith("Fitting"):
            compiling.start()
            compiling.join(0.2)
        return io.StringIO.write(screen, text)

    screen.write = write
    monkeypatch.setattr(sys, "stderr", screen)
    with progress:
        progress.started("Fitting")
        compiling.join()
    assert re.fullmatch(r"Fitting +\n  compiling, as on any first run +\d+\.\d s\n", screen.getvalue())
