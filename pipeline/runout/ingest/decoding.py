"""Bytes -> lines of text."""

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from runout.ingest import limits
from runout.ingest.doubts import Answer, Doubt
from runout.ingest.grid import Notice, refusal

CHUNK_BYTES = 2**21
WESTERN = "windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ("cp1251", "cp932", "gb18030", "big5", "cp949", "cp1253", "cp1255", "cp1256", "cp874", WESTERN)
_NAME_IT = 'Save it as UTF-8, or name its encoding under [files] in runout.toml, as in encoding = "shift_jis".'


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Exports that were joined or edited by hand mix UTF-8 with Windows' own encoding."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error("runout.western", _as_western)


def chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk


def pieces(content: bytes) -> Iterator[bytes]:
    return (content[at : at + CHUNK_BYTES] for at in range(0, len(content), CHUNK_BYTES))


def marked_encoding(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, in which not even a tag or a comma can be found before decoding."""
    if marked := marked_encoding(start):
        return None if marked == "utf-8" else marked
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def find_encoding(chunks: Iterable[bytes], start: bytes) -> str:
    if plain_to_see := marked_encoding(start) or wide_encoding(start):
        return plain_to_see
    for chunk in chunks:
        if not chunk.isascii():  # the first chunk with an accent decides
            text = codecs.getincrementaldecoder("utf-8")("replace").decode(chunk)
            broken = text.count("\ufffd") - chunk.count("\ufffd".encode())
            accented = len(text) - len(text.encode("ascii", "ignore"))
            return "utf-8" if 2 * broken <= accented else WESTERN
    return "utf-8"


def doubts(encoding: str, start: bytes) -> list[Notice]:
    """Western words have an accent here and there; other scripts have nothing else."""
    found = re.search(rb"[\x80-\xff]{4}", start) if encoding == WESTERN else None
    if not found:
        return []
    begins = max(start.rfind(mark, 0, found.start()) for mark in (b"\n", b",", b";", b"\t", b">", b" ")) + 1
    sample = start[begins : begins + 40].splitlines()[0]
    answers = (Answer(f"{sample.decode(name, 'replace')} ({name})", {"encoding": name}) for name in _OTHER_SCRIPTS)
    message = f"It was read as {WESTERN}, but looks like another script. {_NAME_IT}"
    return [Notice("doubtful_encoding", message, doubts=(Doubt("Which of these reads right?", tuple(answers)),))]


def read_lines(path: Path, file: str, encoding: str) -> Iterator[pa.StringArray]:
    """The physical lines, a chunk at a time, whatever ends them."""
    rest, line = "", 1
    for text in decoded(chunks_of(path), file, encoding):
        text = rest + text
        held = "\r" if text.endswith("\r") else ""  # its \n may start the next chunk
        if "\r" in text:
            text = text.removesuffix(held).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            remedy = "Export it again as CSV, xlsx or Parquet."
            at = line + text.count("\n", 0, text.index("\0"))
            raise refusal(file, f"it is binary or damaged, not a table of text. {remedy}", at)
        lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
        _check_lengths(file, lines, line)
        rest = lines[-1].as_py() + held
        line += len(lines) - 1
        yield lines[:-1]
    if rest := rest.rstrip("\r\x1a"):  # DOS programs end a file with Ctrl-Z
        yield pa.array([rest], pa.string())


def decoded(chunks: Iterable[bytes], file: str, encoding: str) -> Iterator[str]:
    errors = {"utf-8": "runout.western", WESTERN: "replace"}.get(encoding, "strict")
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    try:
        for number, chunk in enumerate(chunks):
            text = decoder.decode(chunk)
            yield text.lstrip("\ufeff") if number == 0 else text
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        raise refusal(file, f"it is not {encoding} text, or is cut off. {_NAME_IT}") from None


def _check_lengths(file: str, lines: pa.StringArray, first_line: int) -> None:
    index = pc.index(pc.greater(pc.binary_length(lines), limits.LINE_BYTES), True).as_py()
    if index >= 0:
        message = f"the line is longer than the limit of {limits.LINE_BYTES:,} bytes"
        if max(map(lines[index].as_py().count, ",;\t|")) >= limits.COLUMNS:
            message += f", and has more than {limits.COLUMNS:,} columns"
        raise refusal(file, f"{message}. Export a table with a line for each row.", first_line + index)
