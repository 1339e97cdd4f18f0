"""A model at one moment, with exact derivatives of any of its values by any others."""

import copy
from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import Any

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.jacobians import differentiate
from trundle.diagrams.steps import ONE, Step, prune
from trundle.diagrams.tracing import label
from trundle.errors import ModelError, listed
from trundle.simulation.engine import Array, Failure
from trundle.simulation.failures import explain
from trundle.simulation.simulator import Simulator
from trundle.simulation.snapshot import Snapshot

Evaluation = Callable[[Array], tuple[Array, Array]]


class Probe:
    """The moment is a saved one, or else the start of a run with these options."""

    def __init__(self, diagram: Diagram | Block, at: Snapshot | None, options: dict[str, Any], purpose: str) -> None:
        self.simulator = Simulator(diagram, engine="python")
        model = self.simulator._model
        if opaque := [label(block, path) for path, block in model.externals.items() if block._sampled]:
            raise ModelError(
                f"Cannot {purpose} through {listed(opaque)}, which has no derivatives. Swap it for equations."
            )
        if model.delays:
            raise ModelError(f"Cannot {purpose} a TransportDelay, which no few states describe. Swap it for a Lag.")
        if at is None:
            self.simulator.reset(**options, rtol=1e-10)
        elif options["start"]:
            raise ModelError("Give either a moment in at=, or start values, not both.")
        else:
            self.simulator.restore(at)
            self.simulator.advance(0.0, inputs=options["inputs"], parameters=options["parameters"])
        self.session = self.simulator._session
        self.model, self._engine = self.session.model, self.session.engine
        self.values = self._engine.values.copy()
        self.values[list(self.model.pending.values())] = self.values[list(self.model.pending)]

    def instant(self, ticking: Collection[int]) -> list[Step]:
        """What holds while these clocks tick, by the slots that say that they do."""
        steps = self.model.commits + (self.model.ticking or self.model.flow)
        return [step for step in steps if step.guard == ONE or step.guard in ticking]

    def evaluation(self, steps: Sequence[Step], knowns: Sequence[int], unknowns: Sequence[int]) -> Evaluation:
        """A function from the knowns' values to the unknowns', and to their derivatives by the knowns."""
        slots = count(len(self.values))
        steps, slopes = differentiate(prune(steps, unknowns), {slot: {slot: ONE} for slot in knowns}, slots.__next__)
        entries = np.array([[slopes.get(slot, {}).get(by, -1) for by in knowns] for slot in unknowns], dtype=int)
        machine = copy.copy(vars(self._engine)["_machine"])
        machine.values = values = np.zeros(next(slots) + 1)  # The last stays zero.
        program, guards = machine._program(steps), [step.guard for step in steps]

        def evaluate(point: Array) -> tuple[Array, Array]:
            values[: len(self.values)] = self.values
            values[[clock.ticks for clock in self.model.clocks]] = 0.0
            values[guards], values[list(knowns)] = 1.0, point
            try:
                with np.errstate(all="ignore"):
                    program()
            except Failure as failure:
                raise explain(failure, self.model, self._engine) from None
            return values[list(unknowns)], values[entries].reshape(len(unknowns), len(knowns))

        return evaluate

    def move(self, slots: Sequence[int], point: Array) -> None:
        """Put the simulator itself at other values of states, inputs and parameters."""
        engine, pending = self._engine, self.model.pending
        engine.values[list(slots)] = point
        engine.values[list(pending.values())] = engine.values[list(pending)]
        engine.setup()
        engine.begin(engine.time)
        self.simulator.advance(0.0)
