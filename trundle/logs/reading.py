"""Reads a log, whatever its kind."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from trundle._files import PathLike
from trundle.errors import ModelError
from trundle.logs.delimited import read_delimited
from trundle.logs.log import Log


def read_log(
    path: PathLike,
    *,
    columns: str | Sequence[str | None] | None = None,
    units: Mapping[str, str] | None = None,
    time: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    topics: str | Sequence[str] | None = None,
) -> Log:
    """Read a CSV or TSV file, or a ROS bag, into columns in SI units. The options settle what the file leaves open.

    Args:
        path: The file, or the folder of a ROS 2 bag.
        columns: A name for each column, as a list or set apart by commas, in place of a header or of its names.
            A name may carry a unit, as in "yaw [deg]". None or "-" skips a column.
        units: The units in which columns are written, by name, in place of the header's.
        time: The column that holds the time.
        separator: The character between cells. A space stands for any run of blanks.
        decimal: "." or ",".
        encoding: That of a file which is neither Unicode nor Windows-1252.
        topics: The topics to read from a bag. By default, all with joint states, odometry or poses.
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"read_log takes the path of a file, not a {type(path).__name__}.")
    file, name = Path(os.path.expanduser(path)), os.fspath(path)  # noqa: PTH111  Path's own raises for ~name.
    columns, topics = _names(columns, "columns"), _names(topics, "topics")
    if topics is not None:
        raise ModelError(f"topics= is for a ROS bag, and {name} is none.")
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1 and separator in "\t;,| :"):
        raise ModelError(f"separator= is one of ',', ';', '\\t', '|', ':' and ' ', not {separator!r}.")
    if decimal not in (None, ".", ","):
        raise ModelError(f"decimal= is '.' or ',', not {decimal!r}.")
    if not isinstance(units or {}, Mapping) or not all(isinstance(x, str) for y in (units or {}).items() for x in y):
        raise ModelError(f"units= takes a dict such as {{'yaw': 'deg'}}, not {units!r}.")
    if not isinstance(time, str | None) or not isinstance(encoding, str | None):
        raise ModelError("time= takes the name of a column, and encoding= that of an encoding.")
    with np.errstate(over="ignore", invalid="ignore"):  # A number too large for a float is infinite, as in Python.
        return read_delimited(file, name, columns, units or {}, time, separator, decimal, encoding)


def _names(given: object, option: str) -> list[str] | None:
    if given is None:
        return None
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(x, str | None) for x in names):
        raise ModelError(f"{option}= takes a list of names, not {given!r}.")
    return [(x or "").strip() for x in names]
