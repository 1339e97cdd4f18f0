"""The flags that say how a model is run, which several commands take."""

import argparse
import ast
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from trundle.cli.logged_inputs import logged_inputs
from trundle.cli.models import file_and_name, suffix
from trundle.errors import ModelError, listed

if TYPE_CHECKING:
    from trundle.diagrams.model import Model


def add_scenario(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stop", type=float, metavar="S", help="end time (default: the log's end, the file's own, or 10)")
    add("--interval", type=float, metavar="S", help="time between rows")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, a constant input or a start value",
    )
    add("--input", metavar="FILE", help="a log whose columns drive the inputs that they are named like")
    add("--columns", metavar="NAMES", help="the log's columns in order, as time,-,speed; or some, as INPUT=COLUMN,...")
    add("--solver", default="auto", help="auto, rk45, stiff, rk4 or euler")
    add("--step", type=float, metavar="S", help="the step of rk4 and euler")
    add("--rtol", type=float, help="relative tolerance (default: an FMU's own, or 1e-6)")
    add("--engine", default="auto", help="auto, native or python")


def scenario(
    options: argparse.Namespace, assignments: Sequence[str], model: "Model", variables: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of `simulate`, from the flags and from the variables of the model's file."""
    inputs = _file_inputs(variables.get("inputs"), options.model, list(model.inputs))
    stop = variables.get("stop", 10.0)
    if options.input:
        tables, end = logged_inputs(options.input, options.columns, model)
        inputs, stop = inputs | tables, end or stop
    elif options.columns:
        raise ModelError("--columns names the columns of a log. Give the log with --input FILE.")
    values: dict[str, Any] = {"inputs": inputs, "parameters": {}, "start": {}}
    for name, value in map(parsed, assignments):
        values["inputs" if name in model.inputs else "start" if model.takes_start(name) else "parameters"][name] = value
    defaults = variables if suffix(options.model) == ".fmu" else {}
    return values | {
        "stop": stop if options.stop is None else options.stop,
        "interval": defaults.get("interval") if options.interval is None else options.interval,
        "rtol": defaults.get("rtol", 1e-6) if options.rtol is None else options.rtol,
        "solver": options.solver,
        "step": options.step,
        "engine": options.engine,
    }


def _file_inputs(inputs: object, model: str, known: list[str]) -> dict[str, Any]:
    """Where a diagram is picked by name, some of the file's inputs may be meant for its other diagrams."""
    given = {str(name): value for name, value in inputs.items()} if isinstance(inputs, dict) else {}
    foreign = [name for name in given if name not in known] if file_and_name(model)[1] else []
    if foreign:
        print(f"trundle: {model} has no input {listed(foreign)}, so it runs without.", file=sys.stderr)
    return {name: value for name, value in given.items() if name not in foreign}


def parsed(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    try:
        if text.strip().lower() in ("true", "false"):
            return name.strip(), float(text.strip().lower() == "true")
        return name.strip(), ast.literal_eval(text.strip()) if "[" in text else float(text)
    except (ValueError, SyntaxError):
        fault = f"{text!r} is not a number" if equals else "it has no value"
        raise ModelError(f"Cannot use --set {assignment}: {fault}. Write NAME=1.5, or NAME=[1,2].") from None
