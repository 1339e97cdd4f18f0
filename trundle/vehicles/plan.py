"""A diagram under way, whose blocks, wires and ports can be named in any order."""

from collections import defaultdict
from typing import Any

from trundle.diagrams.diagram import Diagram
from trundle.vehicles.numbers import NUMBERS
from trundle.vehicles.parts import Part


class Plan:
    """A block at "left.tire" goes into a nested diagram "left". A wire may come from an input of the diagram."""

    def __init__(self, name: str, doc: str = "") -> None:
        self._diagram = Diagram(name, doc=doc)
        self.parts: dict[str, Part] = {}
        self._parameters: dict[str, Any] = {}
        self._targets: dict[str, list[str]] = defaultdict(list)
        self._inputs: dict[str, dict[str, Any]] = {}
        self._outputs: dict[str, str] = {}

    def parameter(self, path: str, value: float, like: Any = None) -> Any:
        """The diagram's one parameter of this path. By default it is declared like the number of its last name."""
        if path not in self._parameters:
            x = like or NUMBERS[path.rpartition(".")[2]]
            bounds: dict[str, Any] = {"min": x.min, "max": x.max, "above": x.above}
            self._parameters[path] = self._diagram.parameter(path, value, unit=x.unit, doc=x.doc, **bounds)
        return self._parameters[path]

    def numbers(self, prefix: str, owner: object, *names: str) -> dict[str, Any]:
        """Parameters for those of the owner's numbers that it has."""
        values = {name: getattr(owner, name, None) for name in names}
        return {name: self.parameter(f"{prefix}.{name}", x) for name, x in values.items() if x is not None}

    def put(self, path: str, part: Part, **sources: str | None) -> str:
        """Add a block, with wires to its inputs."""
        self.parts[path] = part
        for port, source in sources.items():
            self.wire(source, f"{path}.{port}")
        return path

    def wire(self, source: str | None, target: str) -> None:
        if source is not None:
            self._targets[source].append(target)

    def input(self, name: str, **options: Any) -> str:
        self._inputs.setdefault(name, options)
        return name

    def output(self, name: str, source: str | None = None) -> None:
        self._outputs[name] = source or name

    def build(self) -> Diagram:
        d = self._diagram
        units: dict[str, Diagram] = {}
        for path, part in self.parts.items():
            unit, _, role = path.rpartition(".")
            (units.setdefault(unit, Diagram(unit)) if unit else d).add(role, part)
        for name, nested in units.items():
            d.add(name, nested)
        for name, options in self._inputs.items():
            d.input(name, *self._targets.pop(name, ()), **options)
        for source, targets in self._targets.items():
            d.connect(source, *targets)
        for name, source in self._outputs.items():
            d.output(name, source)
        return d
