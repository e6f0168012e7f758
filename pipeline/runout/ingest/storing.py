"""Writes rows to raw.*, typed.* and the problems of reading."""

from dataclasses import dataclass
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from runout.ingest.conversion import Converted, as_written
from runout.ingest.grid import Notice, refusal
from runout.inputs import KINDS

PROBLEMS = "problems.read_files"
_FEW_ROWS, _MANY_ROWS = 3, 20


def insert(db: DuckDBPyConnection, table: str, rows: pa.Table, **constants: object) -> None:
    if rows.num_rows:
        db.register("incoming", rows)
        extra = "".join(f", ${name} as {name}" for name in constants)
        db.execute(f"insert into {table} by name select *{extra} from incoming", constants)
        db.unregister("incoming")


def warn(db: DuckDBPyConnection, file: str | None, notices: list[Notice]) -> None:
    distinct = dict.fromkeys(notices)
    rows = pa.Table.from_pylist([{"code": each.code, "message": each.message, "line": each.line} for each in distinct])
    insert(db, PROBLEMS, rows, file=file, severity="warning", unplanned=False)


@dataclass
class Store:
    """Takes one kind's rows from one file, and counts them."""

    db: DuckDBPyConnection
    kind: str
    file: str
    file_date: date | None
    sheet: str | None
    used: int = 0
    set_aside: int = 0
    _unplanned: int = 0
    _first_fault: Notice | None = None

    def add(self, text: pa.RecordBatch, converted: Converted) -> None:
        names = [column.name for column in KINDS[self.kind].columns if column.name in text.column_names]
        written = pa.table({name: as_written(text[name]) for name in names} | {"line": text["line"]})
        insert(self.db, f"raw.{self.kind}", written, file=self.file)
        good = converted.sound_rows
        good = good if KINDS[self.kind].is_about_items else good.drop_columns(["item", "site"])
        insert(self.db, f"typed.{self.kind}", good, file=self.file, file_date=self.file_date)
        self.used += good.num_rows
        if good.num_rows < len(text):
            self._set_aside(converted.rows.append_column("fault", converted.faults).filter(converted.faults.is_valid()))

    def _set_aside(self, rows: pa.Table) -> None:
        has_item = rows["item"].is_valid()
        problems = {
            "item": rows["item"],
            "site": pc.if_else(has_item, rows["site"], pa.scalar(None, pa.string())),
            "line": rows["line"],
            "message": pc.binary_join_element_wise(f"Sheet {self.sheet}: " if self.sheet else "", rows["fault"], ""),
            "unplanned": pc.and_(has_item, KINDS[self.kind].is_needed_in_full),
        }
        insert(self.db, PROBLEMS, pa.table(problems), file=self.file, severity="error", code="bad_row")
        self.set_aside += rows.num_rows
        self._unplanned += pc.sum(problems["unplanned"]).as_py()
        self._first_fault = self._first_fault or Notice("bad_row", rows["fault"][0].as_py(), rows["line"][0].as_py())

    def require_enough(self, place: str) -> None:
        """A plan from the lesser half of a file would look right and be wrong."""
        lost = self.set_aside - self._unplanned  # a row that keeps its item out of the plan does no further harm
        is_mostly_lost = lost > self.used and lost >= (_MANY_ROWS if self.used else _FEW_ROWS)
        if self._first_fault and (is_mostly_lost or (self.set_aside >= _MANY_ROWS and not self.used)):
            share = f"{self.set_aside:,} of its {self.set_aside + self.used:,} rows can't be read"
            raise refusal(
                place, f"{share}, starting with this one. {self._first_fault.message}", self._first_fault.line
            )
