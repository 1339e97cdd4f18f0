"""`read_log`: from a file to columns in SI units."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path

import numpy as np

from trundle._files import PathLike, located
from trundle.errors import ModelError
from trundle.logs.bags import is_bag, read_bag
from trundle.logs.counters import counter_kind, cumulative
from trundle.logs.delimited import read_delimited
from trundle.logs.labels import meaning, si_unit
from trundle.logs.log import Column, Log

_HEADING = re.compile(r"(.*[._ /])?(yaw|heading|theta|psi|θ|ψ)([_ ]?(angle|true|gt))?", re.IGNORECASE)


def read_log(
    path: PathLike,
    columns: Sequence[str] | Mapping[str, str] | None = None,
    *,
    counters: Mapping[str, str | float] | None = None,
    headings: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    time: str | float | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    topics: Sequence[str] | None = None,
) -> Log:
    """Read a table of text, such as CSV, or a ROS bag, into columns in SI units.

    `columns` names every column in order, with "" or "-" for one to skip; or it is a dict from new names to the
    file's. `counters` says of a column that it is "cumulative", "per-row", or rolls over at a number: it then counts
    from zero. `headings` are the columns to unwrap, by default those named like yaw, heading or theta. `units` gives
    the units that the file does not. `time` is the time column's name, or the seconds between rows. `separator`,
    `decimal` and `encoding` are found from the file unless given. `topics` picks some of a bag's.
    """
    _check_options(path, counters or {}, units or {}, time, separator, decimal)
    path, names = located(path), None if isinstance(columns, Mapping) else _names(columns, "columns")
    try:
        if not is_bag(path):
            form = {"separator": separator, "decimal": decimal, "encoding": encoding}
            table = read_delimited(path, names, units or {}, time, **form)
        elif names is None:
            table = read_bag(path, _names(topics, "topics"))
        else:
            raise ModelError(f"{path} is a bag, whose columns have no order. Rename them: columns={{'x': 'odom.x'}}.")
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror or error}.") from None
    log = Log(path, table)
    _check_time(log)
    if isinstance(columns, Mapping):
        renamed = {new: log._name(old) for new, old in columns.items() if new != "time"}
        kept = {name: x for name, x in log._columns.items() if name == "time" or name not in renamed.values()}
        log._columns = kept | {new: log._columns[old] for new, old in renamed.items()}
    for name, unit in (units or {}).items():
        if name.casefold() not in ("time", str(time).casefold()):
            log._columns[log._name(name)] = Column(log[name], unit)
    with np.errstate(all="ignore"):
        for name, kind in (counters or {}).items():
            _count(log, log._name(name), kind)  # Before the units, since the modulus is in the file's.
        log._columns = {name: _in_si(path, name, column) for name, column in log._columns.items()}
        wrapped = _names(headings, "headings")
        for name in filter(_HEADING.fullmatch, log) if wrapped is None else map(log._name, wrapped):
            _unwrap(log, name)
    return log


def _names(names: Sequence[str] | None, option: str) -> list[str] | None:
    if names is None or isinstance(names, str):
        return None if names is None else [x.strip() for x in names.split(",")]
    if not np.iterable(names) or not all(isinstance(x, str) for x in names):
        raise ModelError(f"{option}= takes a list of names, not {names!r}.")
    return list(names)


def _check_options(
    path: object, counters: object, units: object, time: object, separator: object, decimal: object
) -> None:
    def positive(value: object) -> bool:
        return isinstance(value, Real) and 0 < float(value) < math.inf

    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"read_log takes the path of one file, not {path!r}.")
    if not isinstance(counters, Mapping) or not all(
        positive(x) or x in ("cumulative", "per-row") for x in counters.values()
    ):
        raise ModelError(f"counters= maps names to 'cumulative', 'per-row' or a modulus such as 65536, not {counters}.")
    if not isinstance(units, Mapping) or not all(isinstance(x, str) and meaning(x) for x in units.values()):
        raise ModelError(f"units= maps names to known units, as in {{'yaw': 'deg'}}, not {units}.")
    if not (time is None or isinstance(time, str) or positive(time)):
        raise ModelError(f"time= takes a column's name or the seconds between rows, not {time!r}.")
    if not (separator is None or (isinstance(separator, str) and len(separator) == 1 and separator not in '"\r\n')):
        raise ModelError(f"separator= takes one character, such as ';', not {separator!r}.")
    if decimal not in (None, ".", ","):
        raise ModelError(f"decimal= takes '.' or ',', not {decimal!r}.")


def _check_time(log: Log) -> None:
    if not (finite := np.isfinite(log.time)).all():
        raise ModelError(f"{log._place(int(finite.argmin()))}: the time is too large. Mend it.")
    if (back := log.time[1:] < log.time[:-1]).any():
        row = int(back.argmax()) + 1
        raise ModelError(
            f"{log._place(row)}: the time goes back by {log.time[row - 1] - log.time[row]:g} s. "
            "Sort the rows, split the file if it has several runs, or pick another column with time=."
        )


def _count(log: Log, name: str, kind: str | float) -> None:
    column = log._columns[name]
    values, known = column.values, np.flatnonzero(np.isfinite(column.values))
    if kind == "cumulative" and isinstance(modulus := counter_kind(values), int):
        row = known[abs(np.diff(values[known])).argmax() + 1]
        raise ModelError(f"{log._place(row)}: {name} seems to roll over. Give {modulus} in place of 'cumulative'.")
    if not isinstance(kind, str) and len(known) and np.ptp(values[known]) > kind:
        row = known[abs(values[known] - values[known[0]]).argmax()]
        raise ModelError(f"{log._place(row)}: {name} is {values[row]:g}, so it does not roll over at {kind:g}.")
    if kind == "per-row" and (gaps := np.flatnonzero(np.isnan(values[1:]))).size:
        column = column._replace(doubt=f"{log._place(gaps[0] + 1)}: {name} is empty, so its total may lack counts.")
    log._columns[name] = column._replace(values=cumulative(values, kind))


def _in_si(path: Path, name: str, column: Column) -> Column:
    if column.unit is None:
        return column
    if (base := meaning(column.unit)) is None:
        doubt = f"{path}: {name} is in {column.unit!r}, which is not known and not converted. Give another in units=."
        return column._replace(doubt=doubt)
    values = column.values if (base.factor, base.offset) == (1, 0) else column.values * base.factor + base.offset
    return column._replace(values=values, unit=si_unit(column.unit, base))


def _unwrap(log: Log, name: str) -> None:
    """One that spans more than a turn is not wrapped, and its large steps are real."""
    column = log._columns[name]
    known = np.flatnonzero(np.isfinite(column.values))
    angles = column.values[known]
    if len(angles) < 2 or column.unit not in (None, "rad"):
        return
    steps = abs(np.diff(angles))
    advice = f"Say which, as in the heading '{name} [deg]' or units={{'{name}': 'deg'}}."
    if np.ptp(angles) <= 2 * math.pi + 0.02:
        column.values[known] = np.unwrap(angles)
    elif column.unit is None and steps.max() > 2 * math.pi + 0.02:
        row = known[steps.argmax() + 1]
        doubt = f"{log._place(row)}: {name} steps by {steps.max():g}, more like degrees than radians. {advice}"
        if steps.max() > 180:
            raise ModelError(doubt)
        log._columns[name] = column._replace(doubt=doubt)
