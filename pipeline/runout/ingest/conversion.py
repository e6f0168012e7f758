"""A batch of text rows -> typed rows, and a fault for each row that can't be used.

Python sees each distinct cell of a batch once; Arrow spreads the results over the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from runout.errors import did_you_mean
from runout.ingest.aliases import plain
from runout.ingest.cells import BadCell, Value, read_cell
from runout.ingest.currencies import currency_in_header, currency_of
from runout.ingest.folding import QUANTITY, fold, marked_status
from runout.ingest.formats import Format
from runout.ingest.grid import NATIVE, mask, shown
from runout.ingest.headers import Placement
from runout.ingest.numbers import read_number
from runout.ingest.patterns import where
from runout.ingest.rows import OVERLONG
from runout.inputs import ITEM_COLUMNS, KINDS, LARGEST_QUANTITY, InputColumn, columns_of
from runout.settings.statuses import StatusSettings, status_word

MONEY = tuple(column.name for kind in KINDS.values() for column in kind.columns if column.is_money)
_ARROW = {
    "text": pa.string(),
    "number": pa.float64(),
    "quantity": QUANTITY,
    "date": pa.date32(),
    "flag": pa.bool_(),
}
_KEYS = ("item", "site", "parent", "replaced_by", "supplied_by", "like_item", "like_site")
_LONGEST_KEY = 200
_DAMAGED_KEYS = {
    "is a spreadsheet's error. Correct the cell": r"^#(N/A|[A-Z/0]+[!?])$",
    "is stored as a date or a long number, and has lost its spelling. Store it as text": r"^\x{fdd0}(\d{4}-|.*e\+)",
    "is what a spreadsheet makes of a long number. Export it again, as text": r"^\d[.,]\d{1,5}E\+\d\d$",
    f"is over {_LONGEST_KEY} characters long. Look for a missing separator or quote": f"(?s)^.{{{_LONGEST_KEY + 1}}}",
}
_NOTHING = pa.scalar(None, pa.string())
_ORDER_QUANTITY = InputColumn("order_quantity", "quantity", "One buy", least=0, most=LARGEST_QUANTITY)
_OVERRIDABLE = {
    plain(each.name): each for each in (*ITEM_COLUMNS, _ORDER_QUANTITY) if each.name not in ("item", "site")
}
_OVERRIDE_VALUES = {"number": "number_value", "quantity": "number_value", "date": "date_value"}


@dataclass(frozen=True)
class Converted:
    rows: pa.Table
    """All rows, typed as far as they could be."""
    faults: pa.Array
    """For each row, null or what is wrong with it."""

    @cached_property
    def sound_rows(self) -> pa.Table:
        return self.rows if _are_null(self.faults) else self.rows.filter(self.faults.is_null())


def _are_null(cells: pa.Array) -> bool:
    return bool(cells.null_count == len(cells))


def _spread(faults: Sequence[str | None], indices: pa.Array) -> pa.Array:
    """From the distinct cells to the rows."""
    distinct = pa.array(faults, pa.string())
    return pa.nulls(len(indices), pa.string()) if _are_null(distinct) else distinct.take(indices)


def formatted_cells(text: pa.Table, kind: str) -> dict[str, pa.Array]:
    """The columns that need a number or date format. An override's value is one or the other, by its field."""
    columns = columns_of(kind)
    cells = {
        name: text[name] for name in columns if name in text.column_names and columns[name].type not in ("text", "flag")
    }
    if kind == "overrides":
        targets = [_value_column(field) for field in text["field"].to_pylist()]
        for name in ("number_value", "date_value"):
            cells[name] = pc.if_else(pa.array([target == name for target in targets], pa.bool_()), text["value"], "")
    return cells


def _value_column(field: str) -> str | None:
    return _OVERRIDE_VALUES.get(_OVERRIDABLE[plain(field)].type) if plain(field) in _OVERRIDABLE else None


def as_written(cells: pa.Array) -> pa.Array:
    """Text for a table: without the mark of a native value, and NULL where empty."""
    if pc.any(pc.starts_with(cells, NATIVE)).as_py():
        return pc.if_else(pc.equal(cells, ""), _NOTHING, pc.utf8_ltrim(cells, NATIVE))
    is_empty = pc.equal(cells, "")
    return pc.if_else(is_empty, _NOTHING, cells) if pc.any(is_empty).as_py() else cells


