"""Looks words up in aliases.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

from runout.inputs import KINDS, columns_of

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
FALLBACK = 20
"""The first tier of the headers that count only where no other stands."""


@cache
def _words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("aliases.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=20_000)
def plain(text: str) -> str:
    """Without case, spaces, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text[:200].replace("#", "no")).casefold()
    return "".join(filter(str.isalnum, letters))


@cache
def header_aliases(kind: str) -> dict[str, tuple[str, int]]:
    """For each plain header, the column that it stands for and its tier; 0 is the surest."""
    names = [*columns_of(kind), *(["lead_time"] if kind == "items" else [])]
    aliases = {plain(name): (name, 0) for name in names}
    own, common = _words()["headers"].get(kind, {}), _words()["headers"]["any"]
    for name in names:
        for tier, headers in enumerate([*own.get(name, []), *common.get(name, [])], 1):
            for header in headers:
                aliases.setdefault(plain(header), (name, tier))
    own, common = _words()["fallbacks"].get(kind, {}), _words()["fallbacks"]["any"]
    for name in names:
        for tier, header in enumerate([*own.get(name, []), *common.get(name, [])], FALLBACK):
            aliases.setdefault(plain(header), (name, tier))
    return aliases


@cache
def _item_words(group: str) -> frozenset[str]:
    return frozenset(map(plain, _words()["item"][group]))


def is_item_word(header: str, group: Literal["codes", "nouns", "names"]) -> bool:
    return plain(header) in _item_words(group)


@cache
def movement_words() -> dict[str, str]:
    """What each word means, in capitals, and with its parts joined in any usual way."""
    listed: dict[str, list[str]] = _words()["movement_words"]
    return {word.upper().replace(" ", joint): kind for kind in listed for word in listed[kind] for joint in " _-"}


def name_words() -> dict[str, list[str]]:
    words: dict[str, list[str]] = _words()["names"]
    return words


def telling_headers(kind: str) -> list[str]:
    return list(_words()["telling"].get(kind, []))


@cache
def _all_headers() -> frozenset[str]:
    return frozenset(header for kind in KINDS for header in header_aliases(kind))


def is_known_header(text: str) -> bool:
    return plain(BRACKETS.sub("", text[:200])) in _all_headers()


@cache
def total_words() -> tuple[str, ...]:
    return tuple(_words()["totals"])


@lru_cache(maxsize=20_000)
def is_total(text: str) -> bool:
    return bool(re.fullmatch(r"\*+", text)) or plain(text) in map(plain, total_words())


def time_unit(text: str) -> str | None:
    """days, weeks or months, from words such as "in days"."""
    spellings = (plain(text), plain(text).removeprefix("in"))
    return next((unit for unit, words in _words()["time_units"].items() if {*map(plain, words)} & {*spellings}), None)


@cache
def _months() -> dict[str, int]:
    return {plain(name): number for number, names in enumerate(_words()["months"], 1) for name in names}


def month_number(name: str) -> int:
    """0 for a word that names no month."""
    return _months().get(plain(name), 0)


def choice_for(text: str, choices: Iterable[str]) -> str | None:
    def key(word: str) -> str:
        return plain(word) or word

    return next((each for each in choices if key(text) in map(key, [each, *_words()["choices"].get(each, [])])), None)
