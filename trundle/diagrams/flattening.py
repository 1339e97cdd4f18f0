"""Lays a nested diagram out flat: every value gets a slot, and every input the slot of what drives it."""

import math
from collections import ChainMap, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State, Variable, in_words
from trundle.diagrams.diagram import Diagram, Place, join
from trundle.diagrams.steps import FIXED_SLOTS, ONE, Call, Kernel, Slots, Step, copying
from trundle.diagrams.symbols import flatten, is_traced
from trundle.diagrams.tracing import Equations, kind_of, label, trace
from trundle.diagrams.units import compatible
from trundle.errors import ModelError, listed, unknown

Scope = ChainMap[int, int]  # From a parameter's symbol to its slot.


@dataclass(frozen=True, slots=True)
class Entry:
    """A named variable of the flat model."""

    variable: Variable
    slots: Slots

    def names(self, path: str) -> list[str]:
        """A name for each number in it."""
        shape = self.variable.shape
        return [f"{path}[{','.join(map(str, index))}]" for index in np.ndindex(shape)] if shape else [path]


@dataclass(frozen=True, slots=True)
class Instance:
    """A block of the flat model. `slots` maps the slots of its equations to the model's."""

    path: str
    block: Block
    equations: Equations
    slots: list[int]


def source_path(name: str) -> str:
    """The path of the source block that a run puts on an input."""
    return f"inputs[{name}]"


