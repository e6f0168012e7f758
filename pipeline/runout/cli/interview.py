"""`runout check --fix`: asks about each doubt in a file, and writes the answers into runout.toml."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

from pydantic import ValidationError

from runout.cli.terminal import harmless
from runout.ingest.doubts import Answer, Doubt
from runout.ingest.file_dates import for_any_date
from runout.ingest.reader import files_to_read
from runout.settings.editing import add_settings, as_lines, merged
from runout.settings.loading import load_settings, written_settings
from runout.settings.reading import SOURCE_PREFIX, FileSettings, SourceSettings
from runout.settings.toml import KeyPath, dotted
from runout.stages.trial import doubts_in
from runout.workspace import Workspace

_LISTED = 9


class NoMoreAnswers(Exception):
    """The planner quit, or the input ended."""


def settle_doubts(workspace: Workspace, assignments: Sequence[str]) -> None:
    def find_doubts(name: str, is_query: bool) -> Sequence[Doubt]:
        return doubts_in(workspace, load_settings(workspace, None, assignments), name, is_query=is_query)

    settings = load_settings(workspace, None, assignments)
    interviews = [
        Interview(workspace, SOURCE_PREFIX * is_query + name, is_query, partial(find_doubts, name, is_query))
        for names, is_query in ((files_to_read(workspace, settings), False), (settings.sources, True))
        for name in names
    ]
    with suppress(NoMoreAnswers):
        for interview in interviews:
            interview.hold()
    if any(interview.asked for interview in interviews):
        answers = sum(interview.answers for interview in interviews)
        _say("", f"Wrote {answers or 'no'} answer{'s' * (answers != 1)} to runout.toml.", "")
    else:
        _say("There is nothing to ask.", "")


@dataclass
class Interview:
    """About one file or query. Each answer is saved at once, so that none is lost if the planner stops."""

    workspace: Workspace
    file: str
    is_query: bool
    find_doubts: Callable[[], Sequence[Doubt]]
    """Reads the file under the settings as they now stand."""
    asked: set[str] = field(default_factory=set)
    answers: int = 0
    _table: KeyPath | None = None

    def hold(self) -> None:
        """An answer can bring new doubts: dates are not looked at until their column is known."""
        while self._round(self.find_doubts()):
            pass

    def _round(self, doubts: Sequence[Doubt]) -> bool:
        settled: dict[str, Any] = {}
        for doubt in doubts:
            answers = [answer for answer in doubt.answers if not _clashes(answer.settings, settled)]
            if answers and doubt.question not in self.asked and "kind" not in settled:
                self.asked.add(doubt.question)
                if chosen := self._ask(doubt, answers):
                    settings = reduce(merged, (answer.settings for answer in chosen))
                    self._write(settings, doubt.table)
                    settled = merged(settled, settings)
        return bool(settled)

    def _ask(self, doubt: Doubt, answers: list[Answer]) -> list[Answer]:
        _say("", f"{self.file}: {doubt.question}", *(f"    {line}" for line in doubt.samples))
        _list(answers[:_LISTED])
        more = f", m for {len(answers) - _LISTED} more" if len(answers) > _LISTED else ""
        numbers = "One or more numbers" if sum(answer.adds_up for answer in answers) > 1 else "Number"
        while reply := _reply(f"{numbers}{more}, Enter to skip, q to quit: "):
            words = reply.replace(",", " ").split()
            by_number = {str(number): answer for number, answer in enumerate(answers, 1)}
            chosen = [by_number[word] for word in dict.fromkeys(words) if word in by_number]
            if reply == "m":
                _list(answers)
            elif not words or not all(word in by_number for word in words):
                _say(f"  Type a number from 1 to {len(answers)}.")
            elif len(chosen) > 1 and not all(answer.adds_up for answer in chosen):
                _say("  Those don't go together. Choose one.")
            else:
                return chosen
        return []

    def _write(self, settings: Mapping[str, object], common_table: str | None) -> None:
        if common_table:
            table: KeyPath = (common_table,)
        elif settings.get("kind") == "ignore":
            table = ("files", self.file)  # next month's export may well be wanted
        else:
            table = self._table = self._table or self._choose_table()
        if not common_table and (fault := self._contradiction(table, settings)):
            _say(f"  That is not written, as it does not go with [{dotted(table)}] in runout.toml: {fault}")
            return
        add_settings(self.workspace.settings_file, table, settings)
        self.answers += 1
        _say(f"  Wrote {' and '.join(as_lines(settings))} under [{dotted(table)}].")

    def _contradiction(self, table: KeyPath, settings: Mapping[str, object]) -> str | None:
        """An entry may name columns that another kind lacks, and no answer may leave runout.toml unusable."""
        entry = written_settings(self.workspace).get(table[0], {}).get(table[1], {})
        try:
            (SourceSettings if self.is_query else FileSettings).model_validate(merged(entry, settings))
        except ValidationError as error:
            return error.errors()[0]["msg"].removeprefix("Value error, ")
        return None

    def _choose_table(self) -> KeyPath:
        if self.is_query:
            return ("sources", self.file.removeprefix(SOURCE_PREFIX))
        pattern = for_any_date(self.file)
        if self.file in written_settings(self.workspace).get("files", {}) or pattern == self.file or "[" in pattern:
            return ("files", self.file)
        question = f"Is that so for any date in its name, as in {pattern}? y or n: "
        while (reply := _reply(question)[:1]) not in ("y", "n"):
            pass
        return ("files", pattern if reply == "y" else self.file)


def _clashes(settings: Mapping[str, Any], settled: Mapping[str, Any]) -> bool:
    """Whether this round has already given the setting another value, or the header another use."""
    columns = settled.get("columns", {})
    headers = {
        *settings.get("columns", {}).values(),
        *settings.get("ignore_columns", ()),
        *settings.get("where_not", ()),
    }
    is_taken = bool(columns.keys() & settings.get("columns", {}).keys() or {*columns.values()} & headers - {""})
    return is_taken or any(key in settled and isinstance(value, str) for key, value in settings.items())


def _list(answers: list[Answer]) -> None:
    _say(*(f"{number:3}  {answer.label}" for number, answer in enumerate(answers, 1)))


def _say(*lines: str) -> None:
    print(*map(harmless, lines), sep="\n")


def _reply(prompt: str) -> str:
    try:
        reply = input(harmless(prompt)).strip().lower()
    except EOFError:
        print()
        raise NoMoreAnswers from None
    if reply == "q":
        raise NoMoreAnswers
    return reply
