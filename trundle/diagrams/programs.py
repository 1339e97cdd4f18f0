"""The programs that an engine runs: for each question that it asks of a model, the steps that answer it."""

from collections.abc import Iterable, Sequence
from itertools import count

from trundle.diagrams.fusing import fuse_if_short
from trundle.diagrams.jacobians import Slopes, differentiate
from trundle.diagrams.model import Model
from trundle.diagrams.steps import ONE, TIME, External, Step


class Programs:
    """A program of up to `fuse_limit` operations is fused. A longer one calls a kernel for each block."""

    NAMES = (
        *("setup", "starts", "derivatives", "jacobian", "signals"),
        *("watch", "effects", "ticks", "upcoming", "completed"),
    )

    def __init__(self, model: Model, fuse_limit: float) -> None:
        self._limit = fuse_limit
        watched = [slot for event in model.events for slot in (event.condition, event.indicator)]
        watched += [signal for signal, _ in model.delays]
        external = _written([step for step in model.ticking if isinstance(step, External) and step.guard != ONE])
        sampled = [*model.held, *model.pending.values(), *external]
        self.setup = self._program(model.setup, _written(model.setup))
        self.starts = self._program(model.starts, _written(model.starts))
        self.derivatives = self._program(model.flow, model.rates)
        self.signals = self._program(model.flow, model.names)
        self.watch = self._program(model.flow, watched)
        self.effects = self._program(model.flow + model.resets, _written(model.resets))
        self.ticks = self._program(model.commits + model.ticking, sampled)
        self.upcoming = self._program(model.flow, model.jumps)
        self.completed = self._program(model.flow + model.requests, _written(model.requests))

        seeds: Slopes = {slot: {slot: ONE} for slot in (TIME, *model.states)}
        seeds |= {slot: {TIME: slope} for slot, slope in model.slopes.items()}
        slots = count(len(model.values))
        steps, slopes = differentiate(self.derivatives, seeds, slots.__next__)
        self.size = next(slots)
        # For each continuous state's rate, the slots of its derivatives by states and by the time.
        self.slopes = [slopes.get(rate, {}) for rate in model.rates]
        self.jacobian = self._program(steps, [slot for row in self.slopes for slot in row.values()])

    def _program(self, steps: Sequence[Step], wanted: Iterable[int]) -> list[Step]:
        return fuse_if_short(steps, wanted, self._limit)


def _written(steps: Sequence[Step]) -> list[int]:
    return [slot for step in steps for slot in step.writes]
