"""Which of an FMU's known variables each unknown one depends on, number by number through the equations."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from trundle.diagrams.model import Model
from trundle.diagrams.steps import INSTANT, TIME, Call, Recall, Step
from trundle.fmu_export.variables import Role, Variable

Masks = defaultdict[int, int]  # For each slot, a bit for each variable's reference.


class Dependencies:
    """FMI 3 counts tunable parameters among the knowns of a running model, and FMI 2 does not."""

    def __init__(self, model: Model, variables: list[Variable], with_parameters: bool) -> None:
        self._model, self._variables = model, variables
        outside = [x for x in variables if x.role == Role.INPUT or (x.role == Role.PARAMETER and with_parameters)]
        inside = [x for x in variables if x.role == Role.TIME or x.rates]
        # At a tick, an input reaches further than between ticks.
        self._running = [
            _spread(_seeds(outside), model.setup + (model.ticking or model.flow)),
            _spread(_seeds(inside), model.flow),
        ]
        initial = _seeds(x for x in variables if x.has_start or x.role == Role.TIME)
        _spread(initial, model.setup + model.starts + model.flow)
        for event in model.events:
            initial[event.fires] = initial[event.condition]
        self._initial = _spread(initial, model.flow + model.resets + (model.ticking or model.flow))

    def running(self, unknown: Variable) -> list[Variable]:
        slots = unknown.slots
        if unknown.role == Role.INDICATOR:
            slots = (self._model.events[slots[0]].indicator,)
        return self._knowns(masks[slot] for masks in self._running for slot in slots)

    def initial(self, unknown: Variable) -> list[Variable]:
        return self._knowns(self._initial[slot] for slot in unknown.slots)

    def _knowns(self, masks: Iterable[int]) -> list[Variable]:
        mask, found = _union(masks), []
        while mask:
            found.append(self._variables[(mask & -mask).bit_length() - 1])
            mask &= mask - 1
        return found


def _union(masks: Iterable[int]) -> int:
    total = 0
    for mask in masks:
        total |= mask
    return total


def _seeds(knowns: Iterable[Variable]) -> Masks:
    masks = defaultdict(int, {slot: 1 << x.reference for x in knowns for slot in x.slots})
    masks[INSTANT] = 0  # What compares with it is constant between events.
    return masks


def _spread(masks: Masks, steps: Sequence[Step]) -> Masks:
    for step in steps:
        for piece in step.split() if isinstance(step, Call) else [step]:
            mask = _union(masks[slot] for slot in ((TIME,) if isinstance(piece, Recall) else piece.reads))
            for slot in piece.writes:
                masks[slot] |= mask
    return masks
