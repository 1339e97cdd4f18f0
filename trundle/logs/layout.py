"""Finds a table's separator, header and first row from the top of its file."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from trundle.logs.cells import is_empty, is_number
from trundle.logs.labels import Label, label, meaning, tidy
from trundle.logs.times import STAMP, time_column

COMMENTS = ("#", "%", "//")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|DIV/0!|[A-Z]+!)")
_WORD = re.compile(r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [\[(][^\])]{0,30}[\])])?)')


class Layout(NamedTuple):
    """`rows` are the first rows of data, from the line `first`. `above` is the line over them, if it is no header."""

    separator: str
    first: int
    rows: list[list[str]]
    header: list[str] | None
    labels: list[Label] | None
    above: tuple[int, list[str]] | None


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENTS) and not _SPREADSHEET_ERROR.match(line)


def words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return words(line)
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def filled(cells: Sequence[str]) -> int:
    """The width without the blank cells at the end."""
    return next((i + 1 for i in reversed(range(len(cells))) if cells[i].strip()), 0)


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(STAMP.fullmatch(cell.strip()))


def _separator(lines: list[str]) -> str:
    """Commas and spaces also occur within cells, so the others come first."""
    counts, shares = {}, {}
    for separator in _SEPARATORS:
        rows = [split(line, separator)[:50] for line in lines[-30:]]
        found = [sum(map(is_value, row)) / len(row) for row in rows if len(row) > 1]
        counts[separator], shares[separator] = sum(map(bool, found)), sum(found)
    likely = [x for x in _SEPARATORS if counts[x] and counts[x] >= 0.7 * max(counts.values())] or [","]
    return max(likely, key=shares.__getitem__) if likely[0] == "," else likely[0]


def find_layout(lines: list[tuple[int, str]], separator: str | None) -> Layout | None:
    """None if no line has numbers."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0][1], re.IGNORECASE)):
        separator, lines = separator or declared[1], lines[1:]
    separator = separator or _separator([line for _, line in lines if not is_comment(line)])
    rows = {n: cells for n, line in lines if not is_comment(line) and filled(cells := split(line, separator))}
    kinds = {n: "".join("n" if is_value(x) else " " if is_empty(x) else "t" for x in row) for n, row in rows.items()}
    typical = [kind for kind in kinds.values() if "n" in kind]
    if not typical:
        return None
    typical = typical[len(typical) // 2 :]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    columns = list(zip(*(kind for kind in typical if len(kind) == width), strict=True))
    numeric = [i for i, column in enumerate(columns) if column.count("n") > column.count("t")] or [0]
    kinds = {n: "".join(kind[i : i + 1] for i in numeric) for n, kind in kinds.items()}
    data = [n for n, kind in kinds.items() if _is_data(kind) and (len(rows[n]) > 1 or width == 1)]
    if not data:
        return None
    # A date or a number alone in a title looks like a row, but a header follows it.
    heading = next((n for n, kind in kinds.items() if kind == "t" * len(numeric)), 0)
    if data[0] < heading < data[-1] and all(kinds[n].count("n") < min(2, len(numeric)) for n in data if n < heading):
        data = [n for n in data if n > heading]
    top = [(n, row) for n, row in rows.items() if n < data[0] and not re.fullmatch(r"[-=:+\s]*", "".join(row))]
    fitting = [row for n, row in top[-2:] if len(row) > numeric[-1] and "n" not in kinds[n][:1] and _names(row, width)]
    remarks = [split(line.lstrip("#%/ "), separator) for n, line in lines if n < data[0] and is_comment(line)]
    remarks = [row for row in remarks if numeric[-1] < filled(row) <= width and not any(map(is_value, row))]
    header = labels = None
    last = [row for _, row in top[-2:]] or remarks[-2:]
    if len(last) > 1 and _are_units(last[1]) and len(last[0]) > numeric[-1] and _names(last[0], width):
        header, units = last[0], [re.sub(r"^[\[(](.*)[\])]$", r"\1", tidy(x)) for x in last[1]] + [""] * len(last[0])
        labels = [_with_unit(label(x), unit) for x, unit in zip(header, units, strict=False)]
    elif top and fitting and fitting[-1] is top[-1][1]:
        header = fitting[-1]
    elif remarks:
        header = remarks[-1]
    labels = labels or [label(x) for x in header or ()]
    sample = [rows[n] for n in data]
    return Layout(separator, data[0], sample, header, labels, top[-1] if top and not header else None)


def _with_unit(heading: Label, below: str) -> Label:
    """Two units that disagree make one that is not known, which is reported when the column is used."""
    if not heading.unit or below in ("", "-") or meaning(below) in (None, meaning(heading.unit)):
        return Label(heading.name, heading.unit or below or None)
    return Label(heading.name, f"{heading.unit} or {below}")


def _is_data(kind: str) -> bool:
    return "n" in kind and (kind[0] == "n" or kind.count("n") > kind.count("t"))


def _names(row: list[str], width: int) -> bool:
    return sum(bool(x.strip()) and not is_number(x) for x in row) >= min(2, width) or row[0].lower() == "time"


def _are_units(row: list[str]) -> bool:
    cells = [tidy(x) for x in row if x.strip()]
    if time_column([label(x) for x in cells if meaning(x) is None], []) is not None:
        return False
    return 2 * sum(x[:1] in "[(" or meaning(x) is not None for x in cells) > len(cells)
