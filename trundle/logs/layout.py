"""Finds, from a file's first lines, its separator, its header and its first row."""

import re
from collections import Counter
from typing import NamedTuple

from trundle.errors import ModelError
from trundle.logs.cells import COMMENT, is_empty, is_value, number, split
from trundle.logs.headings import Heading, as_time, conversion, heading, seconds_in

SEPARATORS = ("\t", ";", ",", "|", " ")
_MOST_LINES = 1000
_MOST_CHARACTERS = 2**22


class Line(NamedTuple):
    """`offset` is where it begins in the text."""

    number: int
    offset: int
    text: str


class Layout(NamedTuple):
    """`header` is None if there is none, and `sample` is the first row's cells."""

    separator: str
    header: Line | None
    headings: list[Heading]
    first: Line
    sample: list[str]


def find_layout(text: str, name: str, separator: str | None, time: str | None) -> Layout:
    lines = _first_lines(text)
    numeric = [x.text for x in lines if not COMMENT.match(x.text) and re.search(r"\d", x.text)]
    last = _few(numeric)
    separator = separator or max(SEPARATORS, key=lambda x: _digits_read(last, x))
    head = _Head(lines, separator, [split(x, separator) for x in last])
    header, first = head.by_time(time) or head.by_rows()
    if first is None:
        raise ModelError(
            f"{name} has no row of numbers{f' in its first {len(lines)} lines' if len(lines) > 20 else ''}. "
            "A log has a time and at least one more column, set apart by commas, semicolons, tabs or spaces."
        )
    headings = [] if header is None else [heading(x) for x in head.cells(header)]
    if header is not None:
        if rows := [x for x in range(header) if head.is_row(x) and head.is_full(x)]:
            raise ModelError(
                f"{name}, line {lines[rows[0]].number}: this looks like a row, but the header is below it, in line "
                f"{lines[header].number}. Remove it, or begin it with #."
            )
        first = header + 1
        if head.has_units(first):
            units = [x.strip("[]() ") or None for x in head.cells(first)] + [None] * len(headings)
            headings = [Heading(x.name, x.unit or unit) for x, unit in zip(headings, units, strict=False)]
            first += 1
    sample = next((x for x in range(first, len(lines)) if head.is_row(x)), first)
    return Layout(separator, None if header is None else lines[header], headings, lines[first], head.cells(sample))


def _first_lines(text: str) -> list[Line]:
    """Those that are not empty."""
    lines, offset, count = list[Line](), 0, 1
    for match in re.finditer(r'(?m)^(?:[,;|"]|[^\S\n])*+[^\n]+', text):
        count += text.count("\n", offset, match.start())
        offset = match.start()
        lines.append(Line(count, offset, match[0][:_MOST_CHARACTERS]))
        if len(lines) == _MOST_LINES or match.end() > _MOST_CHARACTERS:
            break
    return lines


def _few(lines: list[str]) -> list[str]:
    """The last ones, which are the most likely to be rows."""
    return lines[-max(2, min(30, 20_000 // len(lines[-1]))) :] if lines else []


def _digits_read(lines: list[str], separator: str) -> int:
    """The true separator leaves the most digits in cells that make sense."""
    rows = [cells for line in lines if sum(map(bool, cells := split(line, separator))) > 1]
    found = sum(len(re.findall(r"\d", cell)) for cells in rows for cell in cells if is_value(cell))
    # Spaces pad other separators too, and part a date from its time.
    padding = separator == " " and any({",", ";", "|"} & set(cells) for cells in rows[-2:])
    return 0 if padding else found


class _Head:
    """The first lines, cut into cells. `rows` are the last few of them."""

    def __init__(self, lines: list[Line], separator: str, rows: list[list[str]]) -> None:
        self._lines, self._separator = lines, separator
        rows = [x for x in rows if any(map(is_value, x))] or [[]]
        # A short file has its title among these, so the later rows count for more.
        rows = rows[len(rows) // 2 :]
        self._width = Counter(map(len, rows)).most_common(1)[0][0]
        votes = Counter[int]()
        for cells in rows:
            votes.update({at: 1 if is_value(x) else -1 for at, x in enumerate(cells) if not is_empty(x)})
        self._numeric = {at for at, count in votes.items() if count > 0}

    def cells(self, index: int) -> list[str]:
        text = self._lines[index].text
        mark = COMMENT.match(text)
        # A column may be called #.
        if mark and not (self._separator != " " and len(split(text[mark.end() :], self._separator)[0]) == 0):
            text = text[mark.end() :]
        return split(text, self._separator)

    def _is_comment(self, index: int) -> bool:
        return COMMENT.match(self._lines[index].text) is not None

    def is_row(self, index: int) -> bool:
        if self._is_comment(index):
            return False
        cells = self.cells(index)
        due = [x for at, x in enumerate(cells) if at in self._numeric]
        return (
            len(cells) > 1 and all(is_value(x) or number(x, ".") is not None for x in due) and any(map(is_value, due))
        )

    def is_full(self, index: int) -> bool:
        cells = self.cells(index)
        return len(cells) == self._width and sum(map(is_value, cells)) >= max(len(self._numeric), 2)

    def _fits(self, index: int) -> bool:
        cells = self.cells(index)
        return max(self._numeric, default=0) < len(cells) and not any(cells[self._width :])

    def has_units(self, index: int) -> bool:
        """Whether it is a line of units under the names."""
        cells = [x.strip("[]() ") for x in self.cells(index) if x]
        known = [x for x in cells if conversion(x)]
        plain = not any(is_value(x) for x in cells if x != "1")
        return plain and self._fits(index) and any(map(seconds_in, known)) and 2 * len(known) >= len(cells)

    def by_time(self, time: str | None) -> tuple[int, int] | None:
        """The header and the first row, if a line names the time."""
        named = list[int]()
        for index in range(len(self._lines)):
            if self.is_row(index):
                if named:
                    return max(named, key=lambda x: (self._fits(x), not self._is_comment(x), x)), index
                if self.is_full(index) and index + 1 < len(self._lines) and self.is_full(index + 1):
                    return None
                continue
            cells = [x for x in self.cells(index) if x]
            names = [heading(x).name for x in cells]
            has_time = any(as_time(x) or x.casefold() == str(time).casefold() for x in names)
            fits = self._fits(index) or not (self._is_comment(index) or any(map(is_value, cells)))
            setting = len(cells) == 2 and is_value(cells[1])
            if len(cells) > 1 and has_time and fits and not setting and not (named and self.has_units(index)):
                named.append(index)
        return None

    def by_rows(self) -> tuple[int | None, int | None]:
        """The first row, and the line above it if that can be a header."""
        first = next((x for x in range(len(self._lines)) if self.is_row(x) and self._fits(x)), None)
        if first is None:
            return None, None
        for index in reversed(range(first)):
            cells = [x for x in self.cells(index) if x]
            values = sum(map(is_value, cells))
            if not values and len(cells) >= max(len(self._numeric) - 1, 2) and self._fits(index):
                above = index and self.has_units(index) and self._fits(index - 1)
                return index - 1 if above else index, first
            if not self._is_comment(index):
                if 2 * values < len(cells) or (values < 2 and len(cells) != self._width):
                    break
                first = index  # A damaged row must not pass for a title.
        return None, first
