"""What a drawing shows of a diagram: a box for each part, a tag for each of its own ports, and the nets."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, State, Variable
from trundle.diagrams.diagram import Diagram, Place, join, parts, variables
from trundle.diagrams.swapping import matcher
from trundle.errors import listed, unknown
from trundle.views.placement import Net, Node, Pin, assign_columns
from trundle.views.rates import Rate, sample_rates

HEAD = 2  # The rows of a box's name and kind.
_MOST_IDLE = 6  # Unconnected ports on one side of a box.
_MOST_LANES = 10_000
_LONGEST = 40  # Characters of a label.


class Port(NamedTuple):
    name: str
    hint: str
    wired: bool


@dataclass(eq=False)
class Tag(Node):
    """A port of the diagram itself, or an end of a wire that is too long to draw."""

    name: str = ""
    hint: str = ""
    is_source: bool = False
    marked: bool = False


@dataclass(eq=False)
class Box(Tag):
    kind: str = ""
    folded: bool = False
    rates: list[Rate] = field(default_factory=list)
    inputs: list[Port] = field(default_factory=list)
    outputs: list[Port] = field(default_factory=list)


@dataclass(eq=False)
class Signal(Net):
    name: str = ""
    rate: Rate | None = None
    is_vector: bool = False


class Outline:
    def __init__(self, root: Diagram | Block, marked: Iterable[str]) -> None:
        self.diagram = diagram = root if isinstance(root, Diagram) else _around(root)
        self.marked, self._rates = _matches(root, marked), sample_rates(diagram)
        self._tags = {name: self._tag(name, x) for name, x in sorted(diagram._declared.items()) if _is_port(x)}
        wires = sorted((self._origin(source), target) for target, source in diagram._wires.items())
        wires = [ends for ends in wires if not _is_hidden(*ends)]
        wired: dict[str, tuple[dict[str, Place], dict[str, Place]]] = defaultdict(lambda: ({}, {}))
        for ends in wires:
            for side, place in enumerate(ends):
                head, _, rest = place.path.partition(".")
                if place.owner:
                    wired[head][side][rest] = place
        shown = [name for name, x in diagram._parts.items() if isinstance(x, Block) or x._parts or x._declared]
        self._boxes = {name: self._box(name, *wired[name]) for name in sorted(shown, key=_natural)}
        signals: dict[Place, Signal] = {}
        for source, target in wires:
            if source not in signals:
                rate, is_vector = self._rates.get(_giver(diagram, source)), bool(self._variable(source).shape)
                signals[source] = Signal(self._pin(source, True), [], source.path, rate, is_vector)
            signals[source].targets.append(self._pin(target, False))
        self.nets: list[Net] = list(signals.values())
        self.nodes: list[Node] = [*self._boxes.values(), *self._tags.values()]
        self.rates = sorted({rate for box in self._boxes.values() for rate in box.rates})
        inputs: list[Node] = [x for x in self._tags.values() if x.is_source]
        outputs: list[Node] = [x for x in self._tags.values() if not x.is_source]
        assign_columns(inputs, list(self._boxes.values()), outputs, self.nets)
        if sum(len(net.passed()) for net in self.nets) > _MOST_LANES:
            for signal in signals.values():
                self._cut(signal)

    def _origin(self, source: Place) -> Place:
        """An output that shows an input is drawn from what drives that input."""
        while source in self.diagram._wires:
            source = self.diagram._wires[source]
        return source

    def _variable(self, place: Place) -> Variable:
        variable = (self.diagram._part(place.owner) if place.owner else self.diagram)._declared[place.name]
        assert isinstance(variable, Variable)
        return variable

    def _tag(self, name: str, port: Variable) -> Tag:
        is_source, marked = isinstance(port, Input), Place("", name) in self.marked
        return Tag(width=width(name) + 24, name=name, hint=_hint(name, port), is_source=is_source, marked=marked)

    def _box(self, name: str, giving: dict[str, Place], taking: dict[str, Place]) -> Box:
        part = self.diagram._parts[name]
        inside = (
            [path for path, x in parts(part, name) if isinstance(x, Block)] if isinstance(part, Diagram) else [name]
        )
        box = Box(margin=1, name=name, folded=isinstance(part, Diagram), kind=type(part).__name__)
        box.hint = f"{name}: {box.kind}"
        if isinstance(part, Diagram):
            count, members = f"{len(inside)} block{'s' * (len(inside) != 1)}", sorted(part._parts, key=_natural)
            box.kind = ", ".join(members)
            if part.name not in (name, "diagram"):
                box.kind = f"{part.name}, {count}"
            elif not 0 < len(box.kind) <= _LONGEST:
                box.kind = count
            box.hint = f"{name}: {listed(members, 30) or count}"
        box.marked = any(place.owner.partition(".")[0] == name for place in self.marked)
        box.rates = sorted({self._rates[path] for path in inside if path in self._rates})
        box.inputs, box.outputs = self._ports(part, taking, True), self._ports(part, giving, False)
        box.rows = HEAD + max(len(box.inputs), len(box.outputs))
        sides = sum(max((width(x.name) for x in ports), default=0) for ports in (box.inputs, box.outputs))
        badges = sum(width(x.text) + 12 for x in box.rates)
        box.width = max(round(width(name) * 1.3) + badges + 20, width(box.kind) + 16, sides + 30, 72)
        return box

    def _ports(self, part: Block | Diagram, wired: dict[str, Place], inputs: bool) -> list[Port]:
        own = {
            name: x
            for name, x in part._declared.items()
            if isinstance(x, Input if inputs else Output | State) and (name in wired or not name.startswith("_"))
        }
        ports = own | {name: self._variable(place) for name, place in wired.items()}
        names = sorted(ports, key=_natural) if isinstance(part, Diagram) else list(ports)
        idle = [name for name in names if name not in wired]
        hidden = set(idle[_MOST_IDLE - 1 :] if len(idle) > _MOST_IDLE else ())
        shown = [Port(name, _hint(name, ports[name]), name in wired) for name in names if name not in hidden]
        return [*shown, Port(f"and {len(hidden)} more", listed(idle[-len(hidden) :], 60), False)] if hidden else shown

    def _pin(self, place: Place, is_source: bool) -> Pin:
        if not place.owner:
            return Pin(self._tags[place.name])
        head, _, rest = place.path.partition(".")
        box = self._boxes[head]
        return Pin(box, HEAD + [x.name for x in (box.outputs if is_source else box.inputs)].index(rest))

    def _cut(self, signal: Signal) -> None:
        """Put tags with the signal's name in the place of its long wires."""
        start = signal.source.node.column + 1
        far = [pin for pin in signal.targets if abs(pin.node.column - start) > 2]
        signal.targets = [pin for pin in signal.targets if pin not in far]
        ends = [Tag(column=start)] if far else []
        signal.targets += map(Pin, ends)
        for pin in far:
            ends.append(Tag(column=pin.node.column - 1, is_source=True))
            self.nets.append(Signal(Pin(ends[-1]), [pin], signal.name, signal.rate, signal.is_vector))
        for tag in ends:
            tag.name, tag.hint, tag.width = signal.name, signal.name, width(signal.name) + 24
        self.nodes += ends


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}…{text[1 - _LONGEST // 2 :]}"


def width(text: str) -> int:
    """The pixels that a label needs at most, in the common sans-serif fonts at 11 px."""
    return sum(
        4
        if c in "ijl.,:;'|! "
        else 11
        if c in "mwMW@%…" or unicodedata.east_asian_width(c) in "WF"
        else 7 + c.isupper()
        for c in shortened(text)
    )


def _is_port(declaration: object) -> bool:
    return isinstance(declaration, Input | Output | State)


def _is_hidden(source: Place, target: Place) -> bool:
    """Whether a wire begins and ends inside one folded box."""
    inside = "." in source.owner and "." in target.owner
    return inside and source.owner.partition(".")[0] == target.owner.partition(".")[0]


def _around(block: Block) -> Diagram:
    """A diagram with the block's ports for its own."""
    name = type(block).__name__
    diagram = Diagram(name)
    diagram._parts[name] = block
    for port, x in block._declared.items():
        if isinstance(x, Input | Output | State) and not port.startswith("_"):
            outer, inner = Place("", port), Place(name, port)
            diagram._declared[port] = x
            diagram._wires |= {inner: outer} if isinstance(x, Input) else {outer: inner}
    return diagram


def _matches(root: Diagram | Block, marked: Iterable[str]) -> list[Place]:
    found: set[Place] = set()
    for pattern in [marked] if isinstance(marked, str) else map(str, marked):
        blocks = [Place(path, "") for path, _ in parts(root)] if isinstance(root, Diagram) else []
        ports = [place for place, x in variables(root) if _is_port(x)]
        matches = matcher(pattern).fullmatch
        hits = [x for x in blocks if matches(x.path)] or [x for x in ports if matches(x.path)]
        if not hits:
            raise unknown("The diagram", "block or port to mark", pattern, (x.path for x in blocks + ports))
        found.update(hits)
    return sorted(found)


def _hint(name: str, variable: Variable) -> str:
    return variable._describe(name) + (f": {variable.doc}" if variable.doc else "")


def _natural(name: str) -> tuple[list[str], str]:
    """Sorts wheel2 before wheel10."""
    return [piece.zfill(12) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)], name


def _giver(part: Block | Diagram, place: Place) -> str:
    """The path of the block that a signal comes from, or of the diagram whose input it is."""
    path = ""
    while isinstance(part, Diagram) and (place.owner or place in part._wires):
        if place.owner:
            part, path, place = part._part(place.owner), join(path, place.owner), Place("", place.name)
        else:
            place = part._wires[place]
    return path
