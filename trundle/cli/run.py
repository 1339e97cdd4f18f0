"""`trundle run`."""

import argparse
import ast
import sys
import warnings
from pathlib import Path
from typing import Any

import trundle as tr
from trundle.cli.logged_inputs import logged_inputs
from trundle.cli.models import add_kind, add_model, file_and_name, read_fmu, read_model, read_ssp, suffix
from trundle.errors import ModelError, SimulationError, listed
from trundle.views.tables import Table


def register(commands: Any) -> None:
    parser = commands.add_parser("run", help="simulate a diagram")
    add_model(parser)
    add_kind(parser)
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
    add("--signal", action="append", default=[], metavar="PATTERN", help="what to print, write and plot; repeatable")
    add("--out", metavar="FILE", help="write the signals as CSV")
    add("--plot", nargs="?", const="", metavar="FILE", help="plot to a file, or without one to a window")
    add("--solver", default="auto", help="auto, rk45, stiff, rk4 or euler")
    add("--step", type=float, metavar="S", help="the step of rk4 and euler")
    add("--rtol", type=float, help="relative tolerance (default: an FMU's own, or 1e-6)")
    add("--engine", default="auto", help="auto, native or python")
    parser.set_defaults(action=_run)


def _run(options: argparse.Namespace) -> None:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"trundle: {message}", file=sys.stderr)
        _simulate(options)


def _simulate(options: argparse.Namespace) -> None:
    assignments, is_fmu = options.set, suffix(options.model) == ".fmu"
    if is_fmu:
        diagram, variables, assignments = _read_fmu(options)
    elif suffix(options.model) in (".ssp", ".ssd"):
        periods = {text: value for text in assignments for name, value in [_parsed(text)] if name == "period"}
        diagram, variables = read_ssp(options.model, options.kind, *list(periods.values())[-1:])
        assignments = [text for text in assignments if text not in periods]
    elif options.kind:
        raise ModelError(f"--kind is for an FMU or an SSP, and {options.model} is neither.")
    else:
        diagram, variables = read_model(options.model)
    simulator = tr.Simulator(diagram, engine=options.engine)
    inputs = _file_inputs(variables.get("inputs"), options.model, simulator.inputs)
    if options.input:
        tables, end = logged_inputs(options.input, options.columns, simulator._model)
        inputs, variables = inputs | tables, {**variables, "stop": end or variables.get("stop", 10.0)}
    elif options.columns:
        raise ModelError("--columns names the columns of a log. Give the log with --input FILE.")
    values: dict[str, Any] = {"inputs": inputs, "parameters": {}, "start": {}}
    for assignment in assignments:
        name, value = _parsed(assignment)
        option = (
            "inputs" if name in simulator.inputs else "start" if simulator._model.takes_start(name) else "parameters"
        )
        values[option][name] = value
    stop = variables.get("stop", 10.0) if options.stop is None else options.stop
    defaults = variables if is_fmu else {}
    rtol = defaults.get("rtol", 1e-6) if options.rtol is None else options.rtol
    interval = defaults.get("interval") if options.interval is None else options.interval
    values |= {"solver": options.solver, "step": options.step, "rtol": rtol, "record": options.signal or None}
    try:
        result = simulator.run(stop, interval, **values)
    except (SimulationError, KeyboardInterrupt) as error:
        if (rows := getattr(error, "result", None)) is not None:
            _write(rows, options.out)
        raise
    shown = options.signal or result._headline()
    print(
        Table(
            ["signal", "unit", f"at {result.time[-1]:g} s"],
            [(x.name, x.unit or "", x.values[-1]) for x in result._traces(shown)],
            6,
        )
    )
    _write(result, options.out)
    if options.plot is not None:
        changing = [name for name in shown if (result[name] != result[name][0]).any()]
        _plot(result, options.signal or changing or shown, options)


def _read_fmu(options: argparse.Namespace) -> tuple[Any, dict[str, Any], list[str]]:
    """Texts, sizes, elements of vectors and the locals to record shape the block. The other assignments are left."""
    from trundle.diagrams.declarations import Option

    block = read_fmu(options.model, options.kind)[0]
    ports, values, left = block._fmu_ports, dict[str, Any](), []
    for assignment in options.set:
        name, _, text = (part.strip() for part in assignment.partition("="))
        piece = ports.pieces.get(name)
        if piece and piece.variable.type in ("String", "Enumeration") and not text.lstrip("-").isdigit():
            values[name] = text
        elif isinstance(block._declared.get(name), Option):
            values[name] = int(text) if text.isdigit() and piece.variable.type != "String" else text
        elif (piece or name in ports) and name not in ("kind", "period", "record", "vectors"):
            values[name] = _parsed(assignment)[1]
        else:
            left.append(assignment)
    locals_ = [x for x in options.signal if "*" in x or x not in block._declared]
    return *read_fmu(options.model, options.kind, record=locals_, **values), left


def _file_inputs(inputs: object, model: str, known: list[str]) -> dict[str, Any]:
    """Where a diagram is picked by name, some of the file's inputs may be meant for its other diagrams."""
    given = {str(name): value for name, value in inputs.items()} if isinstance(inputs, dict) else {}
    foreign = [name for name in given if name not in known] if file_and_name(model)[1] else []
    if foreign:
        print(f"trundle: {model} has no input {listed(foreign)}, so it runs without.", file=sys.stderr)
    return {name: value for name, value in given.items() if name not in foreign}


def _parsed(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    try:
        if text.strip().lower() in ("true", "false"):
            return name.strip(), float(text.strip().lower() == "true")
        return name.strip(), ast.literal_eval(text.strip()) if "[" in text else float(text)
    except (ValueError, SyntaxError):
        fault = f"{text!r} is not a number" if equals else "it has no value"
        raise ModelError(f"Cannot use --set {assignment}: {fault}. Write NAME=1.5, or NAME=[1,2].") from None


def _write(result: "tr.Result", out: str | None) -> None:
    if out:
        path = Path(out, "result.csv") if Path(out).is_dir() or out.endswith(("/", "\\")) else Path(out)
        result.to_csv(path)
        print(f"Wrote {len(result.time)} rows to {path}")


def _plot(result: "tr.Result", signals: list[str], options: argparse.Namespace) -> None:
    from matplotlib import pyplot

    if not options.plot and pyplot.get_backend().lower() != "agg":
        result.plot(*signals)
        pyplot.show()
        return
    path = options.plot or f"{Path(options.model).stem}.png"  # There is no screen to show it on.
    result.plot(*signals, path=path)
    print(f"Wrote the plot to {path}")
