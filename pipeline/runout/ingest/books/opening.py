"""Opens a workbook by its content, as ERPs write almost anything under the name .xls.

The parsers are imported when they are needed, as most workspaces have only CSV files.
"""

import zipfile
from pathlib import Path

from runout.ingest import decoding, limits
from runout.ingest.books.markup import Markup, encoding_of, markup_of
from runout.ingest.books.sheet import Package, Sheet, readable
from runout.ingest.books.xls import open_xls
from runout.ingest.grid import refusal

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods", ".mhtml", ".mht")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_sheets(path: Path, file: str, start: bytes, encoding: str | None) -> list[Sheet] | None:
    """None for a file that is no workbook. `start` is its first bytes, and `encoding` the setting."""
    if start.startswith(_OLE):
        return open_xls(path, file)
    if start.startswith(_ZIP):
        return _open_zipped(path, file)
    markup = markup_of(start)
    return markup and _open_markup(path, file, markup, encoding)


def _open_zipped(path: Path, file: str) -> list[Sheet]:
    from runout.ingest.books.ods import is_ods, open_ods
    from runout.ingest.books.xlsb import open_xlsb
    from runout.ingest.books.xlsx import open_xlsx

    with readable(file), zipfile.ZipFile(path) as archive:
        package = Package(archive, file)
        is_xlsx, is_xlsb = (f"xl/workbook.{suffix}" in package.names for suffix in ("xml", "bin"))
        if not (is_xlsx or is_xlsb or is_ods(package)):
            raise refusal(file, "it is an archive or a document, not a workbook. Unpack it, or save it as xlsx or CSV.")
        package.check_size()
        return open_xlsx(path, package) if is_xlsx else open_xlsb(package) if is_xlsb else open_ods(package)


def _open_markup(path: Path, file: str, markup: Markup, stated: str | None) -> list[Sheet]:
    from runout.ingest.books.building import Allowance
    from runout.ingest.books.ods import read_ods
    from runout.ingest.books.web_archive import read_web_archive
    from runout.ingest.books.web_page import as_sheets, read_tables
    from runout.ingest.books.xml_spreadsheet import read_xml_spreadsheet

    if path.stat().st_size > limits.MARKUP_BYTES:
        limit = limits.MARKUP_BYTES // limits.MEGABYTE
        raise refusal(file, f"it is past the limit of {limit:,} MB for HTML and XML. Export it as xlsx or text.")
    content = path.read_bytes()
    with readable(file):
        if markup == "web archive":
            return read_web_archive(file, content, stated)
        encoding = stated or encoding_of(content)
        chunks = decoding.decoded(decoding.pieces(content), file, encoding)
        if markup == "web page":
            sheets = as_sheets(file, "HTML", [(None, False, read_tables(chunks, Allowance(file)))])
        else:
            sheets = read_ods(file, chunks) if markup == "flat ods" else read_xml_spreadsheet(file, chunks)
    for sheet in sheets:
        sheet.grid.notices += [] if stated else decoding.doubts(encoding, content[: decoding.CHUNK_BYTES])
    return sheets
