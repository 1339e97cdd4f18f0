"""A CSV or TSV file as a log: which column is which, and in what unit."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from trundle.errors import ModelError, listed, unknown
from trundle.logs import times
from trundle.logs.cells import is_stamp, quoted
from trundle.logs.decoding import read_text
from trundle.logs.headings import Heading, as_time, conversion, heading, seconds_in
from trundle.logs.layout import Layout, find_layout
from trundle.logs.log import Column, Log
from trundle.logs.rows import Rows
from trundle.simulation.engine import Array


def read_delimited(
    path: Path,
    name: str,
    columns: Sequence[str | None] | None,
    units: Mapping[str, str],
    time: str | None,
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
) -> Log:
    text, assumed = read_text(path, name, encoding)
    layout = find_layout(text, name, separator, time)
    place = f"{name}, line {(layout.header or layout.first).number}"
    headings = _headings(layout, columns, place)
    for column, unit in units.items():
        at = _position(headings, column, name)
        headings[at] = Heading(headings[at].name, unit)
    names = [x.name for x in headings]
    sample = layout.sample + [""] * len(names)
    clock = _clock(headings, sample, place) if time is None else _position(headings, time, name)
    dates = [at for at, x in enumerate(names) if x.casefold() == "date" and re.match(r"\d+:", sample[clock])]
    stamps = [*dates[:1], clock] if is_stamp(sample[clock]) else []
    rows = Rows(text, name, layout, names, stamps, clock, decimal)

    def line(row: int) -> str:
        return f"{name}, line {rows.lines[row]}"

    if stamps:
        seconds = times.from_texts(list(map(" ".join, zip(*rows.texts.values(), strict=True))), line)
    else:
        unit_in_name = (as_time(names[clock]) or (0, None))[1]
        seconds = times.from_numbers(
            rows.numbers[clock], Heading(names[clock], headings[clock].unit or unit_in_name), line
        )
    order = times.rising(seconds, line)
    found = {"time": Column(seconds[order], "s")}
    for at in [x for x in rows.numbers if x != clock]:
        column_ = _in_si(rows.numbers.pop(at)[order], headings[at], place)
        # Where time= picks another column, the one called time makes way.
        label = f"{names[at]} (column {at + 1})" if names[at] == "time" and names[clock] != "time" else names[at]
        if not np.array_equal(found.setdefault(label, column_).values, column_.values, equal_nan=True):
            raise ModelError(f"{place}: two columns are called {label}. Rename one, in the file or with columns=.")
    if assumed and (odd := [x for x in found if not x.isascii()]):
        warnings.warn(
            f"{place}: the file is not UTF-8, and is read as Windows-1252. If {listed(odd)} is wrong, give encoding=.",
            stacklevel=3,
        )
    withheld = {
        names[at]: f"{name}, line {count}: the column {names[at]} holds text, such as {quoted(cell)}, and not numbers."
        for at, (count, cell) in rows.strays.items()
    }
    return Log(name, found, withheld, rows.lines[order])


def _headings(layout: Layout, columns: Sequence[str | None] | None, place: str) -> list[Heading]:
    """A column with no name is skipped. One that is renamed keeps its unit, unless it is given another."""
    own = layout.headings
    width = max(at + 1 for at, x in enumerate(["-", *layout.sample[1:]]) if x)
    if columns is None:
        if not own:
            raise ModelError(
                f"{place}: there is no header above this first row. Add one, or name its {width} columns, "
                "as in columns='time,x,y' or with the command's --columns."
            )
        # Both of `yaw [deg]` and `yaw [rad]` can be had, by their whole headings.
        repeats = Counter(x.name for x in set(own) if x.name != "time")
        return [
            Heading(f"{x.name} [{x.unit}]", x.unit) if x.name and x.unit and repeats[x.name] > 1 else x for x in own
        ]
    if not width <= len(columns) <= max(len(layout.sample), len(own)):
        raise ModelError(
            f"{place}: there are {width} columns, but names for {len(columns)}. Name each, with - for one to skip."
        )
    given = [Heading("") if x is None or x.strip() in ("-", "_") else heading(x) for x in columns]
    return [Heading(x.name, x.unit or (own[at].unit if at < len(own) else None)) for at, x in enumerate(given)]


def _position(headings: list[Heading], column: str, name: str) -> int:
    names = [x.name for x in headings]
    alike = [at for at, x in enumerate(names) if x and x.casefold() == column.casefold()]
    if not alike:
        raise unknown(name, "column", column, filter(None, names))
    return names.index(column) if column in names else alike[0]


def _clock(headings: list[Heading], sample: list[str], place: str) -> int:
    """The column with the most usual name for a time, or else the only one that holds times."""
    named = [
        (rank[0], x.name != "time", at)
        for at, x in enumerate(headings)
        if (rank := as_time(x.name)) and (rank[0] < 2 or not x.unit or seconds_in(x.unit))  # T [N.m] is no time.
    ]
    if named:
        return min(named)[2]
    timed = [at for at, x in enumerate(headings) if x.name and (seconds_in(x.unit) or is_stamp(sample[at]))]
    if len(timed) == 1 or timed[:1] == [0]:
        return timed[0]
    raise ModelError(
        f"{place}: which of {listed(x.name for x in headings if x.name) or 'the columns'} is the time? "
        "Call it time, in the header or with columns=, or pick it with time=."
    )


def _in_si(values: Array, column: Heading, place: str) -> Column:
    if column.unit is None:
        return Column(values)
    if (way := conversion(column.unit)) is None:
        doubt = (
            f"{place}: the unit {column.unit!r} of {column.name} is unknown or has two meanings, so its values are as "
            f"written. Give another, as in units={{{column.name!r}: 'm/s2'}}, or '1' to keep them."
        )
        return Column(values, column.unit, doubt)
    return Column(values if way[1:] == (1, 0) else values * way.factor + way.offset, way.unit)
