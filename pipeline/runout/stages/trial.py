"""Reads one file or query on trial, for the doubts that it raises."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from duckdb import DuckDBPyConnection

from runout.errors import UnusableInput
from runout.ingest.doubts import Answer, Doubt, Refusal
from runout.ingest.grid import shown
from runout.ingest.layouts import layouts_of
from runout.ingest.reader import files_to_read, read_file, read_source
from runout.inputs import MovementMeaning
from runout.settings import Settings
from runout.stages.clean.codes import movement_types
from runout.stages.read.steps import STAGE
from runout.warehouse import sql, writing
from runout.warehouse.connection import connect
from runout.workspace import Workspace

_MOVEMENTS: dict[MovementMeaning, str] = {
    "demand": "Used or sold",
    "return": "Comes back, and undoes demand",
    "scrap": "Spoilt in use",
    "loss": "Lost or miscounted",
    "rework": "Sent to rework",
    "write_off": "Disposed of, which is no usage",
    "receipt": "Bought or made",
    "ignore": "Anything else that is no use and no supply",
    "transfer": "Moved to or from another site, as its sign shows",
}


def doubts_in(workspace: Workspace, settings: Settings, name: str, *, is_query: bool) -> list[Doubt]:
    """Faults that no setting can mend are left for the check that follows."""
    library = layouts_of(workspace)
    with (
        TemporaryDirectory(prefix="runout-") as folder,
        closing(connect(Path(folder, "trial.duckdb"), memory_bytes=settings.database_bytes)) as db,
    ):
        for table in STAGE.writes:
            writing.create(db, table)
        try:
            if is_query:
                doubts = read_source(db, workspace, name, settings, library)
            else:
                path = files_to_read(workspace, settings).get(name)
                doubts = read_file(db, path, name, settings, library) if path else []
        except UnusableInput as error:
            return list(error.doubts) if isinstance(error, Refusal) else []
        return [*doubts, *_unknown_movement_types(db, settings)]


def _unknown_movement_types(db: DuckDBPyConnection, settings: Settings) -> Iterator[Doubt]:
    """A code that would reverse one of these is not asked about, as the answer settles both."""
    mapped: dict[str, str] = dict(settings.movement_types)
    for code, count, samples in sql.execute(db, "read/movement_types").fetchall():
        if code not in movement_types(mapped, {}):
            mapped[code] = "ignore"
            answers = tuple(Answer(f"{name}: {meaning}", {code: name}) for name, meaning in _MOVEMENTS.items())
            yield Doubt(
                f"What is movement type {shown(code)}, on {count:,} row(s)?", answers, tuple(samples), "movement_types"
            )
