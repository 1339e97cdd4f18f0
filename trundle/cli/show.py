"""`trundle show`."""

import argparse
from pathlib import Path
from typing import Any

from trundle._files import write_text
from trundle.cli.models import add_model, file_and_name, read_model
from trundle.errors import ModelError


def register(commands: Any) -> None:
    parser = commands.add_parser("show", help="draw a diagram, and print its schedule")
    add_model(parser)
    parser.add_argument("-o", "--out", metavar="FILE", help="the drawing (default: MODEL.svg)")
    parser.set_defaults(action=_show)


def _show(options: argparse.Namespace) -> None:
    from trundle.views.drawing import draw
    from trundle.views.schedule import schedule

    out = Path(options.out or f"{Path(file_and_name(options.model)[0]).stem}.svg")
    if out.suffix.lower() != ".svg":  # Or a slip could write over the model.
        raise ModelError(f"Cannot write the drawing to {out}. End its name in .svg.")
    diagram = read_model(options.model)[0]
    write_text(out, draw(diagram))  # First, since it helps to mend a diagram that has no schedule.
    try:
        print(f"{schedule(diagram)}\n")
    finally:
        print(f"Wrote the drawing to {out}")
