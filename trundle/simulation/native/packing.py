"""A model in the form that the C runtime takes: kernels as C text, and all else as lists of numbers."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain, count

import numpy as np

from trundle.diagrams.hoisting import Hoister
from trundle.diagrams.model import Model
from trundle.diagrams.programs import Programs
from trundle.diagrams.steps import ONE, TIME, ZERO, Call, External, Fetch, Loop, Recall, Solve, Step
from trundle.simulation.engine import Array
from trundle.simulation.native.kernels import KernelTable
from trundle.simulation.native.sparsity import elimination_order, filled

# A C compiler's time grows faster than a function's length, so a longer program is left as calls of kernels.
FUSE_LIMIT = 4000

# The members of `tr_model` that are lists, in its order.
LISTS = (
    *Programs.NAMES,
    "from_inputs",
    *("states", "rates", "time_partials", "memory", "shown", "held", "jumps", "requests"),
    *("clocks", "events", "delays"),
    *("row_starts", "columns", "diagonals", "entries"),
)

_FETCH, _RECALL, _EXTERNAL, _LOOP, _SOLVE = -1, -2, -3, -4, -5


class Package:
    """See `tr_model` in the runtime's header."""

    def __init__(self, model: Model) -> None:
        programs = Programs(model, FUSE_LIMIT)
        self.kernels = KernelTable()
        self.externals: list[External] = []
        self.programs, self.n_slots = _hoisted(model, programs)
        self.n_watched, self.n_moving = model.watched, model.moving
        self.largest_loop = max((len(loop.unknowns) for loop in model.loops), default=0)
        self._offsets: dict[int, int] = {}
        self._tables = [np.zeros(1)]
        self._data_size = 1
        lists: dict[str, Iterable[int]] = {name: self.encoded(program) for name, program in self.programs.items()}
        lists |= {"memory": model.memory.values(), "shown": model.shown, "jumps": model.jumps}
        lists |= {"held": [*model.held, *model.pending.values()], "requests": [x.writes[0] for x in model.requests]}
        lists |= {name: chain.from_iterable(getattr(model, name)) for name in ("clocks", "events", "delays")}
        lists |= _jacobian(model, programs)
        self.lists = {name: np.fromiter(lists[name], dtype=np.int32) for name in LISTS}
        match self.programs["derivatives"]:
            case [Call(fused=True) as call] if call.guard == ONE:
                self.kernels.make_direct(call, self.lists["states"].tolist(), self.lists["rates"].tolist())

    @cached_property
    def data(self) -> Array:
        return np.concatenate(self._tables)

    @property
    def optimization(self) -> str:
        """Less for much code, which then compiles in half the time; none for a kernel that would take minutes."""
        return "-O0" if self.kernels.largest > 3 * FUSE_LIMIT else "-O1" if self.kernels.total > FUSE_LIMIT else "-O2"

    def new_slot(self) -> int:
        self.n_slots += 1
        return self.n_slots - 1

    def encoded(self, steps: Sequence[Step]) -> list[int]:
        """A program as the runtime takes it."""
        tape: list[int] = []
        for step in steps:
            code, operands = self._operands(step)
            tape += (code, step.guard, len(operands), *operands)
        return tape

    def _operands(self, step: Step) -> tuple[int, Sequence[int]]:
        slots = step.reads + step.writes
        match step:
            case Call():
                return self.kernels.number(step), () if step.fused else slots
            case Fetch(table=table):
                if id(table) not in self._offsets:
                    self._offsets[id(table)] = self._data_size
                    self._tables.append(table.ravel())
                    self._data_size += table.size
                return _FETCH, (self._offsets[id(table)], *table.shape, *slots)
            case Recall():
                return _RECALL, (step.channel, *slots)
            case Loop():
                return _LOOP, (
                    len(step.unknowns),
                    *step.unknowns,
                    *step.results,
                    *step.partials,
                    *self.encoded(step.body),
                )
            case Solve():
                return _SOLVE, (step.order, len(step.writes) // step.order, *slots)
        assert isinstance(step, External)
        self.externals.append(step)
        return _EXTERNAL, (len(self.externals) - 1, *slots)


def _hoisted(model: Model, programs: Programs) -> tuple[dict[str, list[Step]], int]:
    """The programs, with what follows from inputs and parameters alone done ahead; and the number of slots."""
    slots = count(programs.size)
    from_inputs = Hoister(model.constant.union(model.slopes), slots.__next__)
    from_parameters = Hoister(model.constant, slots.__next__)
    steps = {name: getattr(programs, name) for name in Programs.NAMES}
    steps |= {
        name: from_inputs.lighten(steps[name]) for name in ("derivatives", "jacobian", "signals", "watch", "ticks")
    }
    steps["from_inputs"] = from_parameters.lighten(from_inputs.program())
    steps["setup"] = steps["setup"] + from_parameters.program()
    return steps, next(slots)


def _jacobian(model: Model, programs: Programs) -> dict[str, Iterable[int]]:
    def pattern(order: Sequence[int]) -> list[list[int]]:
        positions = {model.states[index]: position for position, index in enumerate(order)}
        return [[positions[by] for by in programs.slopes[index] if by != TIME] for index in order]

    order = elimination_order(pattern(range(len(model.states))))
    states, slopes = [model.states[i] for i in order], [programs.slopes[i] for i in order]
    rows = filled(pattern(order))
    starts = [0, *accumulate(map(len, rows))]
    return {
        "states": states,
        "rates": [model.rates[i] for i in order],
        "time_partials": [row.get(TIME, ZERO) for row in slopes],
        "row_starts": starts,
        "columns": chain.from_iterable(rows),
        "diagonals": [starts[i] + row.index(i) for i, row in enumerate(rows)],
        "entries": [slopes[i].get(states[j], ZERO) for i, row in enumerate(rows) for j in row],
    }