def convert(
    text: pa.RecordBatch, placement: Placement, formats: dict[str, Format], statuses: StatusSettings
) -> Converted:
    overlong = "The row has more cells than the header. Put quotes around a cell that holds the separator."
    faults = [pc.if_else(text[OVERLONG], overlong, _NOTHING)]
    columns = {name: column for name, column in columns_of(placement.kind).items() if name in text.column_names}
    cells = {name: _column(text[name], each, placement, formats.get(name, Format())) for name, each in columns.items()}
    if placement.kind == "purchases":
        _pardon(text, cells, _closed_lines(text, cells, statuses))
    elif placement.kind == "schedule":
        _pardon(text, cells, np.zeros(len(text), bool))
    elif placement.kind == "stock":  # many systems leave a zero out
        cells["quantity"] = replace(cells["quantity"], values=cells["quantity"].values.fill_null(Decimal(0)))
    values = {"line": text["line"]} | {name: found.values for name, found in cells.items()}
    for name, found in cells.items():
        faults.append(found.faults)
        if columns[name].required and found.values.null_count:
            empty = f"{placement.label(name)} is empty. Fill it in, or remove the row."
            faults.append(pc.if_else(found.values.is_null(), empty, _NOTHING))
    if "currency" in columns_of(placement.kind):
        faults.append(_take_currencies(text, values))
        price = "min_order_value" if placement.kind == "suppliers" else "unit_cost"
        if price in text.column_names and (code := currency_in_header(placement.label(price))):
            values["currency"] = values.get("currency", pa.nulls(len(text), pa.string())).fill_null(code)
    nulls = pa.nulls(len(text), pa.string())
    values["item"], values["site"] = values.get("item", nulls), values.get("site", nulls).fill_null("")
    if placement.kind == "programme":
        is_unnamed = pc.coalesce(values["item"], values.get("family", nulls)).is_null()
        faults.append(pc.if_else(is_unnamed, "The row names neither an item nor a family. Fill in one.", _NOTHING))
    if placement.kind == "overrides":
        faults.append(_type_overrides(text, values, formats))
    if placement.kind == "suppliers":
        faults.append(_closure_faults(values))
    faults.append(fold(placement.kind, values))
    known = {column.name for column in KINDS[placement.kind].columns} | {
        "line",
        "item",
        "site",
        *_OVERRIDE_VALUES.values(),
    }
    rows = pa.table({name: cells for name, cells in values.items() if name in known})
    return Converted(rows, pc.coalesce(*(each for each in faults if not _are_null(each)), nulls))


def _closure_faults(values: dict[str, pa.Array]) -> pa.Array:
    undated = pa.nulls(len(values["line"]), pa.date32())
    first, last = (values.get(name, undated) for name in ("closed_from", "closed_to"))
    is_half = pc.xor(first.is_null(), last.is_null())
    return pc.coalesce(
        pc.if_else(is_half, "A closure needs both closed_from and closed_to. Fill in the other.", _NOTHING),
        pc.if_else(pc.greater(first, last), "closed_to is before closed_from. Correct one of them.", _NOTHING),
    )


@dataclass(frozen=True)
class _Cells:
    values: pa.Array
    faults: pa.Array


def _sentence(label: str, text: str, fault: object) -> str:
    sentence = f"{label} {shown(text)} {fault}"
    return sentence if sentence.endswith("?") else f"{sentence}."


def _parsed(cells: pa.Array, column: InputColumn, label: str, form: Format) -> _Cells:
    coded = cells.dictionary_encode()
    values: list[Value] = []
    faults: list[str | None] = []
    for text in coded.dictionary.to_pylist():
        try:
            values.append(read_cell(text, column, form))
            faults.append(None)
        except BadCell as fault:
            values.append(None)
            faults.append(_sentence(label, text, fault))
    return _Cells(pa.array(values, _ARROW[column.type]).take(coded.indices), _spread(faults, coded.indices))


def _text(cells: pa.Array, column: InputColumn, label: str) -> _Cells:
    if pc.any(pc.starts_with(cells, '="')).as_py():  # how exports keep Excel from dropping leading zeros
        cells = pc.replace_substring_regex(cells, r'^="(.*)"$', r"\1")
    if column.name not in _KEYS:
        return _Cells(as_written(cells), pa.nulls(len(cells), pa.string()))
    coded = cells.dictionary_encode()
    keys = coded.dictionary
    if not pc.all(pc.string_is_ascii(keys)).as_py():
        keys = pa.array([normalize("NFC", key) for key in keys.to_pylist()], pa.string())
    faults: list[str | None] = [None] * len(keys)
    for fault, pattern in _DAMAGED_KEYS.items():
        for index in np.flatnonzero(mask(pc.match_substring_regex(keys, pattern))):
            faults[index] = _sentence(label, keys[index].as_py(), fault)
    values = pc.utf8_slice_codeunits(as_written(keys), 0, _LONGEST_KEY)
    return _Cells(values.take(coded.indices), _spread(faults, coded.indices))


def key_text(cells: pa.Array) -> pa.Array:
    """Part numbers or sites, as typed.* spells them."""
    return _text(cells, ITEM_COLUMNS[0], "").values


