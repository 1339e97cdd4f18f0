"""The MODEL argument that several commands take."""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import trundle as tr
from trundle.errors import ModelError

Loaded = tuple[Any, dict[str, Any]]


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL.py[:NAME]", help="a Python file, and which of its diagrams; or an FMU or an SSP"
    )


def add_kind(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kind", choices=("cs", "me"), help="of FMUs: Co-Simulation (the default) or Model Exchange")


def file_and_name(argument: str) -> tuple[str, str | None]:
    named = re.fullmatch(r"(.+\.\w+):(\w+)", argument)
    return (named[1], named[2]) if named else (argument, None)


def suffix(argument: str) -> str:
    return Path(file_and_name(argument)[0]).suffix.lower()


def read_fmu(path: str, kind: str | None = None, **options: Any) -> Loaded:
    """The block, and its default experiment as a run's options."""
    block: Any = tr.import_fmu(_unnamed(path), kind, **options)
    description = block._fmu_package.description
    stop, step, rtol, start = map(description.experiment, ("stopTime", "stepSize", "tolerance", "startTime"))
    if start and not options:
        print(f"trundle: the experiment of {path} starts at {start:g} s, but a run starts at 0.", file=sys.stderr)
    found = {"stop": stop, "interval": step, "rtol": rtol and max(rtol, 1e-13)}
    return block, {name: value for name, value in found.items() if value}


def read_ssp(path: str, kind: str | None = None, period: float | None = None) -> Loaded:
    from trundle.ssp.importing import read_system

    diagram, stop = read_system(_unnamed(path), period, kind)
    return diagram, {"stop": stop} if stop else {}


def _unnamed(argument: str) -> str:
    file, name = file_and_name(argument)
    if name:
        raise ModelError(f"{file} holds just one model. Leave out :{name}.")
    return file


def _read_python(argument: str) -> Loaded:
    from trundle.simulation.model_file import read_model_file

    return read_model_file(*file_and_name(argument))


_READERS: dict[str, Callable[[str], Loaded]] = {".fmu": read_fmu, ".ssp": read_ssp, ".ssd": read_ssp}


def read_model(argument: str) -> Loaded:
    """The diagram, and the other variables of its file."""
    return _READERS.get(suffix(argument), _read_python)(argument)
