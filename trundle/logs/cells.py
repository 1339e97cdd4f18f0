"""Cells as numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence

import numpy as np

from trundle.simulation.engine import Array

EMPTY = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "—", "–", "<na>", "nat", "\\n"))
_TRUTHS = {"true": "1", "false": "0"}
_PLAIN = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity)")
_NUMERIC = re.compile(r"[+-]?(?:(?:\d+(?:(?:[.,]|['’\xa0\u202f])\d+)*\.?|[.,]\d+)(?:e[+-]?\d+)?|inf)")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+(?:e[+-]?\d+)?")


class BadCell(Exception):
    """Its arguments are the row, and what is wrong."""


def _bare(cell: str) -> str:
    return cell.strip().strip("'").lower().replace("−", "-")


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in EMPTY


def is_number(cell: str) -> bool:
    text = _bare(cell)
    return bool(_NUMERIC.fullmatch(text) or _GROUPED.fullmatch(text)) or text in _TRUTHS


def decimal_mark(cell: str) -> str | None:
    """The one that a cell shows beyond doubt. 1,234 shows none."""
    text = _bare(cell)
    if match := _GROUPED.fullmatch(text):
        return match[2]
    return match[1] if (match := _FRACTION.fullmatch(text)) else None


class Numbers:
    """Reads a file's numbers. The first cell that shows a decimal mark settles it for all."""

    def __init__(self, mark: str | None, given: bool) -> None:
        self._mark, self._given = mark, given

    def plain(self, cells: Sequence[str]) -> Sequence[str]:
        """As Python spells them."""
        if self._mark is None:
            self._mark = next(filter(None, (decimal_mark(x) for x in cells if "." in x or "," in x)), None)
        return [self._plain(row, cell) for row, cell in enumerate(cells)]

    def floats(self, cells: Sequence[str]) -> Array:
        joined = "\0".join(cells)
        if "_" not in joined and (self._mark == "." or "." not in joined):
            quick = joined.replace(",", ".").split("\0") if self._mark == "," else cells
            try:
                return np.array([x or "nan" for x in quick] if "" in quick else quick, dtype=float)
            except ValueError:
                pass
        return np.array(self.plain(cells), dtype=float)

    def _plain(self, row: int, cell: str) -> str:
        text = _bare(cell)
        if text in EMPTY or text in _TRUTHS:
            return _TRUTHS.get(text, "nan")
        mark = self._mark or "."
        other = "," if mark == "." else "."
        if other not in text and _PLAIN.fullmatch(plain := text.replace(mark, ".")):
            return plain
        if _EITHER.fullmatch(text) and not self._given:
            raise BadCell(row, f"{cell!r} may be a fraction or thousands. Say which with decimal=',' or decimal='.'")
        if (match := _GROUPED.fullmatch(text)) and match[1] != mark and match[2] in (None, mark):
            return text.replace(match[1], "").replace(mark, ".")
        if is_number(cell):
            raise BadCell(row, f"{cell!r} does not fit the file's decimal mark, {mark!r}. Mend it, or give decimal=")
        raise BadCell(row, f"{cell[:40]!r} is not a number. Mend or empty the cell, or skip the column in columns=")
