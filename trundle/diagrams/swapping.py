"""Putting one block in the place of another."""

import re
from typing import Any

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Parameter, Variable
from trundle.diagrams.diagram import Diagram, Place, join, parts
from trundle.diagrams.units import compatible
from trundle.errors import ModelError, mistaken, unknown


def matcher(pattern: str) -> re.Pattern[str]:
    """A pattern of paths, in which `*` stands for any text, dots included."""
    first, *others = map(re.escape, pattern.split("*"))
    # Each inner piece takes its first match for good, or many stars would take exponential time.
    return re.compile(first + "".join([*(f"(?>.*?{x})" for x in others[:-1]), *(f".*{x}" for x in others[-1:])]))


def swapped(diagram: Diagram, pattern: str, new: Block | Diagram, ports: dict[str, str]) -> Diagram:
    """See `Diagram.swap`."""
    if not isinstance(new, Block | Diagram):
        given, hint = mistaken(new)
        raise ModelError(f"Cannot swap in {given}: it is neither a block nor a diagram.{hint}")
    matches = matcher(pattern).fullmatch
    replacements = {path: _successor(old, new, ports, path) for path, old in parts(diagram) if matches(path)}
    if not replacements:
        raise unknown(f"Diagram {diagram.name!r}", "block that matches", pattern, (x for x, _ in parts(diagram)))
    return _rebuilt(diagram, "", replacements, ports)


def _successor(old: Block | Diagram, new: Block | Diagram, ports: dict[str, str], path: str) -> Block | Diagram:
    """A copy of the new part, with the values that it takes over."""
    for before, after in ports.items():
        for owner, role, name in ((old, "old", before), (new, "new", after)):
            if name not in owner._declared:
                raise unknown(f"The {role} {path}", "port", name, owner._declared)
    twin = new._copy()
    values = old._values if isinstance(old, Diagram) else vars(old)
    for name, before_variable in old._declared.items():
        heir = ports.get(name, name)
        after_variable = new._declared.get(heir)
        if (
            heir not in new._given
            and (isinstance(before_variable, Parameter) or name in old._given)
            and (isinstance(before_variable, Parameter) or isinstance(new, Block))
            and values[name] is not None
            and _alike(before_variable, after_variable)
        ):
            twin._assign(heir, values[name], f"{path}.{heir}, taken over from the old block,")
    return twin


def _alike(first: Any, second: Any) -> bool:
    return (
        isinstance(first, Variable)
        and isinstance(second, Variable)
        and first.kind == second.kind
        and second._takes_start is not False
        and (first.shape, bool(first.unit)) == (second.shape, bool(second.unit))
        and compatible(first.unit, second.unit)
    )


def _rebuilt(diagram: Diagram, prefix: str, replacements: dict[str, Block | Diagram], ports: dict[str, str]) -> Diagram:
    """The diagram with its parts replaced, and every wire made and checked anew."""
    twin = diagram._copy()
    for name, part in diagram._parts.items():
        path = join(prefix, name)
        if path in replacements:
            twin._put(name, replacements[path])
        elif isinstance(part, Diagram):
            twin._put(name, _rebuilt(part, path, replacements, ports))

    def renamed(place: Place) -> str:
        swapped_here = place.owner and join(prefix, place.owner) in replacements
        return join(place.owner, ports.get(place.name, place.name)) if swapped_here else place.path

    twin._wires, twin._ports = {}, {}
    twin._declared = {name: x for name, x in diagram._declared.items() if name not in diagram._ports}
    try:
        for name, options in diagram._ports.items():
            if isinstance(diagram._declared[name], Input):
                port = Place("", name)
                twin.input(name, *(renamed(x) for x, source in diagram._wires.items() if source == port), **options)
            else:
                twin.output(name, renamed(diagram._wires[Place("", name)]), **options)
        for target, source in diagram._wires.items():
            if target.owner and (source.owner or not isinstance(diagram._declared[source.name], Input)):
                twin.connect(renamed(source), renamed(target))
    except ModelError as error:
        hint = "If a port has another name in the new block, give ports={'old': 'new'}."
        error.args = (f"The new block does not fit{f' in {prefix}' if prefix else ''}. {error} {hint}",)
        raise
    return twin
