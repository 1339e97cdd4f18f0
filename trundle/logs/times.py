"""The time column, as seconds from its first row."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from decimal import Context, Decimal

import numpy as np

from trundle.errors import ModelError
from trundle.logs.cells import BadCell, Numbers, is_empty
from trundle.logs.labels import Label, label, meaning
from trundle.simulation.engine import Array

_NAMES = ("time", "t", "timestamp", "stamp", "datetime", "headerstamp", "elapsed", "elapsedtime", "simtime", "epoch",
          "unixtime", "rostime", "seconds", "secs", "sec", "millis", "micros", "zeit", "temps", "tiempo")  # fmt: skip
STAMP = re.compile(
    r"(?:(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})[T _]+)?(\d+):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?"
    r"\s?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_EPOCHS = (9e8, 4.2e9)  # The years 1998 to 2103.
_EXACT = Context(prec=40, traps=[])
_DAY = 86400


def time_column(labels: Sequence[Label], first: Sequence[str]) -> int | None:
    """By its name, or else as the first that holds clock times."""
    names = [re.sub(r"[\W_]", "", x.name.lower()) for x in labels]
    found = [names.index(name) for name in _NAMES if name in names]
    found += [
        i for i, (x, cell) in enumerate(zip(labels, first, strict=False)) if x.name and STAMP.fullmatch(cell.strip())
    ]
    return found[0] if found else None


class Clock:
    """Takes the first time from the others before rounding: a float cannot hold an epoch time's nanoseconds."""

    def __init__(self, numbers: Numbers, first: str) -> None:
        self._numbers, self._stamped = numbers, bool(STAMP.fullmatch(first.strip()))
        self._origin: Decimal | None = None
        self._form: tuple[bool, ...] | None = None
        self._minutes: dict[tuple[str | None, ...], int] = {}
        self._day: str | None = None

    def read(self, cells: Sequence[str]) -> Array:
        if self._stamped:
            exact = [self._stamp(row, cell) for row, cell in enumerate(cells)]
        else:
            values = self._numbers.floats(cells)
            if not np.isfinite(values).all():
                raise BadCell(int(np.isfinite(values).argmin()), "the row has no time. Give it one, or remove it")
            if self._origin == 0 or (self._origin is None and values[0] == 0):
                self._origin = Decimal(0)
                return values
            exact = list(map(_EXACT.create_decimal, self._numbers.plain(cells)))
        if self._origin is None:
            self._origin = exact[0]
        return np.array([float(_EXACT.subtract(x, self._origin)) for x in exact])

    def _stamp(self, row: int, cell: str) -> Decimal:
        try:
            if not (match := STAMP.fullmatch(cell.strip())):
                raise ValueError("the row has no time" if is_empty(cell) else "it is not a date and time")
            date, hour, minute, second, fraction, half, zone = match.groups()
            if second is None or int(second) > 60:
                raise ValueError("it needs hours, minutes and seconds")
            self._form = self._form or (not date, not zone)
            if self._form != (not date, not zone):
                raise ValueError("only some rows have a date or a time zone")
            if (key := (date, hour, minute, half, zone)) not in self._minutes:
                self._minutes[key] = self._minute(*key)
        except (ValueError, OverflowError) as error:
            raise BadCell(row, f"cannot use {cell[:40]!r}: {error}. Write times like 2024-01-31T12:00:00.5") from None
        return _EXACT.add(self._minutes[key] + int(second), Decimal(f"0.{fraction or 0}"))

    def _minute(self, date: str | None, hour: str, minute: str, half: str | None, zone: str | None) -> int:
        hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
        if int(minute) > 59 or hours > (24 if date else 10**6):
            raise ValueError("no clock shows that")
        seconds = 3600 * hours + 60 * int(minute)
        if zone and zone[0] in "+-":
            seconds -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
        if date and date[:4].isdigit():
            year, month, day = map(int, re.split(r"\D", date))
            return seconds + _DAY * (
                (datetime(year, month, day, tzinfo=UTC) - datetime.fromtimestamp(0, UTC)) // timedelta(1)
            )
        self._day = self._day or date  # Within one day, it does not matter whether the day or the month comes first.
        if date != self._day:
            raise ValueError("the date changes, and either the day or the month may come first")
        return seconds

    def seconds(self, values: Array, column: Label, place: str) -> Array:
        """`values` are all that `read` gave."""
        if self._stamped:
            if self._form and self._form[0]:  # A time of day starts again at midnight.
                steps = np.diff(values, prepend=0)
                return values + _DAY * np.cumsum((steps < 3600 - _DAY) & (steps > -_DAY))
            return values
        advice = f"Say which unit it is in, as in the heading '{column.name} [ms]' or units={{'time': 'ms'}}."
        if unit := column.unit or label(f"t_{column.name}").unit:
            base = meaning(unit)
            if base is None or base.powers != {"s": 1}:
                raise ModelError(f"{place}: {column.name} is in {unit!r}, which is not a unit of time. {advice}")
            return values / round(1 / base.factor) if base.factor < 1 else values * base.factor
        origin, steps = abs(float(self._origin or 0)), np.diff(values)
        step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        for per_second in (1, 1e3, 1e6, 1e9):
            if _EPOCHS[0] < origin / per_second < _EPOCHS[1] and step / per_second <= 60:
                return values / per_second
        if step >= 1000 or origin > _EPOCHS[1]:
            raise ModelError(f"{place}: {column.name} starts at {origin:g} and steps by {step:g}. {advice}")
        if step >= 5 and (values % 1 == 0).all():
            warnings.warn(f"{place}: {column.name} steps by {step:g}, and is taken as seconds. {advice}", stacklevel=4)
        return values
