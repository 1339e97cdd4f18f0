"""What an FMU shows of a model."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from trundle.diagrams.declarations import Input, Parameter, State
from trundle.diagrams.flattening import Entry
from trundle.diagrams.model import Model
from trundle.diagrams.steps import TIME, Slots
from trundle.diagrams.units import per_second


class Role(IntEnum):
    """The runtime's `fmu_role`."""

    TIME = 0
    INPUT = 1
    PARAMETER = 2
    START = 3  # A state whose start value the importer may set.
    SIGNAL = 4
    RATE = 5
    INDICATOR = 6


@dataclass(eq=False)
class Variable:
    name: str
    role: Role
    slots: Slots
    shape: tuple[int, ...] = ()
    unit: str | None = None
    doc: str = ""
    is_output: bool = False
    discrete: bool = False
    rates: Slots = ()  # Of a continuous state.
    derivative_of: "Variable | None" = None
    declaration: Parameter = field(default_factory=Parameter)
    reference: int = 0

    @property
    def causality(self) -> str:
        special = {Role.TIME: "independent", Role.INPUT: "input", Role.PARAMETER: "parameter"}
        return special.get(self.role, "output" if self.is_output else "local")

    @property
    def has_start(self) -> bool:
        return self.role in (Role.INPUT, Role.PARAMETER, Role.START)


def variables(model: Model, version: int) -> list[Variable]:
    """The time, the ports, the parameters, and then all else. In FMI 2, each number is a variable."""
    named = [x for whole in _named(model) for x in ([whole] if version == 3 else _elements(whole))]
    rates = [
        Variable(f"der({x.name})", Role.RATE, x.rates, x.shape, per_second(x.unit), derivative_of=x)
        for x in named
        if x.rates
    ]
    indicators = [
        Variable(
            f"event indicator {number}", Role.INDICATOR, (index,), doc=model.reasons[model.events[index].condition]
        )
        for number, index in enumerate(indicated(model) if version == 3 else (), 1)
    ]
    # FMI 2 makes the time optional, and OpenModelica cannot run an FMU that lists it.
    time = [Variable("time", Role.TIME, (TIME,), unit="s")] if version == 3 else []
    taken: set[str] = set()
    for variable in (*named, *time, *rates, *indicators):  # Ports come first, and so keep their names.
        while variable.name in taken:
            variable.name += "_"
        taken.add(variable.name)
    found = [*time, *named, *rates, *indicators]
    for reference, variable in enumerate(found):
        variable.reference = reference
    return found


def indicated(model: Model) -> list[int]:
    """The events that an importer must look for within its steps."""
    return [index for index, event in enumerate(model.events[: model.watched]) if not event.fatal]


def _named(model: Model) -> Iterator[Variable]:
    ports = dict.fromkeys(model.ports)
    inputs = {name: x for name, x in model.inputs.items() if name in ports or name in model.required}
    yield from (_variable(name, entry, Role.INPUT) for name, entry in inputs.items())

    signals = {name: x for name, x in model.signals.items() if not isinstance(x.variable, Input)}
    outputs = [name for name in ports if name in signals] or list(signals)
    rates, stored, held = dict(zip(model.states, model.rates, strict=True)), set(model.memory.values()), set(model.held)
    derived = {slot for step in model.starts for slot in step.writes}

    def signal(name: str, entry: Entry, is_output: bool) -> Variable:
        is_state, first = isinstance(entry.variable, State), entry.slots[0]
        variable = _variable(name, entry, Role.START if is_state and derived.isdisjoint(entry.slots) else Role.SIGNAL)
        variable.is_output, variable.discrete = (
            is_output,
            first in held or (first in stored and is_state and first not in rates),
        )
        variable.rates = tuple(rates[slot] for slot in entry.slots) if is_state and first in rates else ()
        return variable

    yield from (signal(name, signals.pop(name), True) for name in outputs)
    # An input inside the diagram that is left at its default is a parameter, so that it does not crowd the ports.
    settings = model.parameters | {name: x for name, x in model.inputs.items() if name not in inputs}
    yield from (_variable(name, entry, Role.PARAMETER) for name, entry in settings.items())
    signals |= {name: x for name, x in model.private.items() if x.slots[0] in rates and isinstance(x.variable, State)}
    yield from (signal(name, entry, False) for name, entry in signals.items())


def _variable(name: str, entry: Entry, role: Role) -> Variable:
    declared = entry.variable
    variable = Variable(name, role, entry.slots, declared.shape, declared.unit, declared.doc)
    if isinstance(declared, Parameter):
        variable.declaration = declared
    return variable


def _elements(whole: Variable) -> list[Variable]:
    """Numbered from 1, as in Modelica."""
    if not whole.shape:
        return [whole]
    return [
        replace(
            whole,
            name=f"{whole.name}[{','.join(str(i + 1) for i in index)}]",
            shape=(),
            slots=whole.slots[at : at + 1],
            rates=whole.rates[at : at + 1],
        )
        for at, index in enumerate(np.ndindex(whole.shape))
    ]
