"""`trundle compare`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import trundle as tr
from trundle.cli.models import add_model, read_model
from trundle.cli.scenario import add_scenario, scenario
from trundle.errors import ModelError, listed

if TYPE_CHECKING:
    from trundle.cli.fidelities import Vehicles
    from trundle.diagrams.diagram import Diagram

_EXAMPLES = """\
The model as it is written is the reference. Each --swap and each fidelity is one more variant:
  --swap '*.tire=MagicFormulaTire'            a block of the library, or of the model's own file
  --swap '*.tire=MagicFormulaTire(mu=0.5)'    with values, which are numbers, texts or lists
  --swap '*.motor=motor.fmu(kind="me")'       an FMU, with or without the options of import_fmu
  --fidelity no_slip,kinematic                the model's vehicle at other fidelities
"""


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="swap a block or change the fidelity, and compare",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_model(parser)
    add = parser.add_argument
    add(
        "--swap",
        action="append",
        default=[],
        metavar="PATTERN=BLOCK",
        help="a block in the place of others; repeatable",
    )
    add(
        "--fidelity",
        type=_names,
        action="extend",
        default=[],
        metavar="NAMES",
        help="of the vehicle, with commas between",
    )
    add("--tolerance", type=float, default=0.05, metavar="M", help="on position, or else on signals (default: 0.05)")
    add("--heading-tolerance", type=float, metavar="RAD", help="on the yaw (default: none)")
    add("--body", metavar="PATH", help="the body to follow (default: the vehicle's)")
    add("--signal", action="append", default=[], metavar="PATTERN", help="what else to compare and plot; repeatable")
    add("-o", "--out", default="comparison.html", metavar="FILE", help="the report (default: %(default)s)")
    add_scenario(parser)
    parser.set_defaults(action=_compare)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _compare(options: argparse.Namespace) -> None:
    from trundle.cli.fidelities import vehicles_in
    from trundle.diagrams.diagram import join
    from trundle.diagrams.model import Model

    if Path(options.out).suffix.lower() not in (".html", ".htm"):  # Or a slip could write over the model.
        raise ModelError(f"Cannot write the report to {options.out}. End its name in .html.")
    if not options.swap and not options.fidelity:
        raise ModelError("Say what to compare it with, as in --swap '*.tire=MagicFormulaTire' or --fidelity no_slip.")
    diagram, variables = read_model(options.model)
    if not isinstance(diagram, tr.Diagram):
        raise ModelError(f"{options.model} is a single block, with nothing in it to change. Add it to a diagram.")
    vehicles = vehicles_in(diagram)
    variants, model = _variants(options, diagram, variables, vehicles), Model(diagram)
    values = scenario(options, options.set, model, variables)
    idle = [name for name in model.ports if name in model.inputs]
    if idle and not values["inputs"] and not model.required:
        print(
            f"trundle: nothing drives {listed(idle, 6)}, so the variants may not differ. "
            "Give inputs with --set NAME=VALUE or --input LOG, or in a variable `inputs` of the file.",
            file=sys.stderr,
        )
    comparison = tr.compare(
        variants,
        tolerance=options.tolerance,
        heading_tolerance=options.heading_tolerance,
        body=options.body or (join(next(iter(vehicles)), "body") if len(vehicles) == 1 else None),
        signals=options.signal,
        **values,
    )
    print(comparison)
    print(f"\nWrote the report to {comparison.to_html(options.out)}")


def _variants(
    options: argparse.Namespace, diagram: "Diagram", variables: dict[str, Any], vehicles: "Vehicles"
) -> dict[str, "Diagram"]:
    """By name, with the reference first. That is named for what the others change."""
    from trundle.cli.fidelities import at_fidelities
    from trundle.cli.swaps import with_swaps

    replaced, swapped = with_swaps(diagram, options.swap, variables)
    own, simplified = at_fidelities(diagram, options.fidelity, vehicles) if options.fidelity else ([], {})
    if not swapped and not simplified:
        raise ModelError(f"{options.model} is at the fidelity {own[0]} already. Name another, to compare it with.")
    names = own + replaced
    reference = f"{own[0]} ({replaced[0]})" if own and replaced else " and ".join(names)
    if len(names) > 2 or reference in swapped | simplified:
        reference = "as written"
    return {reference: diagram} | swapped | simplified
