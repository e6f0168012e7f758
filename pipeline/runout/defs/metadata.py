"""What the UI shows of an asset: its columns, its rows, and a chart where sql/plots/<schema>/<table>.sql draws one."""

import base64
import io
from collections.abc import Sequence

import dagster as dg
from PIL import Image, ImageDraw, ImageFont

from runout.defs.lineage import BUNDLED, Node
from runout.steps.step import Run
from runout.warehouse import sql
from runout.warehouse.table import Table

_WIDTH, _HEIGHT, _MARGIN = 760, 260, 34
_INK, _BAR = "#333333", "#3b6ea5"


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(name, table.sql_types[name], column.description, dg.TableColumnConstraints(column.nullable))
            for name, column in table.schema.columns.items()
        ]
    )


def declared(node: Node) -> dict[str, object]:
    if node.name in BUNDLED:
        return {"tables": ", ".join(table.name for table in node.tables)}
    return {"dagster/table_name": node.name, "dagster/column_schema": column_schema(node.tables[0])}


def measured(run: Run, node: Node) -> dict[str, dg.MetadataValue]:
    counts = {table.name: sql.value(run.db, f"select count(*) from {table.name}") for table in node.tables}
    metadata: dict[str, dg.MetadataValue] = {"dagster/row_count": dg.MetadataValue.int(sum(counts.values()))}
    if node.name in BUNDLED:
        metadata["rows"] = dg.MetadataValue.json({name: count for name, count in counts.items() if count})
    schema, _, name = node.name.partition(".")
    if name in sql.names_in(f"plots/{schema}"):
        statement = f"plots/{schema}/{name}"
        if bars := sql.execute(run.db, statement, **run.parameters).fetchall():
            png = _bar_chart(sql.heading(statement), [str(bar[0]) for bar in bars], [float(bar[1]) for bar in bars])
            metadata["plot"] = dg.MetadataValue.md(f"![plot](data:image/png;base64,{base64.b64encode(png).decode()})")
    return metadata


def _bar_chart(title: str, labels: Sequence[str], values: Sequence[float]) -> bytes:
    """Drawn directly: importing a chart library would take longer than planning a small workspace."""
    image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(13)
    peak = max(values) or 1
    left, right, top, bottom = 20 + pen.textlength(f"{peak:,.0f}", font), _WIDTH - 40, _MARGIN + 6, _HEIGHT - _MARGIN
    pen.text((10, 8), title.rstrip("."), _INK, ImageFont.load_default(15))
    for share in (0, 0.5, 1):
        level = bottom - share * (bottom - top)
        pen.line((left, level, right, level), "#dddddd")
        pen.text((left - 6, level), f"{share * peak:,.{0 if peak >= 10 else 2}f}", _INK, font, "rm")
    slot = (right - left) / len(values)
    labelled_every = int((max(pen.textlength(label, font) for label in labels) + 16) // slot) + 1
    for place, (label, value) in enumerate(zip(labels, values, strict=True)):
        start = left + place * slot
        pen.rectangle(
            (start + 0.1 * slot, bottom - max(value, 0) / peak * (bottom - top), start + 0.9 * slot, bottom), _BAR
        )
        if place % labelled_every == 0:
            pen.text((start + slot / 2, bottom + 8), label, _INK, font, "mt")
    png = io.BytesIO()
    image.save(png, "png")
    return png.getvalue()
