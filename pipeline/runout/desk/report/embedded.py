"""What the offline report holds in place of a server: every part, the head of each other list, and some charts."""

import base64
import gzip

from runout.desk.report.pages import Pages, as_json

MOST_CHARTED = 2000
LONGEST_PLAIN = 2_000_000
"""A longer piece is packed. An ordinary report then has no encoded block, which mail filters distrust."""


def embedded_data(pages: Pages) -> str:
    """JSON, for page/embedded.js."""
    charted = pages.leading_parts(MOST_CHARTED)
    pieces = {
        "overview": pages.overview() | {"notices": [], "charted": len(charted)},
        "charted": charted,
    }
    packed = {name: _packed(piece) for name, piece in pieces.items()}
    packed |= {f"list {name}": _packed(table.offline_columns()) for name, table in pages.lists.items()}
    return "{" + ",".join(f"{as_json(name)}:{text}" for name, text in packed.items()) + "}"


def _packed(piece: object) -> str:
    """Its JSON or, if that is long, a JSON string of it in gzip and base64."""
    text = as_json(piece)
    if len(text) <= LONGEST_PLAIN:
        return text
    return as_json(base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode())
