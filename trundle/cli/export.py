"""`trundle export`."""

import argparse
from pathlib import Path
from typing import Any

import trundle as tr
from trundle.cli.models import add_model, file_and_name, read_model
from trundle.errors import ModelError


def register(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a diagram as an FMU, or as an SSP of FMUs")
    add_model(parser)
    add = parser.add_argument
    add("-o", "--out", metavar="FILE", help="a file that ends in .fmu or .ssp (default: MODEL.fmu)")
    add("--fmi", type=int, choices=(2, 3), default=2, help="version of FMI (default: %(default)s)")
    add(
        "--platform",
        action="append",
        default=[],
        metavar="NAME",
        help="beside this machine and Windows: linux, macos, all, or one such as aarch64-linux; repeatable",
    )
    add("--no-connectors", action="store_true", help="of an SSP: leave out the system's own, which some tools refuse")
    parser.set_defaults(action=_export)


def _export(options: argparse.Namespace) -> None:
    out = Path(options.out or f"{Path(file_and_name(options.model)[0]).stem}.fmu")
    if out.suffix.lower() not in (".fmu", ".ssp"):
        raise ModelError(f"Cannot export to {out}. End its name in .fmu or .ssp.")
    diagram, variables = read_model(options.model)
    shared: dict[str, Any] = {"platforms": options.platform, "stop": variables.get("stop")}
    if out.suffix.lower() == ".ssp":
        tr.export_ssp(diagram, out, options.fmi, connectors=not options.no_connectors, **shared)
    elif options.no_connectors:
        raise ModelError(f"--no-connectors is for an SSP, and {out} is an FMU.")
    else:
        tr.export_fmu(diagram, out, options.fmi, **shared)
    print(f"Wrote {out}")
