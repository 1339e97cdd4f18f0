"""CSV, TSV and their kin, read in batches of rows so that only the numbers stay in memory."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from trundle.errors import ModelError, listed, unknown
from trundle.logs import limits
from trundle.logs.cells import BadCell, Numbers, decimal_mark, is_empty, is_number
from trundle.logs.decoding import GUESSED, contents, encoding_of, numbered_lines
from trundle.logs.labels import Label, label, tidy
from trundle.logs.layout import Layout, filled, find_layout, is_comment, words
from trundle.logs.log import Column, Table
from trundle.logs.times import Clock, time_column
from trundle.simulation.engine import Array

_TOP_LINES, _TOP_CHARACTERS, _BATCH_CELLS = 400, 2**20, 20_000
Row = tuple[int, list[str]]


def read_delimited(
    path: Path,
    columns: Sequence[str] | None,
    units: Mapping[str, str],
    time: str | float | None,
    *,
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
) -> Table:
    data = contents(path)
    encoding = encoding or encoding_of(data)
    lines = numbered_lines(path, data, encoding)
    top = _top(lines)
    layout = find_layout(top, separator)
    if layout is None:
        raise ModelError(f"{path} has no rows of numbers near its top. If it is a log, give its separator=.")
    labels = _labels(path, layout, columns)
    if encoding == GUESSED and (odd := [x.name for x in labels if not x.name.isascii() and not columns]):
        warnings.warn(f"{path} is not UTF-8. If {listed(odd)} is misspelled, give its encoding=.", stacklevel=3)
    if layout.above and filled(layout.above[1]) == len(labels) and any(map(is_number, layout.above[1])):
        warnings.warn(f"{path}, line {layout.above[0]} has text among numbers, and is taken as a title.", stacklevel=3)
    timed = _timed(path, layout, labels, time)
    marks = Counter(
        filter(None, (decimal_mark(x) for row in layout.rows for x, y in zip(row, labels, strict=False) if y.name))
    )
    numbers = Numbers(decimal or max(marks, key=marks.__getitem__, default=None), decimal is not None)
    clock = Clock(numbers, "".join(layout.rows[0][timed : timed + 1]) if timed is not None else "")
    rows = _whole(
        path, _rows(path, chain((x for x in top if x[0] >= layout.first), lines), layout), layout, len(labels)
    )
    values, numbered, texts = _gather(path, rows, labels, numbers, clock, timed)
    if timed is None:
        seconds: Array = np.arange(len(numbered), dtype=float) * float(time or 0)
    else:
        name, unit = labels[timed]
        unit = next((y for x, y in units.items() if x.casefold() in ("time", name.casefold())), unit)
        seconds = clock.seconds(values.pop(timed), Label(name, unit), f"{path}, line {layout.first}")
    found = {labels[i].name: Column(x, labels[i].unit) for i, x in values.items()}
    if "time" in found:
        found["time (unused)"] = found.pop("time")
    return Table(seconds, found, numbered, texts)


def _top(lines: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    top, size, count = [], 0, 0
    for line in lines:
        top.append(line)
        size, count = size + len(line[1]), count + (not is_comment(line[1]))
        if count >= _TOP_LINES or (size > _TOP_CHARACTERS and (count > 4 or size > 16 * _TOP_CHARACTERS)):
            break
    return top


def _labels(path: Path, layout: Layout, columns: Sequence[str] | None) -> list[Label]:
    """One for each column. Those to skip have no name."""
    place, width = f"{path}, line {layout.first}", max(map(filled, layout.rows))
    own = (layout.labels or [])[: filled(layout.header or [])]
    if max(width, len(own)) > limits.MOST_COLUMNS:
        raise ModelError(f"{place}: a log may have {limits.MOST_COLUMNS} columns. Leave some out of the file.")
    if columns is None and not own:
        above = f" Line {layout.above[0]} has {len(layout.above[1])}, and so is no header." if layout.above else ""
        raise ModelError(
            f"{place}: the rows have {width} cells, and no header names them.{above} "
            "Name them with columns=['time', 'x', ...], or --columns time,x,..."
        )
    if columns is None:
        counts = Counter(x.name for x in own)  # As in yaw_deg beside yaw_rad.
        headings = zip(own, layout.header or [], strict=False)
        labels = [Label(tidy(text), x.unit) if counts[x.name] > 1 else x for x, text in headings]
    else:
        usual = Counter(map(filled, layout.rows)).most_common(1)[0][0]
        if not max(usual, len(own)) <= len(columns) <= max(len(own), *map(len, layout.rows)):
            raise ModelError(
                f"{place}: the rows have {max(usual, len(own))} cells, but {len(columns)} columns are named. "
                "Name each, with '-' for one to skip."
            )
        labels = [label("" if x.strip() == "-" else x) for x in columns]
        labels = [Label(x.name, x.unit or (own[i].unit if i < len(own) else None)) for i, x in enumerate(labels)]
    if twice := [name for name, count in Counter(x.name for x in labels).items() if name and count > 1]:
        raise ModelError(f"{path} has two columns called {twice[0]!r}. Tell them apart with columns=.")
    return labels


def _timed(path: Path, layout: Layout, labels: list[Label], time: str | float | None) -> int | None:
    names = [x.name for x in labels]
    if isinstance(time, str):
        if time.casefold() not in (folded := [x.casefold() for x in names]):
            raise unknown(str(path), "column", time, filter(None, names))
        return folded.index(time.casefold())
    if time is not None:
        return None
    if (found := time_column(labels, layout.rows[0])) is None:
        raise ModelError(
            f"{path}, line {layout.first}: no column is named like a time ({listed(filter(None, names))}). "
            "Call one 'time', or give time= its name or the seconds between rows."
        )
    return found


def _rows(path: Path, lines: Iterable[tuple[int, str]], layout: Layout) -> Iterator[Row]:
    """The cells of each row that has any. A last line with no end has a line number below zero."""
    separator, lines = layout.separator, iter(lines)
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    for number, line in lines:
        if not line[0].isdigit() and (is_comment(line) or not line.replace(separator, "").replace('""', "").strip()):
            continue
        if separator == " ":
            cells = words(line)
        elif '"' not in line:
            cells = line.rstrip("\n").split(separator)
        else:
            source = chain([padding.sub("", line)], (text for _, text in islice(lines, 50)))
            try:
                cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error:
                raise ModelError(f"{path}, line {number}: a quoted cell does not end properly. Mend it.") from None
        if cells != layout.header:  # Files that were joined repeat it.
            yield number if line[-1] == "\n" else -number, cells


def _whole(path: Path, rows: Iterator[Row], layout: Layout, width: int) -> Iterator[Row]:
    """The rows, each with a cell for every column."""
    for number, cells in rows:
        if len(cells) == width and number > 0:
            yield number, cells
            continue
        place = f"{path}, line {abs(number)}"
        if len(cells) >= width >= filled(cells):
            if number > 0 or is_empty(last := cells[-1]) or is_number(last) or not re.fullmatch(r"[-+\d.,eE]+", last):
                yield abs(number), cells[:width]
                continue
        elif len(cells) > width:
            hint = " If commas are also its decimal marks, save it with semicolons." * (layout.separator == ",")
            raise ModelError(f"{place}: it has {filled(cells)} cells, but {width} columns are named.{hint}")
        if next(rows, None) is not None or abs(number) == layout.first:
            raise ModelError(
                f"{place}: it has {len(cells)} cells, but {width} columns are named. "
                "Add the empty ones, or put # before the line."
            )
        warnings.warn(f"{place}: the last line is cut short, and is left out.", stacklevel=5)


def _gather(
    path: Path, rows: Iterator[Row], labels: list[Label], numbers: Numbers, clock: Clock, timed: int | None
) -> tuple[dict[int, Array], Array, dict[str, str]]:
    """The columns of numbers, the rows' lines, and why each other column is left out."""
    pieces: dict[int, list[Array]] = {i: [] for i, x in enumerate(labels) if x.name}
    numbered, texts, count = [], {}, 0
    while batch := list(islice(rows, max(_BATCH_CELLS // len(labels), 20))):
        lines, cells = zip(*batch, strict=True)
        numbered.append(np.array(lines))
        if (count := count + len(batch) * len(labels)) > limits.MOST_CELLS:
            raise ModelError(f"{path}, line {lines[-1]}: a log may have {limits.MOST_CELLS} cells. Split it.")
        for i, column in enumerate(zip(*cells, strict=True)):
            try:
                if i in pieces:
                    pieces[i].append(clock.read(column) if i == timed else numbers.floats(column))
            except BadCell as bad:
                place = f"{path}, line {lines[bad.args[0]]}, column {labels[i].name}"
                mostly_numbers = 2 * sum(map(is_number, column)) >= sum(not is_empty(x) for x in column)
                if i == timed or mostly_numbers or any(not np.isnan(x).all() for x in pieces[i]):
                    raise ModelError(f"{place}: {bad.args[1]}.") from None
                texts[labels[i].name] = f"{place}: it holds text such as {column[bad.args[0]][:40]!r}, not numbers."
                del pieces[i]
    if not numbered:
        raise ModelError(f"{path} has no whole row of numbers.")
    return {i: np.concatenate(pieces.pop(i)) for i in list(pieces)}, np.concatenate(numbered), texts
