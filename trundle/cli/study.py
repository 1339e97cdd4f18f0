"""`trundle study` and `trundle demo`."""

import argparse
from pathlib import Path
from typing import Any

from trundle import studies


def register(commands: Any) -> None:
    parser = commands.add_parser("study", help="list the papers' experiments, or run one")
    parser.add_argument("name", nargs="?", help="the study; without one, list them")
    parser.add_argument("--out", metavar="DIR", help="folder for the report, runs and figures (default: out/NAME)")
    parser.add_argument("--engine", default="auto", help="auto, native or python")
    parser.set_defaults(action=_study)

    parser = commands.add_parser("demo", help="compare four models of one robot's turn")
    parser.add_argument("--out", metavar="FILE", default="out/demo.html", help="the report (default: %(default)s)")
    parser.set_defaults(action=_demo)


def _study(options: argparse.Namespace) -> None:
    if options.name is None:
        width = max(map(len, studies.available()))
        for name, title in studies.available().items():
            print(f"{name:{width}}  {title}")
        return
    study = studies.run(options.name, engine=options.engine)
    print(study)
    print(f"\nReport: {study.write(options.out or Path('out', options.name)).resolve()}")


def _demo(options: argparse.Namespace) -> None:
    comparison = studies.demo()
    print(
        f"A 272 kg differential robot turns for 6 s, on the {comparison.results[comparison.reference].engine} engine.\n"
    )
    print(comparison)
    print(f"\nReport: {comparison.to_html(options.out).resolve()}")
