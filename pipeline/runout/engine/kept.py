"""Work that one run leaves for the next: a database, and a ledger of what each table in it was made from.

The ledger is written only once the database is closed, and holds a hash of both. Whatever else is found, after a
kill, an upgrade or damage of any kind, is thrown away, which costs only time.
"""

import hashlib
import json
import shutil
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from runout.engine.versions import code_version, digest

_DATABASE, _LEDGER = "tables.duckdb", "ledger.json"


@dataclass
class Ledger:
    keys: dict[str, str] = field(default_factory=dict)
    """For each step that has finished, a digest of all that it read."""
    contents: dict[str, tuple[int, str]] = field(default_factory=dict)
    """Each table's rows and data version."""
    checks: dict[str, str] = field(default_factory=dict)
    """For each check that passed, a digest of all that it read."""
    notes: dict[str, Any] = field(default_factory=dict)
    """Whatever else the owner of the database must know of it next time."""


def take(folder: Path, working: Path) -> Ledger:
    """Moves the kept database to `working`, out of harm's way, and gives its ledger. The caller holds the lock."""
    return _fetch(folder, working, shutil.move)


def borrow(folder: Path, working: Path) -> Ledger:
    """Copies it instead. That needs no lock, as a copy made while it is replaced does not match its ledger."""
    return _fetch(folder, working, shutil.copyfile)


def keep(working: Path, ledger: Ledger, folder: Path) -> None:
    """The database is closed. If a log lies beside it, it is not whole without that, and is not kept."""
    with suppress(OSError):  # a full disk must not fail a run that has published
        if not Path(f"{working}.wal").exists():
            entries = asdict(ledger)
            text = json.dumps({"seal": _seal(working, entries), "ledger": entries})
            _remove(folder)
            folder.mkdir()
            working.replace(folder / _DATABASE)
            (folder / _LEDGER).write_text(text, encoding="utf-8")


def _fetch(folder: Path, working: Path, bring: Callable[[Path, Path], object]) -> Ledger:
    """Leaves no database at `working` unless the ledger holds."""
    for suffix in ("", ".wal", ".tmp"):
        _remove(Path(f"{working}{suffix}"))
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        stored = json.loads((folder / _LEDGER).read_bytes())
        bring(folder / _DATABASE, working)
        if stored["seal"] == _seal(working, stored["ledger"]):
            working.chmod(working.stat().st_mode | stat.S_IWUSR)
            return Ledger(**stored["ledger"])
    _remove(working)
    return Ledger()


def _seal(database: Path, entries: object) -> str:
    with database.open("rb") as file:
        return digest(code_version(), hashlib.file_digest(file, "sha256").hexdigest(), entries)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
