"""`trundle info`."""

import argparse
from typing import Any

from trundle.views.tables import Table


def register(commands: Any) -> None:
    parser = commands.add_parser("info", help="describe an FMU, without running any of its code")
    parser.add_argument("fmu", metavar="FILE.fmu")
    parser.add_argument("--all", action="store_true", help="list its local variables too")
    parser.set_defaults(action=_info)


def _info(options: argparse.Namespace) -> None:
    from trundle.fmu_import.package import open_package
    from trundle.fmu_import.summary import facts, variables

    package = open_package(options.fmu)
    for name, value in facts(package).items():
        print(f"{name:14}{value}")
    rows = variables(package)
    shown = [row for row in rows if options.all or row[1] != "local"]
    print(f"\n{Table(['name', 'role', 'type', 'unit', 'start', 'description'], shown)}")
    if len(shown) < len(rows):
        print(f"\nLocal variables: {len(rows) - len(shown)}. List them with --all.")