class Layout:
    """The slots of a diagram. `sources` are blocks that drive some of its free inputs."""

    def __init__(self, root: Block | Diagram, sources: Mapping[str, Block | Diagram]) -> None:
        self.values = [0.0] * FIXED_SLOTS
        self.values[ONE] = 1.0
        self.instances: list[Instance] = []
        self.parameters: dict[str, Entry] = {}  # Those that a run may set.
        self.derived: dict[str, Entry] = {}  # Those that follow from others.
        self.inputs: dict[str, Entry] = {}  # Those that a run may give.
        self.required: list[str] = []  # Those that it must.
        self.signals: dict[str, Entry] = {}
        self.setup: list[Step] = []  # Computes the derived parameters.
        self.starts: list[Step] = []  # Copies those that are start values to their states.
        self.guessed: set[int] = set()
        self._kinds: dict[Hashable, Equations] = {}
        self._variables: dict[Place, Variable] = {}
        self._slots: dict[Place, Slots] = {}
        self._defaults: dict[Place, tuple[Any, Scope]] = {}
        self._wires: dict[Place, Place] = {}
        self._visit(root, "", ChainMap())
        for name, source in sources.items():
            self._drive(name, source)
        self._targets: dict[Place, list[Place]] = defaultdict(list)
        for target, driver in self._wires.items():
            self._targets[driver].append(target)
        self._sampled = {instance.path for instance in self.instances if instance.block._sampled}
        self._link()

    def new_slot(self, value: float = 0.0) -> int:
        self.values.append(value)
        return len(self.values) - 1

    def _visit(self, part: Block | Diagram, path: str, scope: Scope) -> None:
        for name, variable in part._declared.items():
            if isinstance(variable, Variable):
                self._variables[Place(path, name)] = variable
        if isinstance(part, Block):
            self._add_block(part, path, scope)
            return
        scope = scope.new_child()
        for name, symbols in part._symbols.items():
            own = {sx.element_hash(): self.new_slot() for sx in flatten(symbols)}
            self._slots[Place(path, name)] = tuple(own.values())
            scope.update(own)
        for name, value in part._values.items():
            place = Place(path, name)
            self._fill(self._slots[place], value, scope, place, self.setup)
            self._add_parameter(place, value)
        for name, variable in part._declared.items():
            if isinstance(variable, Input):
                self._defaults[Place(path, name)] = variable.default, scope
        self._wires |= {target.under(path): source.under(path) for target, source in part._wires.items()}
        # In the order of their names, so that the order in which blocks were added cannot matter.
        for name in sorted(part._parts):
            self._visit(part._parts[name], join(path, name), scope)

    def _drive(self, name: str, source: Block | Diagram) -> None:
        free = {place.path: place for place in self._defaults if place not in self._wires}
        if name not in free:
            raise unknown("The diagram", "free input", name, free)
        port = self._variables[free[name]]
        outputs = [key for key, x in source._declared.items() if isinstance(x, Output)]
        if len(outputs) != 1:
            raise ModelError(f"The source of {name} must have one output, but has {len(outputs)}.")
        given = source._declared[outputs[0]]
        assert isinstance(given, Output)
        if math.prod(given.shape) != math.prod(port.shape) or not compatible(given.unit, port.unit):
            raise ModelError(
                f"{port._describe(name)} is {in_words(port.shape)}, but its source gives "
                f"{given._describe(in_words(given.shape))}. Make their sizes and units agree."
            )
        self._visit(source, source_path(name), ChainMap())
        self._wires[free[name]] = Place(source_path(name), outputs[0])

    def _add_block(self, block: Block, path: str, scope: Scope) -> None:
        kind = kind_of(block)
        if kind not in self._kinds:
            self._kinds[kind] = trace(block, path)
        equations = self._kinds[kind]
        slots = [*range(FIXED_SLOTS), *[-1] * (equations.size - FIXED_SLOTS)]
        for name, own in equations.slots.items():
            place, value = Place(path, name), vars(block)[name]
            variable = self._variables[place]
            if isinstance(variable, Input):
                self._defaults[place] = value, scope
                continue
            if isinstance(variable, Parameter):
                if value is None:
                    raise ModelError(f"{label(block, path)} needs a value for {name}. Give it {name}=...")
                self._slots[place] = self._constants(value, scope, place)
                self._add_parameter(place, value)
            else:
                self._slots[place] = tuple([self.new_slot() for _ in own])
                if value is not None:
                    self._fill(self._slots[place], value, scope, place, self.starts)
                    self.guessed.update(self._slots[place] if isinstance(variable, Output) else ())
            slots[own.start : own.stop] = self._slots[place]
        self.instances.append(Instance(path, block, equations, slots))

    def _add_parameter(self, place: Place, value: Any) -> None:
        entry = Entry(self._variables[place], self._slots[place])
        if place.path in self.parameters and not is_traced(value):
            raise ModelError(f"Two parameters are named {place.path}. Rename the diagram's own.")
        (self.derived if is_traced(value) else self.parameters).setdefault(place.path, entry)

    def _constants(self, value: Any, scope: Scope, place: Place) -> Slots:
        """Slots that hold a number or an expression of parameters."""
        if is_traced(value):
            return tuple(self._expression(sx, scope, place) for sx in flatten(value))
        return (self.new_slot(value),) if type(value) is float else tuple(map(self.new_slot, value.flat))

    def _fill(self, slots: Slots, value: Any, scope: Scope, place: Place, steps: list[Step]) -> None:
        if is_traced(value):
            steps += map(copying, self._constants(value, scope, place), slots)
        else:
            for slot, number in zip(slots, (value,) if type(value) is float else value.flat, strict=True):
                self.values[slot] = number

    def _expression(self, root: Any, scope: Scope, place: Place) -> int:
        """One step for each operation, so that any number of expressions share a few kernels."""
        done: dict[int, int] = {}
        waiting = [root]  # Not by recursion: a sum of many parameters is as deep as it is long.
        while waiting:
            sx = waiting.pop()
            if (key := sx.element_hash()) in done:
                continue
            if sx.is_symbolic():
                if key not in scope:
                    raise ModelError(
                        f"{place.path} is given {sx}, a parameter of a diagram that it is not in. "
                        "Make the parameter on its own diagram, or on one around it."
                    )
                done[key] = scope[key]
            elif sx.is_constant():
                done[key] = self.new_slot(float(sx))
            else:
                operands = [sx.dep(i) for i in range(sx.n_dep())]
                if missing := [x for x in operands if x.element_hash() not in done]:
                    waiting += [sx, *reversed(missing)]
                    continue
                reads, done[key] = tuple(done[x.element_hash()] for x in operands), self.new_slot()
                self.setup.append(Call(reads, (done[key],), ONE, _operation(sx.op(), len(reads))))
        return done[root.element_hash()]

    def _default(self, place: Place) -> tuple[Any, Scope]:
        """An input's own default, or for a diagram's input the one that its targets agree on."""
        value, scope = self._defaults[place]
        if value is None:
            found = [self._default(x) for x in self._targets.get(place, ()) if x in self._defaults]
            if len(found) == 1:
                return found[0]
            numbers = [x for x, _ in found if x is not None and not is_traced(x)]
            if found and len(numbers) == len(found) and all(np.all(x == numbers[0]) for x in numbers):
                return found[0]
        return value, scope

    def _link(self) -> None:
        for place in self._defaults:
            if place not in self._wires:
                value, scope = self._default(place)
                variable = self._variables[place]
                if value is None:
                    self.required.append(place.path)
                    value = np.zeros(math.prod(variable.shape))
                self._slots[place] = self._constants(value, scope, place)
                if not is_traced(value):
                    self.inputs[place.path] = Entry(variable, self._slots[place])
        for place, variable in self._variables.items():
            if not isinstance(variable, Parameter):
                self._add_signal(place, variable)
        for instance in self.instances:
            for name, own in instance.equations.slots.items():
                instance.slots[own.start : own.stop] = self._slots[Place(instance.path, name)]
            instance.slots[:] = [slot if slot >= 0 else self.new_slot() for slot in instance.slots]

    def _add_signal(self, place: Place, variable: Variable) -> None:
        source = place
        passed: list[Place] = []
        while source not in self._slots:
            if source in passed:
                raise ModelError(f"The ports {listed(x.path for x in passed)} only drive each other. Add a source.")
            passed.append(source)
            source = self._wires[source]
        slots = self._slots[place] = self._slots[source]
        continuous = isinstance(self._variables[source], Output) and source.owner not in self._sampled
        if variable.start is not None and continuous:
            self._fill(slots, variable._checked(variable.start, place.path), ChainMap(), place, self.starts)
            self.guessed.update(slots)
        known = self.signals.get(place.path)
        if known is not None and known.slots != slots:
            raise ModelError(f"The port {place.path} has the name of another signal inside its diagram. Rename it.")
        if known is None or isinstance(variable, State):
            self.signals[place.path] = Entry(variable, slots)


@cache
def _operation(code: int, arity: int) -> Kernel:
    arguments = [ca.SX.sym("x") for _ in range(arity)]
    return Kernel(arguments, [(ca.SX.binary if arity == 2 else ca.SX.unary)(code, *arguments)])
