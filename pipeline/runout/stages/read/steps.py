"""Files and queries -> raw.* -> typed.*. A file is read again only if it, or the way to read it, has changed."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from runout import fingerprints
from runout.engine.context import StepContext
from runout.engine.step import Stage, Step
from runout.engine.versions import digest
from runout.ingest.doubts import Faults
from runout.inputs import KINDS
from runout.settings.reading import SHEET_MARK, ReadingSettings
from runout.stages.read import decisions
from runout.stages.read.tables import FILES, RAW, TYPED, UNREAD
from runout.warehouse.problems import problems_of
from runout.warehouse.table import same_columns, working_table

READING_SETTINGS = (*ReadingSettings.model_fields, "schedule")  # which has the workspace's time zone
PROBLEMS = problems_of("read_files")
_TABLES = (FILES, UNREAD, *RAW.values(), *TYPED.values())
_KEYS = working_table("staging.files_read", text="file key")
_FILE_PROBLEMS = same_columns("staging.file_problems", PROBLEMS)
"""Those that reading one file finds, without those of the files together."""


def _read(context: StepContext) -> None:
    from runout.ingest.layouts import layouts_of  # a what-if reads no files, and is in a hurry
    from runout.ingest.reader import files_to_read, read_files, read_rest

    db, workspace, settings = context.db, context.workspace, context.settings
    assert workspace
    stats, paths = fingerprints.file_stats(workspace), files_to_read(workspace, settings)
    keys, library = _keys(context, paths), layouts_of(workspace)
    known = dict(db.execute(f"from {_KEYS.name}").fetchall())
    kept = {file for file, key in keys.items() if known.get(file) == key}

    changed_kinds = _drop_all_but(db, kept, known.keys() | keys.keys())
    faults = Faults()
    with faults.noted():
        read_files(db, {file: path for file, path in paths.items() if file not in kept}, settings, library)
        if fingerprints.file_stats(workspace) == stats:  # otherwise rows may be newer than their key
            db.execute(f"delete from {_KEYS.name}; delete from {_FILE_PROBLEMS.name}")
            db.execute(f"insert into {_FILE_PROBLEMS.name} from {PROBLEMS.name}")
            context.append(_KEYS, pd.DataFrame({"file": list(keys), "key": list(keys.values())}))
    read_rest(db, workspace, settings, library, faults)

    listed = db.execute("select kind, file from raw.files").fetchall()
    changed_kinds |= {kind for kind, name in listed if _file_of(name, keys) not in kept}
    if known:
        context.untouched.update(table[kind].name for table in (RAW, TYPED) for kind in KINDS.keys() - changed_kinds)
        context.untouched.update([] if changed_kinds else [FILES.name, UNREAD.name])


def _keys(context: StepContext, paths: dict[str, Path]) -> dict[str, str]:
    """For each file, a digest of all that its rows depend on."""
    workspace, settings = context.workspace, context.settings
    assert workspace
    hashes = fingerprints.hashes(workspace)
    shared = settings.model_dump(mode="json", include=ReadingSettings.model_fields.keys() - {"files", "sources"})
    beside = {name: sha for name, sha in hashes.items() if not name.startswith(("data/", "runout.toml"))}
    return {
        file: digest(
            hashes.get(path.relative_to(workspace.root).as_posix()),
            settings.settings_for(file).model_dump(mode="json"),
            shared,
            beside,
        )
        for file, path in paths.items()
    }


def _drop_all_but(db: DuckDBPyConnection, kept: Collection[str], files: Collection[str]) -> set[str]:
    """Leaves only the rows of the kept files, and gives the kinds of the others."""
    listed = db.execute(
        f"select kind, file from raw.files union select null, file from {_FILE_PROBLEMS.name}"
    ).fetchall()
    names = {name for _, name in listed if name and _file_of(name, files) in kept}
    only_kept = "where file in (select unnest($names::varchar[]))"
    # The keys go first, so that an interruption leaves none without its rows.
    db.execute(f"create or replace table {_KEYS.name} as from {_KEYS.name} {only_kept}", {"names": list(kept)})
    held = (f"select '{table.name}', file from {table.name} group by file" for table in (*_TABLES, _FILE_PROBLEMS))
    for table in {table for table, name in db.execute(" union all ".join(held)).fetchall() if name not in names}:
        # Deleted rows would stay in the database's file, and so in every release.
        db.execute(f"create or replace table {table} as from {table} {only_kept}", {"names": [*names]})
    db.execute(f"create or replace table {PROBLEMS.name} as from {_FILE_PROBLEMS.name}")
    return {kind for kind, name in listed if kind and name not in names}


def _file_of(name: str, files: Collection[str]) -> str:
    """The file behind a name in a `file` column, which may end in that of a sheet."""
    while name not in files and SHEET_MARK in name:
        name = name.rpartition(SHEET_MARK)[0]
    return name


STAGE = Stage(
    "read_files",
    "raw",
    "Reading files",
    (
        Step(
            "read_files",
            _read,
            (*_TABLES, PROBLEMS, _KEYS, _FILE_PROBLEMS),
            settings=READING_SETTINGS,
            reads_files=True,
        ),
        decisions.STEP,
    ),
)
