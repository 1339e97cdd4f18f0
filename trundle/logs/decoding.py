"""A file's bytes as text, however it was saved."""

import codecs
from pathlib import Path

from trundle.errors import ModelError

MOST_BYTES = 2 * 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8",
}  # fmt: skip
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
}


def read_text(path: Path, name: str, encoding: str | None) -> tuple[str, bool]:
    """The text, with every line ending in a line feed alone, and whether its code page had to be assumed."""
    data = _bytes(path, name)
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise ModelError(f"{name} is {what}.")
    marked = next((x for mark, x in _MARKS.items() if data.startswith(mark)), None)
    codec, assumed = encoding or marked or _wide(data[:4096]) or "utf-8", False
    try:
        text = data.decode(codec)
    except LookupError:
        raise ModelError(f"There is no encoding {codec!r}. Give one such as 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if encoding or marked or codec != "utf-8":
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise ModelError(f"{name}, line {line}: this is not {codec}. Give the right encoding=.") from None
        text, assumed = data.decode("cp1252", errors="replace"), True
    del data
    # Joined files have marks inside, and a logger that lost its power leaves zeros at the end.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise ModelError(f"{name}, line {line}: this is not text. A log is a CSV or TSV file, or a ROS bag.")
    return text, assumed


def _bytes(path: Path, name: str) -> bytearray:
    data = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            while max(size, len(data)) <= MOST_BYTES:  # A pipe does not tell its size.
                if not (piece := file.read(2**20)):
                    return data
                data += piece
    except (OSError, ValueError) as error:
        raise ModelError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}. Check the path.") from None
    raise ModelError(f"{name} is larger than {MOST_BYTES / 2**30:g} GiB, the most that a log may be. Split it.")


def _wide(start: bytearray) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in the zeros that pad each digit."""
    zeros = tuple(start[x::4].count(0) > len(start) / 8 for x in range(4))
    kinds = {(0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be", (0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be"}
    return next((codec for pattern, codec in kinds.items() if pattern == zeros), None)
