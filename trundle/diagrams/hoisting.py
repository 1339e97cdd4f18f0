"""Takes out of fused kernels the work whose result seldom changes, such as the sine of a fixed wheel's heading."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import casadi as ca

from trundle.diagrams.fusing import fuse
from trundle.diagrams.steps import ONE, Call, Kernel, Loop, Step, column


class Hoister:
    """Gathers, from any number of programs, what depends on the `steady` slots alone."""

    def __init__(self, steady: Collection[int], new_slot: Callable[[], int]) -> None:
        self._steady, self._new_slot = steady, new_slot
        self._taken: list[Step] = []
        self._lighter: dict[Step, Step] = {}

    def lighten(self, steps: Sequence[Step]) -> list[Step]:
        for step in steps:
            if step not in self._lighter and isinstance(step, Loop):
                self._lighter[step] = replace(step, body=tuple(self.lighten(step.body)))
            elif step not in self._lighter and isinstance(step, Call) and step.fused:
                self._lighter[step] = self._lightened(step)
        return [self._lighter.get(step, step) for step in steps]

    def program(self) -> list[Step]:
        """What must run, whenever a steady slot has changed, before the lightened programs do."""
        return fuse(self._taken, [slot for step in self._taken for slot in step.writes])

    def _lightened(self, call: Call) -> Call:
        arguments = call.kernel.arguments
        steady = [symbol for symbol, slot in zip(arguments, call.reads, strict=True) if slot in self._steady]
        if not steady:
            return call
        rest, symbols, parts = ca.extract_parametric(ca.cse(column(call.kernel.results)), column(steady))
        writes = tuple(self._new_slot() for _ in symbols)
        slots = {x.element_hash(): slot for x, slot in zip([*arguments, *symbols], call.reads + writes, strict=True)}
        taken, kept = Kernel.of(parts), Kernel.of(rest.elements())
        self._taken.append(Call(tuple(slots[x.element_hash()] for x in taken.arguments), writes, ONE, taken))
        return replace(call, reads=tuple(slots[x.element_hash()] for x in kept.arguments), kernel=kept)
