"""Units as a system or an FMU defines them, and the changes that a value goes through on its way to a variable."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from trundle.diagrams.units import BaseUnits, compatible, in_base_units
from trundle.ssp.documents import Node

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
BASE_UNIT = (*_BASES, "factor", "offset")
TRANSFORMATIONS = (
    "LinearTransformation",
    "BooleanMappingTransformation",
    "IntegerMappingTransformation",
    "EnumerationMappingTransformation",
)


class Unit(NamedTuple):
    name: str
    base: BaseUnits | None


class Linear(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, value: Any) -> Any:
        return value if self == (1, 0) else value * self.factor + self.offset

    def then(self, other: "Linear") -> "Linear":
        return Linear(self.factor * other.factor, self.offset * other.factor + other.offset)


def defined(name: str, definition: Mapping[str, float] | None) -> Unit:
    """A unit by the attributes of its BaseUnit. Without them it is known by its name, if at all."""
    # The schema demands a BaseUnit, so tools write an empty one for a unit that they know only by name.
    if definition is not None and any(value != (key == "factor") for key, value in definition.items()):
        powers = {base: int(definition[base]) for base in _BASES if definition.get(base)}
        return Unit(name, BaseUnits(powers, definition.get("factor", 1.0), definition.get("offset", 0.0)))
    try:
        return Unit(name, in_base_units("1" if name == "-" else name))
    except (ArithmeticError, ValueError):  # An absurd power.
        return Unit(name, None)


def unit_of(typed: Node, *scopes: Node) -> Unit | None:
    """The unit that an element names, as the first of the scopes, or else its own file, defines it."""
    name = typed.text("unit", "").strip()
    if not name:
        return None
    for scope in (*scopes, typed.top):
        base = (unit := scope.named("Units", "Unit").get(name)) and unit.find("BaseUnit")
        given = {key: base.number(key) for key in BASE_UNIT if key in base.element.attrib} if base else {}
        if given:
            return defined(name, given)
    return defined(name, None)


def conversion(source: Unit | None, target: Unit | None, place: Node) -> Linear:
    """From one unit to another, unless the connection or mapping at `place` suppresses that."""
    if place.flag("suppressUnitConversion") or source is None or target is None or compatible(source.name, target.name):
        return Linear()
    a, b = source.base, target.base
    if a is None or b is None or not a.factor or not b.factor:
        reason = f"{(target if a and a.factor else source).name} is not defined. Define it under Units"
    elif a.powers != b.powers:
        reason = "they measure different things. Correct a unit"
    else:
        factor = a.factor / b.factor
        return Linear(1.0 if math.isclose(factor, 1, rel_tol=1e-14) else factor, (a.offset - b.offset) / b.factor)
    raise place.fault(f'cannot convert {source.name} to {target.name}: {reason}, or set suppressUnitConversion="true"')


def transformation(place: Node) -> Linear | dict[Any, Any]:
    """That of a connection or a mapping: a line, or a table of numbers or of the names of items."""
    found = place.children(*TRANSFORMATIONS)
    if not found:
        return Linear()
    if len(found) > 1:
        raise found[1].fault("there can be only one transformation")
    if found[0].tag == "LinearTransformation":
        return Linear(found[0].number("factor", "1"), found[0].number("offset", "0"))
    read = Node.text if found[0].tag.startswith("Enumeration") else Node.number
    return {read(entry, "source"): read(entry, "target") for entry in found[0].children("MapEntry")}
