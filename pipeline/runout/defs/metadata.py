"""What the UI shows of an asset: its columns, its rows, and its chart."""

import base64
from html import escape

import dagster as dg

from runout.defs.followers import Metadata
from runout.defs.outline import BUNDLED, Node
from runout.stages.publish.messages import Measures, Plot

_WIDTH, _HEIGHT, _MARGIN = 760, 260, 34
_CHARACTER = 8  # pixels that one of a label takes, at most
_INK, _BAR = "#333333", "#3b6ea5"


def declared(node: Node) -> dict[str, object]:
    if node.name in BUNDLED:
        return {"tables": ", ".join(node.tables)}
    columns = [
        dg.TableColumn(column.name, column.sql_type, column.description, dg.TableColumnConstraints(column.is_nullable))
        for column in node.columns
    ]
    return {"dagster/table_name": node.name, "dagster/column_schema": dg.TableSchema(columns)}


def measured(node: Node, measures: Measures) -> dict[str, dg.MetadataValue]:
    metadata: dict[str, dg.MetadataValue] = {
        "dagster/row_count": dg.MetadataValue.int(sum(measures.rows.values())),
        "reused": dg.MetadataValue.bool(measures.is_reused),
    }
    if node.name in BUNDLED:
        metadata["rows"] = dg.MetadataValue.json({name: count for name, count in measures.rows.items() if count})
    if measures.plot:
        address = f"data:image/svg+xml;base64,{base64.b64encode(_bar_chart(measures.plot).encode()).decode()}"
        metadata["plot"] = dg.MetadataValue.md(f"![plot]({address})")
    return metadata


def with_tables(made: Metadata) -> dict[str, dg.MetadataValue | str | float]:
    return {
        name: dg.MetadataValue.table(list(map(dg.TableRecord, value))) if isinstance(value, list) else value
        for name, value in made.items()
    }


def _bar_chart(plot: Plot) -> str:
    """Written as SVG: importing a chart library would take longer than planning a small workspace."""
    title, labels, values = plot.title, plot.labels, plot.values
    peak = max(*values, 0) or 1
    ticks = {share: f"{share * peak:,.{0 if peak >= 10 else 2}f}" for share in (0, 0.5, 1)}
    left, right, top, bottom = 20 + _CHARACTER * len(ticks[1]), _WIDTH - 40, _MARGIN + 6, _HEIGHT - _MARGIN
    shapes = [_box(0, 0, _WIDTH, _HEIGHT, "white"), _text(title.rstrip("."), 10, 22, "start", size=15)]
    for share, label in ticks.items():
        level = bottom - share * (bottom - top)
        shapes += [_box(left, level, right - left, 1, "#dddddd"), _text(label, left - 6, level + 4, "end")]
    slot = (right - left) / len(values)
    labelled_every = int((_CHARACTER * max(map(len, labels)) + 16) // slot) + 1
    for place, (label, value) in enumerate(zip(labels, values, strict=True)):
        start, height = left + place * slot, max(value, 0) / peak * (bottom - top)
        shapes.append(_box(start + 0.1 * slot, bottom - height, 0.8 * slot, height, _BAR))
        if place % labelled_every == 0:
            shapes.append(_text(label, start + slot / 2, bottom + 20, "middle"))
    size = f'width="{_WIDTH}" height="{_HEIGHT}" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif">{"".join(shapes)}</svg>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'


def _text(text: str, x: float, y: float, anchor: str, size: int = 13) -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="{size}" fill="{_INK}">{escape(text)}</text>'
    )
