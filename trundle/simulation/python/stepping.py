"""Takes one step, with SciPy's RK45 or Radau, or with a fixed step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, sparse
from scipy.sparse.linalg import spsolve

from trundle.diagrams.steps import TIME
from trundle.simulation.engine import Array, Failure, Status
from trundle.simulation.python.machine import Machine, indices
from trundle.simulation.timebase import grid, hair

# Radau's interpolant is a cubic. Its values at the nodes give its slopes at the shares where it errs most.
_NODES, _SHARES = np.linspace(0, 1, 4), np.array([0.4, 0.85])
_SLOPES = (np.vander(_SHARES, 3, increasing=True) * [1, 2, 3]) @ np.linalg.inv(np.vander(_NODES, increasing=True))[1:]


@dataclass
class Pace:
    """The runtime's `tr_pace`."""

    step: float = 1e-5
    stride: float = 0.0
    stiff: float = 0.0
    streak: float = 0.0


class Stretch(NamedTuple):
    """A step that has been taken."""

    end: float
    state: Array
    between: Callable[[float], Array]

    def at(self, time: float) -> Array:
        return self.state if time >= self.end else self.between(time)


class Stepper:
    def __init__(self, machine: Machine) -> None:
        self.pace = Pace()
        self._machine = machine
        self._solver: Any = None
        self._trouble: tuple[Failure, Array] | None = None
        self._first_stages: list[float] = []  # The step's start, infinity, then each try's first stage.
        positions = {slot: index for index, slot in enumerate(machine.model.states)}
        entries = [
            (row, positions[by], slot)
            for row, slopes in enumerate(machine.programs.slopes)
            for by, slot in slopes.items()
            if by != TIME
        ]
        self._rows, self._columns, self._slots = indices(entries).reshape(-1, 3).T

    def restart(self) -> None:
        """The state or the equations have changed since the last step."""
        self._solver = None

    def step(self, time: float, state: Array, target: float) -> Stretch:
        self._machine.counters["steps"] += 1
        if not len(state):
            return Stretch(target, state, lambda _: state)
        step = self._machine.settings.step
        if step is None:
            return self._adaptive(time, state, target)
        end = grid(step).first_after(time + hair(time))
        return self._fixed(time, state, end if end < target - hair(target) else target)

    def _fixed(self, time: float, state: Array, end: float) -> Stretch:
        rate, h = self._machine.derivatives, end - time
        k1 = rate(time, state)
        if self._machine.settings.solver == "euler":
            return Stretch(end, state + h * k1, lambda t: state + (t - time) * k1)
        k2 = rate(time + h / 2, state + h / 2 * k1)
        k3 = rate(time + h / 2, state + h / 2 * k2)
        k4 = rate(end, state + h * k3)

        def between(t: float) -> Array:
            s = (t - time) / h
            return state + h * s * (k1 + s * (k2 + k3 - 1.5 * k1 - k4 / 2 + s * 2 / 3 * (k1 - k2 - k3 + k4)))

        return Stretch(end, state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4), between)

    def _adaptive(self, time: float, state: Array, target: float) -> Stretch:
        while True:
            stretch = self._scipy_step(time, state, target)
            solver, h = self._solver, stretch.end - time
            if not isinstance(solver, integrate.Radau) or h < 100 * hair(time):
                break
            error = self._error_between(time, stretch)
            solver.h_abs = min(solver.h_abs, h * max(0.9 * (error + 1e-30) ** -0.25, 0.2))
            if error <= 1:
                break
            self._machine.counters["rejected"] += 1
            self.pace.step = solver.h_abs
            self.restart()
        self.pace.step = max(solver.h_abs, self.pace.step if stretch.end == target else 0.0)
        if self._machine.settings.solver == "auto":
            self._choose_method(stretch, h)
        return stretch

    def _error_between(self, time: float, stretch: Stretch) -> float:
        """SciPy checks a step's end alone, but a stiff state can be right there and far off in between."""
        settings, h, solver = self._machine.settings, stretch.end - time, self._solver
        nodes = np.array([stretch.between(at) for at in time + _NODES * h])
        rates = np.array([self._rate(at, stretch.between(at)) for at in time + _SHARES * h])
        defects = (rates - _SLOPES @ (nodes - nodes[0]) / h).T
        if not np.isfinite(defects).all():
            return np.inf
        if sparse.issparse(solver.J):
            errors = spsolve(4 / h * sparse.identity(solver.n, format="csc") - solver.J, defects)
        else:
            errors = np.linalg.solve(4 / h * np.eye(solver.n) - solver.J, defects)
        return float((abs(errors.T) / (settings.atol + settings.rtol * abs(nodes).max(axis=0))).max())

    def _scipy_step(self, time: float, state: Array, target: float) -> Stretch:
        settings, pace = self._machine.settings, self.pace
        if self._solver is None or self._solver.t_bound != target:
            self._machine.derivatives(time, state)  # Trouble at the very start is no reason to try a shorter step.
            stiff = settings.solver == "stiff" or (settings.solver == "auto" and pace.stiff)
            method, options = (integrate.Radau, {"jac": self._jacobian}) if stiff else (integrate.RK45, {})
            first = min(pace.step, target - time)
            self._solver = method(
                self._rate, time, state, target, first_step=first, rtol=settings.rtol, atol=settings.atol, **options
            )
        solver, self._trouble, self._first_stages = self._solver, None, [time, np.inf]
        try:
            solver.step()
        except ValueError:  # SciPy's linear algebra has met the NaN of `_rate`.
            if self._trouble is None:
                raise
            solver.status = "failed"
        self._machine.counters["rejected"] += max(len(self._first_stages) - 3, 0)
        self._first_stages = []
        if solver.status == "failed":
            raise self._failure(time, state)
        return Stretch(float(solver.t), solver.y, _lazily(solver.dense_output))

    def _rate(self, time: float, state: Array) -> Array:
        # SciPy does not count the steps that it rejects, but each shorter try begins with an earlier stage.
        if self._first_stages and self._first_stages[0] < time < self._first_stages[-1]:
            self._first_stages.append(time)
        try:
            return self._machine.derivatives(time, state)
        except Failure as failure:  # A NaN makes SciPy try a shorter step.
            self._trouble = failure, self._machine.values.copy()
            return np.full_like(state, np.nan)

    def _failure(self, time: float, state: Array) -> Failure:
        if self._trouble:
            failure, self._machine.values[:] = self._trouble
            return failure
        return self.stall(time, state)

    def stall(self, time: float, state: Array) -> Failure:
        """The failure that blames the state that changes fastest for its size."""
        settings = self._machine.settings
        speeds = abs(self._machine.derivatives(time, state)) / (settings.atol + settings.rtol * abs(state))
        return Failure(Status.STALLED, int(self._machine.states[speeds.argmax()]))

    def _jacobian(self, time: float, state: Array) -> Any:
        machine, size = self._machine, len(state)
        machine.counters["jacobians"] += 1
        machine.move_to(time, state)
        machine.run("jacobian")
        slopes = np.nan_to_num(machine.values[self._slots], posinf=0.0, neginf=0.0)
        matrix = sparse.csc_matrix((slopes, (self._rows, self._columns)), shape=(size, size))
        return matrix if size > 50 else matrix.toarray()

    def _choose_method(self, stretch: Stretch, h: float) -> None:
        """Every few steps, go stiff if the step is long beside the model's fastest rate."""
        self.pace.streak += 1
        if self.pace.streak < 12:
            return
        jacobian = self._jacobian(stretch.end, stretch.state)
        vector, growths = 1 + 0.37 * (np.arange(len(stretch.state)) * 7 % 5), []
        for _ in range(8):
            vector = jacobian @ vector
            growths.append(abs(vector).max())
            vector /= growths[-1] or 1.0
        stiff = float(h * np.prod(growths[4:]) ** 0.25 > 2)
        if stiff != self.pace.stiff:
            self.restart()
        self.pace.stiff, self.pace.streak = stiff, 0.0


def _lazily(make: Callable[[], Callable[[float], Array]]) -> Callable[[float], Array]:
    interpolant = cache(make)
    return lambda time: interpolant()(time)
