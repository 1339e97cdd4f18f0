"""Runs a model's programs on an array of slots, with CasADi evaluating the kernels."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from trundle.diagrams.model import Model
from trundle.diagrams.programs import Programs
from trundle.diagrams.python_block import Twin
from trundle.diagrams.steps import TIME, Call, External, Fetch, Loop, Recall, Solve, Step
from trundle.simulation.engine import COUNTERS, Array, Failure, Status
from trundle.simulation.python.newton import close_loop, solve_fixed_point
from trundle.simulation.residents import answer
from trundle.simulation.settings import Settings

Action = Callable[[], None]


def indices(slots: Any) -> Any:
    return np.array(list(slots), dtype=np.intp)


class Machine:
    settings: Settings
    recall: Callable[[int, float], Any]

    def __init__(self, model: Model) -> None:
        self.model, self.programs = model, Programs(model, math.inf)
        self.values = np.zeros(self.programs.size)
        self.states, self.rates = indices(model.states), indices(model.rates)
        self.twins: Mapping[str, Twin] = {}
        self.pieces: list[tuple[int, float, float, float]] = []  # Of each input table: slot, time, value, slope.
        self.counters = dict.fromkeys(COUNTERS, 0)
        self._actions = {name: self._program(getattr(self.programs, name)) for name in Programs.NAMES}

    def run(self, program: str) -> None:
        self._actions[program]()

    def move_to(self, time: float, state: Array) -> None:
        self.values[TIME], self.values[self.states] = time, state
        for slot, begin, value, slope in self.pieces:
            self.values[slot] = value + slope * (time - begin)

    def finite(self, slots: Any) -> Array:
        values = self.values[slots]
        if not np.isfinite(values).all():
            raise Failure(Status.NOT_FINITE, int(slots[np.isfinite(values).argmin()]))
        return values

    def derivatives(self, time: float, state: Array) -> Array:
        self.counters["evaluations"] += 1
        self.move_to(time, state)
        self.run("derivatives")
        return self.finite(self.rates)

    def _program(self, steps: Sequence[Step]) -> Action:
        values, actions = self.values, [(step.guard, self._action(step)) for step in steps]

        def program() -> None:
            for guard, action in actions:
                if values[guard]:
                    action()

        return program

    def _action(self, step: Step) -> Action:
        if isinstance(step, Loop):
            body = self._program(step.body)
            return lambda: close_loop(step, body, self.values, self.settings)
        values, reads, writes, function = self.values, indices(step.reads), indices(step.writes), self._function(step)

        def action() -> None:
            values[writes] = function(values[reads])

        return action

    def _function(self, step: Step) -> Callable[[Array], Any]:
        match step:
            case Call():
                return _evaluator(step)
            case Fetch(table=table):
                keys = table[:, 0].copy()
                return lambda key: table[max(keys.searchsorted(key[0], side="right") - 1, 0)]
            case Recall(channel=channel):
                return lambda time: self.recall(channel, time[0])
            case Solve():
                return partial(_solved, step.order)
        assert isinstance(step, External)
        return lambda arguments: answer(self.twins[step.path], step, arguments)


def _evaluator(call: Call) -> Callable[[Array], Array]:
    buffer, evaluate = call.kernel.function.buffer()
    arguments, results = np.zeros(len(call.reads)), np.zeros(len(call.writes))
    buffer.set_arg(0, arguments.data)
    buffer.set_res(0, results.data)

    def function(values: Array, _buffer: object = buffer) -> Array:  # `evaluate` does not keep its buffer alive.
        arguments[:] = values
        evaluate()
        return results

    return function


def _solved(order: int, entries: Array) -> Any:
    solution = solve_fixed_point(entries[: order**2], entries[order**2 :].reshape(order, -1))
    return 0.0 if solution is None else solution.ravel()
