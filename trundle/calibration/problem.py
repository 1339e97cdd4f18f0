"""The least-squares problem of a calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from trundle.calibration.experiments import Experiment
from trundle.diagrams.declarations import Parameter
from trundle.diagrams.model import Model
from trundle.errors import ModelError, SimulationError, TrundleError
from trundle.simulation.assignments import allowed, parameter_names, parameter_values
from trundle.simulation.engine import Array
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator

Misfits = list[dict[str, Array]]  # For each experiment and signal, simulated less measured.

# Far from the truth, the end of a long run says little about the way to it. So the fit begins on the runs' beginnings.
_HORIZONS = (1 / 16, 1 / 4)


@dataclass(frozen=True)
class Unknown:
    """A parameter, or all that match a pattern, as one value."""

    name: str
    unit: str | None
    nominal: Array
    low: float
    high: float

    @classmethod
    def of(cls, name: str, guess: Any, model: Model) -> Self:
        entries = [model.parameters[x] for x in parameter_names(model, name)]
        declared = [x.variable for x in entries if isinstance(x.variable, Parameter)]
        if len({x.shape for x in declared}) > 1:
            raise ModelError(f"The parameters that match {name} differ in size, so they cannot share one value.")
        nominal = model.values[list(entries[0].slots)].reshape(declared[0].shape) if guess is None else guess
        parameter_values(model, {name: nominal})
        if not np.isfinite(nominal).all():
            raise ModelError(f"{name} is infinite, so a fit cannot start there. Give a guess: fit={{{name!r}: 1.0}}.")
        low, high = max(allowed(x)[0] for x in declared), min(allowed(x)[1] for x in declared)
        nominal = np.broadcast_to(np.asarray(nominal, dtype=float), declared[0].shape)
        return cls(name, declared[0].unit, nominal, low if low > -1e300 else -np.inf, high if high < 1e300 else np.inf)

    @property
    def labels(self) -> list[str]:
        return [self.name + (f"[{','.join(map(str, at))}]" if at else "") for at in np.ndindex(self.nominal.shape)]


class Problem:
    """A point is the unknowns' numbers in a row, each over its nominal size, or over 1 if that is zero."""

    def __init__(
        self, simulator: Simulator, unknowns: list[Unknown], experiments: list[Experiment], options: dict[str, Any]
    ) -> None:
        self._simulator, self.unknowns, self.experiments, self._options = simulator, unknowns, experiments, options
        nominal = np.concatenate([x.nominal.ravel() for x in unknowns])
        self.sizes = np.where(nominal == 0, 1.0, abs(nominal))
        self.nominal = nominal / self.sizes
        self.bounds = np.transpose([(x.low, x.high) for x in unknowns for _ in x.labels]) / self.sizes

    def values(self, numbers: Array) -> dict[str, Any]:
        """Numbers in a row, by the unknowns' names."""
        parts = np.split(numbers, np.cumsum([x.nominal.size for x in self.unknowns])[:-1])
        return {
            x.name: y.reshape(x.nominal.shape) if x.nominal.shape else y.item()
            for x, y in zip(self.unknowns, parts, strict=True)
        }

    def run(self, point: Array, experiment: Experiment, share: float = 1.0) -> Result:
        times = experiment.times[: experiment.rows(share)]
        options = self._options | {"parameters": self._options["parameters"] | self.values(point * self.sizes)}
        try:
            return self._simulator.run(
                times[-1],
                times=times,
                inputs=experiment.inputs,
                start=experiment.start,
                record=list(experiment.measured),
                progress=False,
                **options,
            )
        except TrundleError as error:
            error.args = (f"In {experiment.name}: {error}",)
            raise

    def misfits(self, point: Array, share: float = 1.0, experiments: Sequence[Experiment] | None = None) -> Misfits:
        misfits = []
        for experiment in self.experiments if experiments is None else experiments:
            result = self.run(point, experiment, share)
            measured = {name: values[: len(result.time)] for name, values in experiment.measured.items()}
            misfits.append({name: (result[name] - values)[np.isfinite(values)] for name, values in measured.items()})
        return misfits

    def residuals(self, point: Array, scales: Mapping[str, float], share: float = 1.0) -> Array:
        return np.concatenate([x / scales[name] for run in self.misfits(point, share) for name, x in run.items()])

    def slopes(self, point: Array, scales: Mapping[str, float]) -> Array:
        """By central differences, as far as the bounds allow."""
        columns = []
        for nudge in 1e-4 * np.diag(np.maximum(abs(point), 1e-2)):
            low, high = (np.clip(point + sign * nudge, *self.bounds) for sign in (-1, 1))
            columns.append((self.residuals(high, scales) - self.residuals(low, scales)) / (high - low).sum())
        return np.column_stack(columns)

    def solve(self, point: Array, scales: Mapping[str, float], loss: str, share: float, tolerance: float) -> Any:
        from scipy.optimize import least_squares

        first = self.residuals(point, scales, share)
        if not len(first):
            return None
        # A pull toward the nominal values, as weak as one measurement, keeps what the logs do not decide in its place.
        pull = np.sqrt(np.mean(first**2)) * (0.01 if share == 1 else 1)

        def residuals(x: Array) -> Array:
            try:
                return np.r_[self.residuals(x, scales, share), pull * (x - self.nominal)]
            except (SimulationError, ModelError):  # A shorter step may keep out of the trouble.
                return np.full(len(first) + len(x), np.nan)

        def slopes(x: Array) -> Array:
            here, steps = remembered(x), 1e-6 * np.maximum(abs(x), 0.1) * np.where(x + 1e-5 > self.bounds[1], -1, 1)
            return np.nan_to_num(np.column_stack([(residuals(x + h) - here) / h.sum() for h in np.diag(steps)]))

        last: dict[bytes, Array] = {point.tobytes(): np.r_[first, pull * (point - self.nominal)]}

        def remembered(x: Array) -> Array:
            if x.tobytes() not in last:
                last.clear()
                last[x.tobytes()] = residuals(x)
            return last[x.tobytes()].copy()

        limits: Any = {"ftol": tolerance, "xtol": tolerance, "gtol": None, "max_nfev": 200 if share == 1 else 30}
        return least_squares(remembered, point, slopes, self.bounds, loss=loss, f_scale=2.0, **limits)

    def approach(self, scales: Mapping[str, float]) -> Array:
        """A point from which the whole runs can be fitted."""
        point = self.nominal
        for share in _HORIZONS:
            found = self.solve(point, scales, "linear", share, 1e-2)
            point = point if found is None else found.x
        try:
            gain = np.sum(self.residuals(self.nominal, scales) ** 2) - np.sum(self.residuals(point, scales) ** 2)
        except (SimulationError, ModelError):
            return self.nominal
        return point if gain > 0 else self.nominal
