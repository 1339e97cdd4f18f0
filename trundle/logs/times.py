"""The time column as seconds: from plain numbers, epochs, dates and times of day."""

import re
import warnings
from collections.abc import Callable
from datetime import datetime

import numpy as np

from trundle.errors import ModelError
from trundle.logs.cells import is_empty, quoted
from trundle.logs.headings import Heading, seconds_in
from trundle.simulation.engine import Array

Place = Callable[[int], str]
_EPOCHS = (9e8, 4.2e9)  # From 1998 to 2103.
_DAY = 86_400
_WRITTEN = re.compile(
    r"(?:(\d{1,4})([-/.])(\d\d?)[-/.](\d{1,4}),?[T ]+)?(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?) ?([AP]M)? ?"
    r"(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def from_numbers(values: Array, column: Heading, place: Place) -> Array:
    """An epoch's unit shows in its size. It is counted from the first row, to the microsecond that a float holds."""
    if not np.isfinite(values).all():
        raise _no_time(place(int(np.isfinite(values).argmin())))
    factor = seconds_in(column.unit)
    if column.unit and factor is None:
        raise ModelError(
            f"{place(0)}: the time {column.name} is in {column.unit!r}. Give it in s, ms, us, ns, min or h."
        )
    sizes = [factor] if factor else [1.0, 1e-3, 1e-6, 1e-9]
    epoch = next((x for x in sizes if _EPOCHS[0] < values[0] * x < _EPOCHS[1]), None)
    size = epoch or factor or 1.0
    times = values - values.min() if epoch else values
    # Dividing gives 0.009 for 9 ms, which multiplying by 0.001 does not.
    times = times / round(1 / size) if size < 1 else times * size
    times = np.round(times, 6) if epoch else times
    if not np.isfinite(times[-1] - times[0]) or not np.isfinite(times).all():
        raise ModelError(f"{place(int(np.abs(values).argmax()))}: the time is too large. Correct it.")
    if not factor and len(times) > 1 and (step := np.median(np.abs(np.diff(times)))) >= 5:
        warnings.warn(
            f"{place(1)}: {column.name} has no unit, and is read so that the rows are {step:g} s apart. "
            f"Give its unit, as in '{column.name} [ms]'.",
            stacklevel=5,
        )
    return times


def from_texts(cells: list[str], place: Place) -> Array:
    """Dates and times of day, counted from the earliest."""
    try:
        first = datetime.fromisoformat(cells[0])
        times = np.fromiter(((datetime.fromisoformat(x) - first).total_seconds() for x in cells), float, len(cells))
    except (ValueError, TypeError):
        times = _from_other_forms(cells, place)
    return np.round(times - times.min(), 6)


def _from_other_forms(cells: list[str], place: Place) -> Array:
    times, days = np.zeros(len(cells)), np.zeros(len(cells), dtype=int)
    dates: dict[tuple[str, ...], int] = {}
    form = None
    for row, cell in enumerate(cells):
        if is_empty(cell):
            raise _no_time(place(row))
        match = _WRITTEN.fullmatch(cell)
        if match is None:
            raise ModelError(f"{place(row)}: {quoted(cell)} is not a time. Write it like 2026-03-01T14:05:09.25.")
        hour, minute, second, half, sign, zone_hours, zone_minutes = match.groups()[4:]
        own = (match[1] is None, sign is None and cell[-1] not in "ZzCc")
        if own != (form := form or own):
            raise ModelError(
                f"{place(row)}: {quoted(cell)} and {quoted(cells[0])} need both a date and a zone, or neither."
            )
        hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
        zone = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0
        times[row] = 3600 * hours + 60 * (int(minute) - zone) + float(second.replace(",", "."))
        if match[1]:
            days[row] = dates.setdefault(match.groups()[:4], len(dates))
    if not dates:
        return times + _DAY * np.r_[0, np.cumsum(np.diff(times) < -_DAY / 2)]  # Past midnight.
    readings = {x for day_first in (True, False) if (x := _days_apart(list(dates), day_first))}
    if len(readings) != 1:
        row = int((days > 0).argmax())
        fault = "may have the day or the month first" if readings else "or a later date is not in the calendar"
        raise ModelError(f"{place(row)}: {quoted(cells[row])} {fault}. Write dates like 2026-03-01.")
    return times + _DAY * np.array(readings.pop())[days]


def _days_apart(dates: list[tuple[str, ...]], day_first: bool) -> tuple[int, ...] | None:
    """The order of day and month matters only to a log that passes midnight."""
    days = []
    for first, mark, middle, last in dates:
        if len(first) == 4:
            year, month, day = first, middle, last
        else:
            year, month, day = (last, middle, first) if day_first or mark == "." else (last, first, middle)
        try:
            days.append(datetime(int(year) + 2000 * (len(year) <= 2), int(month), int(day)).toordinal())
        except ValueError:
            return None
    return tuple(x - days[0] for x in days)


def rising(times: Array, place: Place) -> slice:
    """The order in which to take the rows. A log may have its newest row first."""
    steps = np.diff(times)
    if (steps >= 0).all():
        return slice(None)
    if (steps <= 0).all() and np.count_nonzero(steps) > 1:
        return slice(None, None, -1)
    row = int((steps < 0).argmax()) + 1
    raise ModelError(
        f"{place(row)}: the time goes back, from {times[row - 1]:.12g} s to {times[row]:.12g} s. "
        "Sort the rows, or split the file if a new run begins there."
    )


def _no_time(place: str) -> ModelError:
    return ModelError(f"{place}: the row has no time. Give it one, or begin the line with #.")
