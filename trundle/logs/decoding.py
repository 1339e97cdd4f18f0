"""A file's bytes as numbered lines."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from trundle.errors import ModelError
from trundle.logs import limits

GUESSED = "windows-1252"
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF16_LE: "utf-16",
          codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8"}  # fmt: skip
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"BZh9", b"\xfd7zXZ")


def contents(path: Path) -> bytes:
    """A pipe has no size to ask for, so it is read up to the limit."""
    pieces, size = list[bytes](), path.stat().st_size
    with path.open("rb") as file:
        while size <= limits.MOST_BYTES and (piece := file.read(2**20)):
            pieces.append(piece)
            size = max(size, sum(map(len, pieces)))
    if size > limits.MOST_BYTES:
        raise ModelError(f"{path} is over the limit of {limits.MOST_BYTES / 2**30:g} GiB for a log. Split it.")
    if pieces and pieces[0].startswith(_PACKED):
        raise ModelError(f"{path} is a workbook or an archive. Save it as CSV, or unpack it.")
    return b"".join(pieces)


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return GUESSED
    return "utf-8"


def numbered_lines(path: Path, data: bytes, encoding: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank, each with its end as a newline."""
    try:
        # A byte that does not decode is then reported with its line, if it is in a number.
        file = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
        for number, line in enumerate(iter(lambda: file.readline(limits.LONGEST_LINE), ""), 1):
            if len(line) == limits.LONGEST_LINE:
                raise ModelError(f"{path}, line {number}: a line must be under {len(line)} characters. Is it a log?")
            line = line.strip("\ufeff\x1a\0")
            if "\0" in line:
                raise ModelError(f"{path}, line {number}: this is not text. Is it a log? If so, give its encoding=.")
            if line and not line.isspace():
                yield number, line
    except (LookupError, UnicodeError):
        raise ModelError(f"Cannot read {path} as {encoding!r}. Give another encoding=, such as 'cp1250'.") from None
