"""Follows each guide as its reader does: saves its files, types its commands, and compares the output that it shows.

- A block is a file if the paragraph before it ends with the file's path in backticks, and a colon.
- In a `console` block, a line that starts with `$ ` is a command, and the lines below it are some of its output. A line
  `...` marks a cut. The start and the end may be cut without one.
- An `sh` block is for what never ends, or needs root. Its `runout` commands are only parsed.

When numbers move, `RENEW_GUIDES=1 pytest tests/test_guides.py` rewrites the shown lines. Then read `git diff`, and mend
the sentences that quote them.
"""

import io
import os
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path

import pytest

from runout import cli

GUIDES = sorted((Path(__file__).parent.parent / "docs" / "guides").glob("*.md"))
BLOCK = re.compile(r"(?:`(?P<path>[^`\n]+/[^`\n]+)`:\n\n)?^```(?P<language>\w+)\n(?P<body>.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"^\$ (?P<typed>.*)\n(?P<shown>(?:(?!\$ ).*\n)*)", re.M)
CUT = "...\n"


def output_of(typed):
    """The exit status, and all that a terminal would show."""
    program, *words = shlex.split(typed)
    if program != "runout":
        done = subprocess.run([program, *words], capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr
    terminal = io.StringIO()
    with redirect_stdout(terminal), redirect_stderr(terminal):
        return cli.main(words), terminal.getvalue()


def excerpt(output, shown):
    """The lines of `output` that are most like those `shown`, in order and with the same cuts."""
    lines, pieces = [line.rstrip() + "\n" for line in output.splitlines()], []
    for piece in shown.split(CUT):
        size = piece.count("\n")
        windows = ["".join(lines[start : start + size]) for start in range(max(len(lines) - size, 0) + 1)]
        best = piece if piece in windows else max(windows, key=lambda text: SequenceMatcher(None, piece, text).ratio())
        pieces.append(best)
        lines = lines[windows.index(best) + size :]
    return CUT.join(pieces)


def after_typing(command):
    status, output = output_of(command["typed"])
    assert (status != 0) == ("Error: " in command["shown"]), f"$ {command['typed']}\n{output}"
    return f"$ {command['typed']}\n{excerpt(output, command['shown'])}"


def after_following(block):
    if block["language"] == "console":
        return block[0].replace(block["body"], COMMAND.sub(after_typing, block["body"]))
    if block["language"] == "sh":
        for typed in re.findall(r"^runout (.*)", block["body"], re.M):
            words = shlex.split(typed, comments=True)
            cli._parser(words[0]).parse_args(words)
    elif block["path"] and not Path(block["path"]).is_absolute():
        Path(block["path"]).write_text(block["body"], encoding="utf-8")
    return block[0]


@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
def test_a_guide_shows_what_its_commands_say(guide, tmp_path, monkeypatch, as_installed):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RUNOUT_USER", "ann")
    monkeypatch.setenv("COLUMNS", "120")
    page = guide.read_text(encoding="utf-8")
    with as_installed():
        followed = BLOCK.sub(after_following, page)
    assert list(tmp_path.glob("*/warehouse.duckdb")), "the guide planned nothing"
    if os.environ.get("RENEW_GUIDES"):
        guide.write_text(followed, encoding="utf-8")
    else:
        assert followed == page, "see the top of this file for how to renew the guide"


def test_an_excerpt_follows_the_output_and_keeps_its_cuts():
    output = "Plan\n  order 12\nnoise\n  value 340\nNext\n"
    assert excerpt(output, "  order 12\n...\n  value 340\n") == "  order 12\n...\n  value 340\n"
    assert excerpt(output, "  order 11\n...\n  value 310\n") == "  order 12\n...\n  value 340\n"
    assert excerpt(output, "  order 12\n  value 340\n") != "  order 12\n  value 340\n"
