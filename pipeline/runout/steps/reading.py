"""Files -> raw.* -> typed.*"""

import pandas as pd

from runout.errors import UnusableInput
from runout.ingest.discovery import date_in_name, input_files, kind_in_name
from runout.inputs import KINDS
from runout.steps.step import Run, Step
from runout.warehouse import writing
from runout.warehouse.tables.raw import FILES, RAW
from runout.warehouse.tables.typed import TYPED


def _read(run: Run) -> None:
    for table in (FILES, *RAW.values(), *TYPED.values()):
        writing.create(run.db, table)
    for path in input_files(run.workspace):
        name = path.relative_to(run.workspace.data).as_posix()
        if (kind := kind_in_name(name)) is None:
            raise UnusableInput(f"{name}: its name starts with no known kind.")
        rows = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
        rows = rows[[column.name for column in KINDS[kind].columns if column.name in rows]]
        rows = rows.assign(file=name, line=rows.index + 2)
        writing.append(run.db, RAW[kind], rows)
        rows["site"] = rows["site"].fillna("") if "site" in rows else ""
        if kind == "overrides":
            rows["number_value"] = pd.to_numeric(rows["value"], errors="coerce")
            rows["date_value"] = rows["value"].where(rows["value"].str.fullmatch(r"\d{4}-\d\d-\d\d"))
        writing.append(run.db, TYPED[kind], rows.assign(file_date=date_in_name(name)))
        run.db.execute("insert into raw.files values (?, ?, ?, ?)", [name, kind, date_in_name(name), len(rows)])
    if not run.db.execute("from raw.files where kind = 'items'").fetchone():
        raise UnusableInput("There is no items file. Add data/items.csv, with a row for each part.")


STEPS: tuple[Step, ...] = (
    Step(
        "read_files",
        "reading",
        "Reading files",
        _read,
        (FILES, *RAW.values(), *TYPED.values()),
        {TYPED[kind].name: (RAW[kind].name,) for kind in KINDS},
    ),
)
