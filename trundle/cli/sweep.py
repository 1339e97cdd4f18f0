"""`trundle sweep`."""

import argparse
import sys
from typing import Any

import trundle as tr
from trundle.cli.models import add_model, read_model
from trundle.cli.scenario import add_scenario, scenario
from trundle.errors import ModelError
from trundle.views.tables import Table

_SHOWN = 20


def register(commands: Any) -> None:
    parser = commands.add_parser("sweep", help="run a diagram many times")
    add_model(parser)
    add = parser.add_argument
    add(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="1,2,5 or FROM:TO:COUNT, for every combination; with --random or --sobol, FROM:TO; repeatable",
    )
    drawn = parser.add_mutually_exclusive_group()
    drawn.add_argument("--random", type=int, metavar="COUNT", help="draw so many runs at random")
    drawn.add_argument("--sobol", type=int, metavar="COUNT", help="draw so many runs from a Sobol sequence")
    add("--seed", type=int, default=0, help="of the draws (default: %(default)s)")
    add(
        "--reduce",
        default="final",
        help="of each signal: final (the default), max, min, mean, rms; or none, to keep all",
    )
    add(
        "--signal",
        action="append",
        default=[],
        metavar="PATTERN",
        help="what to keep (default: the outputs); repeatable",
    )
    add("--out", metavar="FILE", help="write a line for each run, as CSV")
    add("--folder", metavar="DIR", help="keep each run there, and go on from what it has")
    add("--workers", type=int, metavar="COUNT", help="how many cores to use (default: all)")
    add_scenario(parser)
    parser.set_defaults(action=_sweep)


def _sweep(options: argparse.Namespace) -> None:
    from trundle.diagrams.model import Model

    diagram, variables = read_model(options.model)
    model, count = Model(diagram), options.random or options.sobol or 0
    drawn = options.random is not None or options.sobol is not None
    axes = dict(_axis(text, drawn) for text in options.vary)
    draw = tr.samples.random if options.random is not None else tr.samples.sobol
    runs = tr.sweep(
        diagram,
        draw(axes, count, options.seed) if drawn else tr.samples.grid(axes),
        record=options.signal
        or [name for name in model.ports if name in model.signals and name not in model.inputs]
        or None,
        reduce=None if options.reduce == "none" else options.reduce,
        folder=options.folder,
        workers=options.workers,
        **scenario(options, options.set, model, variables),
    )
    columns = list(runs._table().items())[:10]
    print(Table([name for name, _ in columns], list(zip(*(x[:_SHOWN].tolist() for _, x in columns), strict=True)), 5))
    print(f"... and {len(runs) - _SHOWN:,} more runs.\n" if len(runs) > _SHOWN else "", end="")
    if options.out:
        runs.to_csv(options.out)
        print(f"Wrote {len(runs):,} runs to {options.out}")
    if runs.failures:
        index, error = next(iter(runs.failures.items()))
        message = f"{len(runs.failures):,} of {len(runs):,} runs failed. Run {index}: {error}"
        if runs.failed.all():
            raise ModelError(message)
        print(f"trundle: {message}", file=sys.stderr)


def _axis(text: str, drawn: bool) -> tuple[str, Any]:
    import numpy as np

    name, _, values = text.partition("=")
    try:
        if drawn:
            low, high = map(float, values.split(":"))
            return name.strip(), (low, high)
        if ":" not in values:
            return name.strip(), [float(x) for x in values.split(",")]
        begin, end, count = values.split(":")
        if 1 <= int(count) <= 100_000_000:
            return name.strip(), np.linspace(float(begin), float(end), int(count))
    except ValueError:
        pass
    raise ModelError(f"Cannot use --vary {text}. Write {'NAME=1:5' if drawn else 'NAME=1,2,5 or NAME=1:5:20'}.")
