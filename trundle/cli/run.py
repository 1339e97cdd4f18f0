"""`trundle run`."""

import argparse
from pathlib import Path
from typing import Any

import trundle as tr
from trundle.cli.models import add_kind, add_model, read_fmu, read_model, read_ssp, suffix
from trundle.cli.scenario import add_scenario, parsed, scenario
from trundle.errors import ModelError, SimulationError
from trundle.views.tables import Table


def register(commands: Any) -> None:
    parser = commands.add_parser("run", help="simulate a diagram")
    add_model(parser)
    add_kind(parser)
    add_scenario(parser)
    add = parser.add_argument
    add("--signal", action="append", default=[], metavar="PATTERN", help="what to print, write and plot; repeatable")
    add("--out", metavar="FILE", help="write the signals as CSV")
    add("--plot", nargs="?", const="", metavar="FILE", help="plot to a file, or without one to a window")
    parser.set_defaults(action=_run)


def _run(options: argparse.Namespace) -> None:
    assignments = options.set
    if suffix(options.model) == ".fmu":
        diagram, variables, assignments = _read_fmu(options)
    elif suffix(options.model) in (".ssp", ".ssd"):
        periods = {text: value for text in assignments for name, value in [parsed(text)] if name == "period"}
        diagram, variables = read_ssp(options.model, options.kind, *list(periods.values())[-1:])
        assignments = [text for text in assignments if text not in periods]
    elif options.kind:
        raise ModelError(f"--kind is for an FMU or an SSP, and {options.model} is neither.")
    else:
        diagram, variables = read_model(options.model)
    simulator = tr.Simulator(diagram, engine=options.engine)
    values = scenario(options, assignments, simulator._model, variables)
    try:
        result = simulator.run(**values, record=options.signal or None)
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
    from trundle.fmu_import.importing import ARGUMENTS

    block = read_fmu(options.model, options.kind)[0]
    ports, values, left = block._fmu_ports, dict[str, Any](), []
    for assignment in options.set:
        name, _, text = (part.strip() for part in assignment.partition("="))
        piece = ports.pieces.get(name)
        if piece and piece.variable.type in ("String", "Enumeration") and not text.lstrip("-").isdigit():
            values[name] = text
        elif isinstance(block._declared.get(name), Option):
            values[name] = int(text) if text.isdigit() and piece.variable.type != "String" else text
        elif (piece or name in ports) and name not in ARGUMENTS:
            values[name] = parsed(assignment)[1]
        else:
            left.append(assignment)
    locals_ = [x for x in options.signal if "*" in x or x not in block._declared]
    return *read_fmu(options.model, options.kind, record=locals_, **values), left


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
