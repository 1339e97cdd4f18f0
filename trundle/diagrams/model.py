"""The model: a diagram made flat and sorted, which is all that the engines see."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, State
from trundle.diagrams.diagram import Diagram, join
from trundle.diagrams.flattening import Entry, Instance, Layout
from trundle.diagrams.scheduler import Scheduler, dependencies
from trundle.diagrams.steps import ONE, TIME, ZERO, Call, External, Fetch, Loop, Recall, Slots, Step, copying, reached
from trundle.diagrams.tracing import label
from trundle.errors import ModelError, listed, mistaken


class Event(NamedTuple):
    """The slots of a `when`, or of a `require` that can fail in mid-run."""

    condition: int
    indicator: int
    fires: int
    was_true: int
    last_time: int
    last_gap: int
    shrinking: int  # How many times in a row the gap between firings has shrunk.
    fatal: int  # Not a slot: 1 for a requirement.


class Clock(NamedTuple):
    period: int
    offset: int
    ticks: int


class Model:
    """A flat, sorted diagram.

    `sources` are blocks that drive some of its inputs. `guesses` names the ports that a run gives start values.
    """

    def __init__(
        self, root: Block | Diagram, sources: Mapping[str, Block | Diagram] | None = None, guesses: Collection[str] = ()
    ) -> None:
        if not isinstance(root, Block | Diagram):
            given, hint = mistaken(root)
            raise ModelError(f"Only a diagram or a block can run, not {given}.{hint}")
        layout = self._layout = Layout(root, sources or {})
        self.name = root.name if isinstance(root, Diagram) else type(root).__name__
        self.doc = root.doc if isinstance(root, Diagram) else ""
        self.ports = [name for name, x in root._declared.items() if isinstance(x, Input | Output | State)]
        self.parameters, self.inputs, self.required = layout.parameters, layout.inputs, layout.required
        self.derived = layout.derived
        self.signals = {name: x for name, x in layout.signals.items() if not _is_private(name)}
        self.private = {name: x for name, x in layout.signals.items() if _is_private(name)}
        self.states: list[int] = []  # The continuous ones.
        self.rates: list[int] = []
        self.slopes = {slot: layout.new_slot() for entry in self.inputs.values() for slot in entry.slots}
        self.clocks: list[Clock] = []
        self.events: list[Event] = []
        self.reasons: dict[int, str] = {}  # For each condition, its block or its message.
        self.jumps: list[int] = []
        self.delays: list[Slots] = []  # (signal, delay)
        self.externals: dict[str, Any] = {}  # The blocks that have a `_twin`.
        self.members: dict[str, dict[str, list[int]]] = {}  # For each of those, the slots of its variables.
        self.pending: dict[int, int] = {}  # From a sampled state to its next value.
        self.held: list[int] = []
        self.memory: dict[str, int] = {}  # All that a run carries from one moment to the next, by a lasting name.
        self.names: dict[int, str] = {}
        self.commits: list[Step] = []
        self.resets: list[Step] = []
        self.requests: list[Step] = []  # After each step of the solver, these write the slots that ask for an instant.
        self.calculated: set[int] = set()  # Memory whose start value an FMU works out by itself.
        self._started: set[int] = set()
        self._unwatched: set[int] = set()  # Conditions that are looked at only at instants.
        self._steps: list[Step] = []
        for instance in layout.instances:
            self._add(instance)
        layout.starts += [copying(state, pending) for state, pending in self.pending.items()]
        self.starts = layout.starts
        self._sort({slot for name in guesses if name in self.signals for slot in self.signals[name].slots})
        self.values = np.array(layout.values, dtype=float)

    def _add(self, instance: Instance) -> None:
        path, equations, slots = instance.path, instance.equations, instance.slots
        for step in equations.steps:
            step = step.moved(slots)
            if isinstance(step, Recall):
                step = replace(step, channel=step.channel + len(self.delays))
            elif isinstance(step, External):
                step = replace(step, path=path)
                self.externals[path] = instance.block
            self._steps.append(step)
        if path in self.externals:
            self.members[path] = {name: slots[own.start : own.stop] for name, own in equations.slots.items()}
        self.requests += [copying(slots[value], slots[state]) for state, value in equations.requests]
        self.commits += [step.moved(slots) for step in equations.commits]
        self.resets += [copying(slots[value], slots[state]) for state, value in equations.resets]
        self.states += [slots[state] for state, _ in equations.rates]
        self.rates += [slots[rate] for _, rate in equations.rates]
        self.jumps += [slots[slot] for slot in equations.jumps]
        self.delays += [(slots[signal], slots[delay]) for signal, delay in equations.delays]
        if instance.block._sampled:
            period, offset = (slots[equations.slots[name][0]] if name else ZERO for name in instance.block._clock)
            self.clocks.append(Clock(period, offset, slots[equations.tick]))
        self._add_names(instance)
        self._add_events(instance)

    def _add_names(self, instance: Instance) -> None:
        for name, own in instance.equations.slots.items():
            variable = instance.block._declared[name]
            if not isinstance(variable, State | Output):
                continue
            entry = Entry(variable, tuple(instance.slots[own.start : own.stop]))
            names = dict(zip(entry.names(join(instance.path, name)), entry.slots, strict=True))
            self.names.update({slot: text for text, slot in names.items()})
            if isinstance(variable, State) or instance.block._sampled:
                self.memory.update(names)
                self.calculated.update(entry.slots if variable._takes_start is False else ())
            self._started.update(entry.slots if variable._takes_start else ())
            if instance.block._sampled:
                self.held += entry.slots
            for (text, slot), pending in zip(names.items(), instance.equations.pending.get(name, ()), strict=False):
                self.pending[slot] = self.memory[f"{text}:next"] = instance.slots[pending]
                self.names[instance.slots[pending]] = f"the next value of {text}"

    def _add_events(self, instance: Instance) -> None:
        place, count = label(instance.block, instance.path), 0
        for trigger in instance.equations.triggers:
            memory = [self._layout.new_slot(start) for start in (0.0, -1.0, 1e300, 0.0)]
            slots = [instance.slots[slot] for slot in (trigger.condition, trigger.indicator, trigger.fires)]
            self.events.append(Event._make([*slots, *memory, int(trigger.failure is not None)]))
            self._unwatched.update([] if trigger.watched else slots[:1])
            self.reasons[slots[0]] = place if trigger.failure is None else f"{place}: {trigger.failure}"
            if trigger.failure is None:
                fields = zip(Event._fields[3:7], memory, strict=True)
                self.memory.update({f"{instance.path}:when{count}:{field}": slot for field, slot in fields})
                count += 1

    def _sort(self, guessed: set[int]) -> None:
        layout = self._layout
        try:
            self.setup = [layout.setup[index] for index in nx.topological_sort(dependencies(layout.setup))]
        except nx.NetworkXUnfeasible:
            raise ModelError(f"Some of {listed(self.derived)} follow from each other. Give one a number.") from None
        scheduler = Scheduler(layout.new_slot, layout.guessed | guessed, self.names)
        constant = self.constant = {ZERO, ONE, *(slot for step in self.setup for slot in (*step.reads, *step.writes))}
        constant.update(slot for entry in self.parameters.values() for slot in entry.slots)
        self.flow: list[Step] = []  # What holds at every moment.
        for step in scheduler.sort([step for step in self._steps if step.guard == ONE]):
            if isinstance(step, Call | Fetch) and constant.issuperset(step.reads):
                constant.update(step.writes)
                self.setup.append(step)
            else:
                self.flow.append(step)
        self.ticking: list[Step] = []  # What holds at a tick.
        if self.clocks:
            self.ticking = scheduler.sort([step for step in self._steps if not constant.issuperset(step.writes)])
        self.loops = [step for step in self.flow + self.ticking if isinstance(step, Loop)]
        unknowns = [slot for loop in self.loops for slot in loop.unknowns]
        self.memory.update({f"{self.names.get(x, x)}:guess": x for x in unknowns if x not in self.held})
        self.checks = [x.condition for x in self.events if x.fatal and x.condition in constant]
        recalled = [slot for step in self.flow if isinstance(step, Recall) for slot in step.writes]
        moving = reached(self.flow, [TIME, *self.states, *recalled]) - self._unwatched
        driven = reached(self.flow, [*moving, *self.slopes]) - self._unwatched
        # Only the first `watched` events can become true between instants, and `moving` of them while no input ramps.
        self.events = [x for x in self.events if not (x.fatal and x.condition in constant)]
        self.events.sort(key=lambda event: event.condition not in driven)
        self.watched = sum(event.condition in driven for event in self.events)
        self.moving = sum(event.condition in moving for event in self.events)

    @cached_property
    def _startable(self) -> set[int]:
        ports = (slot for loop in self.loops for slot in loop.ports)
        return {*self.memory.values(), *self._started, *ports} - self.calculated

    @cached_property
    def lasting(self) -> list[tuple[int, int]]:
        """The states of untraced blocks in continuous time: each one's place in the memory, and its slot."""
        own = {
            slot
            for path, block in self.externals.items()
            for name, slots in self.members[path].items()
            if isinstance(block._declared[name], State) and not block._sampled
            for slot in slots
        }
        return [(index, slot) for index, slot in enumerate(self.memory.values()) if slot in own]

    def takes_start(self, name: str) -> bool:
        """Whether a signal is a state, a sampled output, or a port on an algebraic loop."""
        return name in self.signals and not self._startable.isdisjoint(self.signals[name].slots)

    @cached_property
    def shown(self) -> list[int]:
        """The slots of all signals, causes before their effects."""
        steps = self.setup + (self.ticking or self.flow)
        computed = [slot for step in steps for slot in step.writes if slot in self.names]
        return sorted(self.names.keys() - computed) + computed


def _is_private(path: str) -> bool:
    return path.rpartition(".")[2].startswith("_")