def _column(cells: pa.Array, column: InputColumn, placement: Placement, form: Format) -> _Cells:
    label = placement.label(column.name)
    if column.type == "text" and not column.choices:
        return _text(cells, column, label)
    if placement.rules.negate and column.type == "quantity" and column.name.endswith("quantity"):
        turned = replace(column, least=-LARGEST_QUANTITY, most=-(column.least or 0) or 0)
        parsed = _parsed(cells, turned, label, form)
        return _Cells(pc.negate(parsed.values), parsed.faults)
    return _parsed(cells, column, label, form)


def _pardon(text: pa.RecordBatch, cells: dict[str, _Cells], is_over: np.ndarray) -> None:
    """A line on which nothing more will come needs no dates, and a return on it is done with."""
    for name, found in cells.items():
        if found.values.type == _ARROW["date"]:
            cells[name] = _Cells(found.values, pc.if_else(is_over, _NOTHING, found.faults))
        elif found.values.type == QUANTITY and found.faults.null_count < len(text):
            is_return = where(text[name], lambda cell: any((read_number(cell, sign) or 0) < 0 for sign in ".,"))
            # More was delivered than ordered, where less than nothing is open.
            is_pardoned = is_return & mask(found.faults.is_valid()) & (is_over | (name == "open_quantity"))
            zero = pa.scalar(Decimal(0), QUANTITY)
            cells[name] = _Cells(
                pc.if_else(is_pardoned, zero, found.values), pc.if_else(is_pardoned, _NOTHING, found.faults)
            )


def _closed_lines(text: pa.RecordBatch, cells: dict[str, _Cells], statuses: StatusSettings) -> np.ndarray:
    values = {name: found.values for name, found in cells.items()} | {"line": text["line"]}
    over = statuses.words("closed") | statuses.words("cancelled")
    is_over = where(marked_status(values), lambda status: status_word(status) in over)
    if "received_quantity" in values:
        is_over |= mask(pc.greater_equal(values["received_quantity"], values["quantity"]))
        is_over |= mask(pc.equal(text["received_quantity"], text["quantity"]))
    if "open_quantity" in values:
        is_over |= mask(pc.equal(values["open_quantity"], 0))
    return is_over


def _take_currencies(text: pa.RecordBatch, values: dict[str, pa.Array]) -> pa.Array:
    """A currency beside a price is the row's. Returns the faults."""
    faults = pa.nulls(len(text), pa.string())
    for name in (name for name in MONEY if name in text.column_names):
        if not pc.any(pc.match_substring_regex(text[name], r"[^-0-9.,\x{fdd0}]")).as_py():
            continue
        coded = text[name].dictionary_encode()
        own = pa.array(map(currency_of, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)
        stated = values.get("currency", own)
        fault = "The row's money is in two currencies. Write it in one."
        faults = pc.if_else(pc.not_equal(pc.utf8_upper(stated), own).fill_null(False), fault, faults)
        values["currency"] = pc.coalesce(stated, own)
    return faults


def _type_overrides(text: pa.RecordBatch, values: dict[str, pa.Array], formats: dict[str, Format]) -> pa.Array:
    """Reads each value as its field's own column would be read, and returns the faults."""
    rows = []
    for field, value in zip(text["field"].to_pylist(), text["value"].to_pylist(), strict=True):
        try:
            rows.append(_override(field, value, formats))
        except BadCell as fault:
            rows.append({"fault": str(fault)})
    types = {"field": "text", "value": "text", "number_value": "number", "date_value": "date", "fault": "text"}
    values |= {name: pa.array([row.get(name) for row in rows], _ARROW[kind]) for name, kind in types.items()}
    return values.pop("fault")


def _override(field: str, text: str, formats: dict[str, Format]) -> dict[str, Value]:
    column = _OVERRIDABLE.get(plain(field))
    if column is None:
        nearest = did_you_mean(field[:60].lower(), [each.name for each in _OVERRIDABLE.values()])
        raise BadCell(f"field {shown(field)} is neither an items column nor order_quantity.{nearest or ' Correct it.'}")
    row: dict[str, Value] = {"field": column.name, "value": text.removeprefix(NATIVE)}
    if column.type == "text" and not column.choices:
        return row
    target = _OVERRIDE_VALUES.get(column.type, "value")
    try:
        value = read_cell(text, replace(column, required=True), formats.get(target, Format()))
        if value is None:
            raise BadCell("is no value. Write one, or remove the row")
    except BadCell as fault:
        raise BadCell(_sentence(column.name, text, fault)) from None
    if isinstance(value, bool):
        return row | {"value": str(value).lower()}
    value = float(value) if isinstance(value, Decimal) else value
    return row | {"value": str(value).removesuffix(".0")} | {target: value}
