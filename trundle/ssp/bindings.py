"""Parameter bindings: values from parameter sets, under the names that prefixes and mappings give them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from trundle.ssp.documents import Node, Shelf, Source, checked_root
from trundle.ssp.units import Linear, Unit, conversion, transformation, unit_of

REALS = ("Real", "Float64", "Float32")
NUMBERS = (*REALS, "Integer", "Boolean", *(f"{u}Int{bits}" for u in ("", "U") for bits in (8, 16, 32, 64)))


@dataclass(frozen=True)
class Setting:
    """A value on its way to the variables of some name.

    `symbol` stands for it if it is a parameter of a diagram. `via` is the mapping or connection that it comes by.
    `reached` is shared with its copies further down, and lists what it has set.
    """

    name: str
    value: Any
    unit: Unit | None
    origin: Node
    via: Node | None = None
    symbol: Any = None
    items: dict[str, float] = field(default_factory=dict)
    reached: list[str] = field(default_factory=list)

    def number(self, items: dict[str, float], shape: tuple[int, ...]) -> Any:
        """Its symbol or its value, for a signal that has these items and this shape."""
        if isinstance(self.value, str):
            if self.value not in (known := self.items | items):
                raise self.origin.fault(f"{self.name} takes a number, not {self.value!r}")
            return known[self.value]
        value = self.value if self.symbol is None else self.symbol
        return np.reshape(value, shape) if shape and np.size(value) == math.prod(shape) else value

    def arriving(self, unit: Unit | None) -> "Setting":
        """As a variable of that unit takes it: first converted, then transformed."""
        change = transformation(self.via) if self.via else Linear()
        if isinstance(change, dict):
            by_name = any(isinstance(key, str) for key in change)
            value = self.value if by_name or np.ndim(self.value) else self.items.get(self.value, self.value)
            if np.ndim(self.value) or by_name != isinstance(value, str):
                raise (self.via or self.origin).fault(f"this transformation does not fit the value {self.value!r}")
            return replace(self, value=change.get(value, value), via=None, symbol=None)
        if isinstance(self.value, str):
            if change != Linear():
                raise (self.via or self.origin).fault(f"a linear transformation needs a number, not {self.value!r}")
            return replace(self, via=None)
        line = conversion(self.unit, unit, self.via or self.origin).then(change)
        symbol = None if self.symbol is None else line(self.symbol)
        with np.errstate(all="ignore"):  # The variable refuses what is not finite.
            return replace(self, value=line(self.value), unit=unit or self.unit, via=None, symbol=symbol)


def settings(owner: Node, shelf: Shelf, component: Source | None = None) -> list[Setting]:
    """Those of a system's or a component's own bindings. A later one overrides an earlier."""
    found = []
    for binding in owner.members("ParameterBindings", "ParameterBinding"):
        binding.children("ParameterValues", "ParameterMapping")
        binding.choice("type", "application/x-ssp-parameter-set")
        values = _content(binding, binding.find("ParameterValues"), "ParameterSet", shelf, component)
        named = {binding.text("prefix", "") + x.name: x for x in _parameters(values)}
        if (mapping := binding.find("ParameterMapping")) is None:
            found += [replace(x, name=name) for name, x in named.items()]
            continue
        mapping.choice("type", "application/x-ssp-parameter-mapping")
        for entry in _content(mapping, mapping, "ParameterMapping", shelf, component).children("MappingEntry"):
            if setting := named.get(entry.text("source")):
                found.append(replace(setting, name=entry.text("target"), via=entry, reached=[]))
    return found


def items_of(typed: Node, *scopes: Node) -> dict[str, float]:
    """The items of the enumeration that an element names."""
    for scope in (*scopes, typed.top):
        if enumeration := scope.named("Enumerations", "Enumeration").get(typed.text("name", "")):
            return {item.text("name"): item.number("value") for item in enumeration.children("Item")}
    return {}


def _content(reference: Node, holder: Node | None, tag: str, shelf: Shelf, component: Source | None) -> Node:
    inline, uri = holder.children(tag) if holder else [], reference.text("source", "")
    if len(inline) + bool(uri) != 1:
        raise reference.fault(f"give either a source, or one {tag} inline")
    if inline:
        return checked_root(inline[0], tag)
    base = reference.source
    if reference.choice("sourceBase", "SSD", "component") == "component":
        if component is None:
            raise reference.fault('only a component can have sourceBase="component"')
        base = component if component.path.suffix.lower() == ".ssd" else shelf.inside(component)
    return shelf.read(base.follow(uri, reference)[0], tag)


def _parameters(values: Node) -> Iterator[Setting]:
    values.children("Parameters", "Enumerations", "Units")
    for name, parameter in values.named("Parameters", "Parameter").items():
        types = [x for x in parameter.children(*NUMBERS, "String", "Enumeration", "Dimension") if x.tag != "Dimension"]
        if len(types) != 1:
            raise parameter.fault("give it one value, such as a Real")
        typed = types[0]
        if typed.tag in NUMBERS:
            numbers = typed.numbers("value")
            sizes = [x.number("size") for x in parameter.descendants("Dimension") if x.text("size", "")]
            if len(numbers) != math.prod(sizes) and (sizes or not any(parameter.descendants("Dimension"))):
                raise parameter.fault(f"it has {len(numbers)} numbers, which does not agree with its dimensions")
            whole = len(sizes) == 2 and all(size >= 1 and size % 1 == 0 for size in sizes)
            value = np.reshape(numbers, [int(size) for size in sizes] if whole else -1)
            yield Setting(name, numbers[0] if len(numbers) == 1 else value, unit_of(typed, values), parameter)
            continue
        texts = [x.text("value") for x in typed.children("Value")] or [typed.text("value")]
        if len(texts) > 1:
            raise parameter.fault(f"Trundle does not support arrays of {typed.tag}")
        yield Setting(name, texts[0], None, parameter, items=items_of(typed, values))
