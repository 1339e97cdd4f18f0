"""Reads the rows a piece at a time: by NumPy where a piece is regular, and cell by cell where it is not."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from trundle.errors import ModelError
from trundle.logs.cells import COMMENT, is_empty, is_value, number, quoted, split
from trundle.logs.layout import Layout
from trundle.simulation.engine import Array

_PIECE = 2**18
_MOST_FOOTER_LINES = 20


class Rows:
    """`numbers` and `texts` have the wanted columns by position, and `lines` each row's line.

    `strays` has the line and the content of the first cell that is no number, for each column that is mostly text.
    """

    def __init__(
        self,
        text: str,
        name: str,
        layout: Layout,
        names: list[str],
        as_text: list[int],
        clock: int,
        decimal: str | None,
    ) -> None:
        """`names` is empty for the columns to skip, and `clock` is the position of the time."""
        self._text, self._name, self._layout, self._names, self._clock = text, name, layout, names, clock
        self._separator = layout.separator
        self._least = max(at for at, x in enumerate(names) if x) + 1
        self._header = split(layout.header.text, self._separator) if layout.header else None
        self._end = self._without_footer()
        self._decimal = decimal or self._found_decimal()
        self._numbers: dict[int, list[Array]] = {at: [] for at, x in enumerate(names) if x and at not in as_text}
        self._found, self._missed = Counter[int](), Counter[int]()
        self.texts: dict[int, list[str]] = {at: [] for at in as_text}
        self.strays: dict[int, tuple[int, str]] = {}
        lines = [self._regular(piece, line) for piece, line in self._pieces()]
        self.lines = np.concatenate([np.zeros(0, int), *lines])
        if not len(self.lines):
            raise ModelError(f"{name} has no whole row from line {layout.first.number} on. Check that it is complete.")
        for at, (line, cell) in self.strays.items():
            if not self._is_text(at):
                mark = f" with the decimal mark {self._decimal!r} of the other cells" if is_value(cell) else ""
                raise ModelError(
                    f"{name}, line {line}: {quoted(cell)} in the column {names[at]} is not a number{mark}. "
                    "Correct or empty the cell, begin the line with #, or skip the column with columns=."
                )
        kept = [at for at in self._numbers if at not in self.strays]
        self.numbers = {at: np.concatenate(self._numbers.pop(at)) for at in kept}

    def _is_text(self, at: int) -> bool:
        return at != self._clock and self._missed[at] > self._found[at]

    def _without_footer(self) -> int:
        """Where the rows end: before a summary, or a line that the logger did not finish."""
        text, end, left = self._text, len(self._text), None
        stop = end
        for _ in range(_MOST_FOOTER_LINES):
            start = text.rfind("\n", 0, stop) + 1
            if start <= self._layout.first.offset:
                return len(text)
            line = text[start:stop]
            cells = split(line, self._separator)
            if any(cells) and not COMMENT.match(line) and cells != self._header:
                timed = len(cells) > self._clock and re.match(r"[+\-−.,]?\d", cells[self._clock])
                unfinished = stop == len(text) and len(cells) < self._least
                if (timed or line.count('"') % 2) and not unfinished:
                    break
                if len(cells) > self._clock and is_empty(cells[self._clock]) and is_value(next(filter(None, cells))):
                    break  # A row without its time is reported as that.
                end, left = start, line
            stop = start - 1
        else:
            return len(text)
        if left is not None:
            count = text.count("\n", 0, end) + 1
            warnings.warn(
                f"{self._name}, line {count}: {quoted(left)} is no row, so the log ends above it.", stacklevel=5
            )
        return end

    def _pieces(self) -> Iterator[tuple[str, int]]:
        """Runs of whole lines, each with the number of its first."""
        text, start, line = self._text, self._layout.first.offset, self._layout.first.number
        while start < self._end:
            stop = text.find("\n", start + _PIECE, self._end) + 1 or self._end
            if text.count('"', start, stop) % 2 and (close := text.find('"', stop, stop + 10_000)) >= 0:
                stop = text.find("\n", close, self._end) + 1 or self._end  # A quoted cell may hold line ends.
            piece = text[start:stop]
            yield piece.removesuffix("\n"), line
            start, line = stop, line + piece.count("\n")

    def _found_decimal(self) -> str:
        """`1,234` alone may be a thousand and more, so some other cell must show which mark is the decimal one."""
        separator, start = self._separator, self._layout.first.offset
        if separator != ";" and self._text.find('"' if separator == "," else ",", start) < 0:
            return "."
        doubt = None
        for piece, first in self._pieces():
            if "," not in piece and "." not in piece:
                continue
            votes = Counter[str]()
            for count, line in enumerate(piece.split("\n"), first):
                for cell, name in zip([] if COMMENT.match(line) else split(line, separator), self._names, strict=False):
                    marks = [x for x in ".," if name and not cell.isdigit() and number(cell, x) is not None]
                    if len(marks) == 1:
                        votes[marks[0]] += 1
                    elif marks and ("," in cell or ("." in cell and separator == ";")):
                        doubt = doubt or (count, cell)
                if votes.total() > 200:
                    break
            if votes:
                return max(".,", key=votes.__getitem__)
        if doubt:
            raise ModelError(
                f"{self._name}, line {doubt[0]}: in {quoted(doubt[1])} the mark may be the decimal one or may group "
                "thousands, and no other cell shows which. Give the decimal mark: decimal=',' or decimal='.'."
            )
        return "."

    def _regular(self, piece: str, line: int) -> Array:
        """Reads a piece, and gives its rows' lines."""
        plain = piece
        if self._decimal == ",":
            if self._separator == ",":
                return self._irregular(piece, line)
            plain = piece.replace(".", "\0").replace(",", ".")  # A point must not pass for a decimal mark.
        lines = plain.split("\n")
        places = np.arange(line, line + len(lines))
        table = self._loaded(lines)
        if table is None:
            mark = self._separator
            if mark != " ":
                plain = f"\n{plain}\n".replace(mark * 2, f"{mark}nan{mark}").replace(mark * 2, f"{mark}nan{mark}")
                plain = plain.replace(f"\n{mark}", f"\nnan{mark}").replace(f"{mark}\n", f"{mark}nan\n")[1:-1]
            lines = plain.split("\n")
            kept = [at for at, x in enumerate(lines) if x.strip()]
            table, places = self._loaded([lines[at] for at in kept]), places[kept]
        if table is None:
            return self._irregular(piece, line)
        for at, pieces in self._numbers.items():
            if not self._is_text(at):
                pieces.append(table[f"f{at}"].copy())
                self._found[at] += int(np.count_nonzero(~np.isnan(pieces[-1])))
        for at, cells in self.texts.items():
            cells += [x.replace("\0", ".").strip() for x in table[f"f{at}"]]
        return places

    def _loaded(self, lines: list[str]) -> Any:
        """A record for each line, or None if any is out of the ordinary."""
        width = max(len(self._layout.sample), self._least)
        skipped = {at for at, x in enumerate(self._names) if not x or self._is_text(at)}
        kinds = ["O" if at in self.texts else "U1" if at in skipped else "f8" for at in range(width)]
        if not lines or not lines[0].strip() or (kinds[0] != "f8" and any(map(COMMENT.match, lines))):
            return None
        delimiter = None if self._separator == " " else self._separator
        try:
            table = np.loadtxt(lines, np.dtype([("", x) for x in kinds]), None, delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        clock = table[f"f{self._clock}"]
        timed = not any(map(is_empty, clock)) if self._clock in self.texts else not np.isnan(clock).any()
        surplus = any(not np.isnan(table[f"f{at}"]).all() for at in range(len(self._names), width))
        return table if len(table) == len(lines) and timed and not surplus else None

    def _irregular(self, piece: str, line: int) -> Array:
        rows, places = [], []
        for count, cells in self._records(piece.split("\n"), line):
            if len(cells) < self._least or any(map(str.strip, cells[len(self._names) :])):
                hint = "Quote a cell that holds the separator" if len(cells) > self._least else "Add the empty cells"
                raise ModelError(
                    f"{self._name}, line {count}: there are {len(cells)} cells for {len(self._names)} columns, with "
                    f"{self._separator!r} as the separator. {hint}, begin the line with #, or give separator=."
                )
            rows.append(cells)
            places.append(count)
        for at, texts in self.texts.items():
            texts += [cells[at].strip() for cells in rows]
        for at, pieces in self._numbers.items():
            pieces.append(self._converted(at, [cells[at] for cells in rows], places))
        return np.array(places, dtype=int)

    def _records(self, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells, but for comments, empty rows and repeats of the header."""
        mark, index = self._separator, 0
        while index < len(lines):
            line, count = lines[index], first + index
            index += 1
            if COMMENT.match(line) and not self._is_label(line):
                continue
            if '"' not in line or mark == " ":
                cells = split(line, mark) if '"' in line else line.split(None if mark == " " else mark)
            else:
                reader = csv.reader(
                    (lines[x] + "\n" for x in range(index - 1, len(lines))), delimiter=mark, skipinitialspace=True
                )
                try:
                    cells = next(reader)
                except csv.Error:
                    cells = []
                inside = lines[index : index + reader.line_num - 1]
                if not cells or any(self._looks_whole(x) for x in inside):
                    raise ModelError(f"{self._name}, line {count}: a quotation mark is not closed. Close or remove it.")
                index += len(inside)
            timeless = len(cells) <= self._clock or not cells[self._clock][-1:].isdigit()
            if not (timeless and (all(map(is_empty, cells)) or [x.strip() for x in cells] == self._header)):
                yield count, cells

    def _looks_whole(self, line: str) -> bool:
        cells = line.split(self._separator)
        return len(cells) >= self._least and is_value(cells[self._clock].strip('" '))

    def _is_label(self, line: str) -> bool:
        """Whether a line that begins like a comment is a row whose first column is text, such as `#3`."""
        first = self._layout.sample[0]
        return self._clock > 0 and not is_value(first) and not is_empty(first) and self._looks_whole(line)

    def _converted(self, at: int, cells: Sequence[str], places: list[int]) -> Array:
        joined = "\n".join(cells)
        values = None
        if joined.isascii() and "_" not in joined and not (self._decimal == "," and "." in joined):
            plain = [x.replace(",", ".") for x in cells] if self._decimal == "," else cells
            try:
                values = np.array([float(x or "nan") for x in plain])
            except ValueError:
                values = None
        if values is None:
            known = {x: number(x, self._decimal) for x in set(cells)}
            if missed := [row for row, x in enumerate(cells) if known[x] is None]:
                self._missed[at] += len(missed)
                self.strays.setdefault(at, (places[missed[0]], cells[missed[0]].strip()))
            values = np.array([known[x] for x in cells], dtype=float)
        self._found[at] += int(np.count_nonzero(~np.isnan(values)))
        return values
