"""What one cell holds: a number in some spelling, a time of day, nothing, or text."""

import csv
import math
import re

COMMENT = re.compile(r"\s*(?:#(?!N/A)|%|//)+")
_EMPTY = ("", "nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "–", "—")
_WORDS = dict.fromkeys(_EMPTY, math.nan) | {"true": 1.0, "false": 0.0}
_WORDS |= {sign + word: float(sign + word) for sign in ("", "+", "-") for word in ("inf", "infinity")}
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '’\xa0\u202f][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:e[+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_STAMP = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[T ]*)?\d+:\d\d[\d:.,+\- ]*(?:Z|UTC|[AP]M)?|\d{8}T\d{6}\S*", re.I
)
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[\[(][^\s\])]*[\])](?!\S))?')


def split(line: str, separator: str) -> list[str]:
    """A space stands for any run of blanks. Among those, a unit in brackets stays with its name."""
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(separator)]


def number(cell: str, decimal: str) -> float | None:
    """NaN for an empty cell, and None for text. Digits may be grouped in threes."""
    cell = cell.strip().lower().replace("−", "-")
    if cell in _WORDS:
        return _WORDS[cell]
    if not _NUMBERS[decimal].fullmatch(cell):
        return None
    return float(re.sub(f"[^0-9e+{decimal}-]", "", cell).replace(",", "."))


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY


def is_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether it is a number, with either decimal mark, or a time."""
    plain = cell.lower().replace("−", "-")
    return not cell.endswith(",") and (any(x.fullmatch(plain) for x in _NUMBERS.values()) or is_stamp(cell))


def quoted(cell: str) -> str:
    """For a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")
