"""Finds the diagram in a user's Python file."""

import inspect
import json
import sys
import types
from pathlib import Path
from typing import Any

from trundle._files import PathLike, located
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, parts
from trundle.errors import ModelError, listed, unknown


def load_model(path: PathLike, name: str | None = None) -> Diagram | Block:
    """Run a Python file, and give the diagram in it.

    That is the variable `name`; or else the one called `diagram`; or else the only diagram that is no part of
    another. It may also be a block, a vehicle, or a function that returns one of these.
    """
    return read_model_file(path, name)[0]


def read_model_file(path: PathLike, name: str | None = None) -> tuple[Diagram | Block, dict[str, Any]]:
    """The diagram in a file, and all of the file's variables."""
    file = located(path)
    if not file.is_file():
        raise ModelError(f"There is no file {path}. Give the path of a Python file that makes a diagram.")
    folder = str(file.resolve().parent)
    sys.path.insert(0, folder)  # As for a script, its neighbours can be imported.
    try:
        variables = _executed(file)
        name = name or _likely_name(variables, file)
        if name not in variables:
            raise unknown(str(path), "variable", name, variables)
        found = _called(variables[name], f"In {path}, {name}") if callable(variables[name]) else variables[name]
    finally:
        sys.path.remove(folder)
    found = found.diagram() if _is_vehicle(found) else found
    if not isinstance(found, Diagram | Block):
        raise ModelError(f"In {path}, {name} is not a diagram, but {found!r}. Name one, as in {path}:NAME.")
    return found, variables


def _called(function: Any, place: str) -> Any:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        raise ModelError(f"{place} needs arguments. Give them defaults, or assign its result to a variable.") from None
    return function()


def _executed(file: Path) -> dict[str, Any]:
    try:
        source = file.read_bytes()
    except OSError as error:
        raise ModelError(f"Cannot read {file}: {error.strerror}.") from None
    encoding = json.detect_encoding(source)  # PowerShell saves UTF-16, which Python itself cannot run.
    try:
        code = compile(source if encoding.startswith("utf-8") else source.decode(encoding), str(file), "exec")
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        reason = getattr(error, "msg", error)
        raise ModelError(f"{file}{line}: {reason}. A model is a Python file, saved as UTF-8.") from None
    module = types.ModuleType("trundle_model")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    try:
        exec(code, vars(module))
    except SystemExit as error:
        raise ModelError(f'{file} exits as it is read. Put that part under `if __name__ == "__main__":`.') from error
    return vars(module)


def _is_vehicle(value: object) -> bool:
    return not isinstance(value, type) and callable(getattr(type(value), "diagram", None))


def _likely_name(variables: dict[str, Any], file: Path) -> str:
    if "diagram" in variables:
        return "diagram"
    diagrams = {name: x for name, x in variables.items() if isinstance(x, Diagram)}
    nested = {x.name for diagram in diagrams.values() for _, x in parts(diagram) if isinstance(x, Diagram)}
    for candidates in (
        [name for name, x in diagrams.items() if x.name not in nested] or list(diagrams),
        [name for name, x in variables.items() if _is_vehicle(x)],
        [name for name, x in variables.items() if isinstance(x, Block)],
    ):
        if len({id(variables[name]) for name in candidates}) == 1:
            return candidates[0]
        if candidates:
            raise ModelError(f"{file} has {listed(candidates)}. Say which to run, as in {file}:{candidates[-1]}.")
    raise ModelError(f"{file} makes no diagram. Assign one to a variable called diagram.")
