"""The numbers of a layout. Each becomes one parameter of a diagram, however many blocks use it."""

from typing import Any

from trundle import blocks
from trundle.blocks.contacts import GEOMETRY
from trundle.diagrams.declarations import Parameter
from trundle.diagrams.symbols import is_traced
from trundle.errors import ModelError


def _of(block: Any, *names: str) -> dict[str, Parameter]:
    return {name: block._declared[name] for name in names}


NUMBERS = {
    **GEOMETRY,
    **_of(blocks.Mount, "x", "y", "heading"),
    **_of(blocks.Wheel, "radius", "inertia"),
    **_of(blocks.RigidBody, "mass", "yaw_inertia"),
    **_of(blocks.WheelLoads, "gravity", "height"),
    **_of(blocks.Slope, "slope", "uphill"),
    **_of(blocks.SwivelCaster, "rolling_resistance", "resistance_growth", "swivel_friction", "swivel_damping"),
    "swivel_inertia": Parameter(unit="kg.m2", min=0, doc="About the pivot"),
    "spring": Parameter(unit="1", above=0, doc="Its stiffness beside the other supports'"),
}


def check_numbers(owner: Any) -> None:
    """Check those that a frozen dataclass has, and make them floats. One whose default is None may be None."""
    for name in NUMBERS.keys() & vars(owner).keys():
        if vars(owner)[name] is None and getattr(type(owner), name, 0) is None:
            continue
        place = f"A {type(owner).__name__}'s {name}"
        value = vars(owner)[name] = NUMBERS[name]._checked(vars(owner)[name], place)
        if is_traced(value):
            raise ModelError(f"{place} must be a number. To tie it to a parameter, use the diagram's with_parameters.")
