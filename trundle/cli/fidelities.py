"""`trundle compare --fidelity`: the vehicles in a model, made anew at other fidelities."""

import sys
from collections.abc import Sequence

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, parts
from trundle.diagrams.swapping import _successor
from trundle.errors import ModelError, listed
from trundle.vehicles.vehicle import Recipe

Vehicles = dict[str, tuple[Diagram, Recipe]]


def vehicles_in(diagram: Diagram) -> Vehicles:
    """By path, which is empty for the diagram itself."""
    found = [("", diagram), *parts(diagram)]
    return {path: (part, part._recipe) for path, part in found if isinstance(part, Diagram) and part._recipe}


def at_fidelities(
    diagram: Diagram, fidelities: Sequence[str], vehicles: Vehicles
) -> tuple[list[str], dict[str, Diagram]]:
    """The fidelities that the diagram has, and a variant for each of the others, by name."""
    if not vehicles:
        raise ModelError(
            f"--fidelity needs a diagram that a Vehicle has made, and {diagram.name!r} holds none. "
            "To change its blocks, use --swap."
        )
    for path, (part, recipe) in vehicles.items():
        _check_unchanged(part, recipe.made, path or "the vehicle's diagram")
    own = sorted({recipe.fidelity for _, recipe in vehicles.values()})
    variants = {fidelity: diagram for fidelity in fidelities if [fidelity] != own}
    for fidelity in variants:
        for path, (part, recipe) in vehicles.items():
            variants[fidelity] = _replaced(variants[fidelity], path, part, recipe.again(fidelity), fidelity)
    return own, variants


def _check_unchanged(diagram: Diagram, made: Diagram, place: str) -> None:
    """Of what was done to a vehicle's diagram afterwards, only the values of its own parameters carry over."""
    if diagram._parts.keys() != made._parts.keys() or not diagram._wires.keys() <= made._wires.keys():
        raise ModelError(
            f"Other fidelities would lack the blocks or wires that were added to {place}. "
            "Add the vehicle's diagram to a diagram of your own, and add them there."
        )
    before = dict(parts(made))
    if changed := [path for path, x in parts(diagram) if isinstance(x, Block) and x is not before.get(path)]:
        print(f"trundle: the other fidelities lack the changes to {listed(changed)} in {place}.", file=sys.stderr)


def _replaced(diagram: Diagram, path: str, old: Diagram, new: Diagram, fidelity: str) -> Diagram:
    if not path:
        heir = _successor(old, new, {}, "The vehicle")
        assert isinstance(heir, Diagram)
        return heir
    used = {place.path for wire in diagram._wires.items() for place in wire}
    ports = sorted(x.removeprefix(f"{path}.") for x in used if x.startswith(f"{path}."))
    if missing := [port for port in ports if new._locate(port) is None]:
        raise ModelError(
            f"At the fidelity {fidelity}, {path} has no {listed(missing)}, to which {diagram.name!r} is wired. "
            "Choose another fidelity, or compare the vehicle alone."
        )
    return diagram.swap(path, new)
