"""An extended Kalman filter around any block."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

from trundle import math as tm
from trundle.blocks.estimation.kalman import Reading, corrected, diagonal, packed, spread, unpacked
from trundle.blocks.estimation.process import Process, linearized
from trundle.blocks.simple_robots import SimpleRobot
from trundle.diagrams.block import Block, SampledBlock
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State, Variable
from trundle.diagrams.python_block import PythonBlock
from trundle.errors import ModelError, unknown

_OWNER = "ExtendedKalmanFilter"


class ExtendedKalmanFilter(SampledBlock):
    """Estimates the states of `model`, which is any block with equations, from measurements of its signals.

    It has the model's inputs and parameters, and an output for each state. Each measured NAME has the input
    measured.NAME and the parameter noise.NAME. Each state has the parameters start.NAME, start_sigma.NAME and
    drift.NAME, and each input has input_noise.NAME. The default model is a differential `SimpleRobot`.
    """

    model = Option(doc="The block that predicts")
    measured = Option(doc="The model's outputs and states that are measured; by default all its states")
    stamped = Option(doc="The measured that count only when their input stamp.NAME is new and not negative")
    angles = Option(doc="The measured that may wrap")
    estimated = Option(doc="The model's parameters to estimate, as further states")
    steps = Option(1, doc="Runge-Kutta steps in a period, for a continuous model")

    def __init__(
        self,
        model: Block | None = None,
        measured: Iterable[str] | None = None,
        *,
        stamped: Iterable[str] = (),
        angles: Iterable[str] = (),
        estimated: Iterable[str] = (),
        steps: int = 1,
        **values: Any,
    ) -> None:
        model = SimpleRobot("differential", rates=False) if model is None else model
        if not isinstance(model, Block) or isinstance(model, PythonBlock) or not _named(model, State):
            raise ModelError(f"{_OWNER}'s model must be one block with equations and states, not {model!r}.")
        if not isinstance(steps, int) or not 1 <= steps <= 100:
            raise ModelError(f"{_OWNER}.steps must be a whole number from 1 to 100, not {steps!r}.")
        states = _named(model, State)
        measured = _chosen(states if measured is None else measured, _named(model, State | Output), "signal")
        stamped, angles = (_chosen(names, measured, "measured signal") for names in (stamped, angles))
        clock = ("period", "offset") if model._sampled else ()
        estimated = _chosen(estimated, [x for x in _named(model, Parameter) if x not in clock], "parameter")

        values = {name: vars(model)[name] for name in clock} | values
        for name in _named(model, Parameter | Input):
            if name not in (*clock, *estimated):
                self._declare(name, copy.copy(_variable(model, name)), vars(model)[name], values)
        for name in _named(model, Input):
            self._declare_sigma("input_noise", name, model, 0.0, "each sample of the input")
        for name in (*states, *estimated):
            like = _like(model, name)
            self._declare(name, Output(**like, doc="Estimated"))
            self._declare(f"start.{name}", Parameter(**like, doc="The first guess"), vars(model)[name], values)
            self._declare_sigma("start_sigma", name, model, 0.1, "the first guess")
            self._declare_sigma("drift", name, model, 0.01 * (name in states), "what the model misses in one second")
        for name in measured:
            like = _like(model, name)
            self._declare(f"measured.{name}", Input(**like))
            self._declare(f"noise.{name}", Parameter(0.1, **like, above=0, doc="Standard deviation of a measurement"))
            self._declare(f"valid.{name}", Input(1.0, doc="Below 0.5, the measurement is passed over"))
        for name in stamped:
            self._declare(f"stamp.{name}", Input(unit="s", doc="Changes with each new measurement"))
            self._declare(f"_stamp_{stamped.index(name)}", State(-1.0))
        size = sum(math.prod(_variable(model, name).shape) for name in (*states, *estimated))
        self.covariance: Any = Output(size=(size, size), doc="Of the states as the model declares them, then estimated")
        self._prediction: Any = State(0.0, size=size)
        self._covariance: Any = State(0.0, size=size * (size + 1) // 2)
        self._started: Any = State(0.0)
        options = {"measured": measured, "stamped": stamped, "angles": angles, "estimated": estimated, "steps": steps}
        super().__init__(model=model._copy(), **options, **values)

    def _declare(self, name: str, variable: Variable, value: Any = None, values: Any = None) -> None:
        if name in self._declared or name == "covariance":
            raise ModelError(f"{_OWNER} needs the name {name!r} for itself. Rename that member of the model.")
        setattr(self, name, variable)
        if value is not None:
            values.setdefault(name, value)

    def _declare_sigma(self, group: str, name: str, model: Block, default: float, of: str) -> None:
        doc = f"Standard deviation of {of}"
        self._declare(f"{group}.{name}", Parameter(default, **_like(model, name), min=0, doc=doc))

    def _gathered(self, prefix: str, names: Iterable[str]) -> Any:
        return tm.concatenate([getattr(self, prefix + name) for name in names])

    def _split(self, vector: Any, names: Iterable[str]) -> dict[str, Any]:
        parts, first = {}, 0
        for name in names:
            shape = _variable(self.model, name).shape
            parts[name] = vector[first : first + math.prod(shape)].reshape(shape) if shape else vector[first]
            first += math.prod(shape)
        return parts

    def equations(self) -> None:
        process, inputs = Process(self.model), _named(self.model, Input)
        unknowns = [*_named(self.model, State), *self.estimated]
        given = {x: getattr(self, x) for x in _named(self.model, Parameter | Input) if x not in self.estimated}
        start, sigmas = self._gathered("start.", unknowns), self._gathered("start_sigma.", unknowns)
        for condition, message in process.requirements(given | self._split(start, unknowns)):
            self.require(condition, message)

        estimate = tm.where(self._started, self._prediction, start)
        covariance = unpacked(tm.where(self._started, self._covariance, packed(diagonal(sigmas * sigmas))))
        readings = []
        for name in self.measured:
            expected, slopes = linearized(
                lambda x, name=name: process.signal(name, given | self._split(x, unknowns), self.time), estimate
            )
            readings += self._readings(name, expected, slopes)
        estimate, self.covariance = corrected(estimate, covariance, readings)
        for name, value in self._split(estimate, unknowns).items():
            setattr(self, name, value)

        self.next._prediction, slopes = linearized(
            lambda x: self._predicted(process, given | self._split(x, unknowns + inputs)),
            tm.concatenate([estimate, self._gathered("", inputs)]),
        )
        by_state, by_input = slopes[:, : len(estimate)], slopes[:, len(estimate) :]
        drift = self._gathered("drift.", unknowns)
        covariance = spread(by_state, self.covariance) + diagonal(drift * drift * self.period)
        if inputs:
            covariance = covariance + spread(by_input, diagonal(self._gathered("input_noise.", inputs) ** 2))
        self.next._covariance, self.next._started = packed(covariance), 1

    def _readings(self, name: str, expected: Any, slopes: Any) -> list[Reading]:
        used = getattr(self, f"valid.{name}") >= 0.5
        if name in self.stamped:
            stamp, last = getattr(self, f"stamp.{name}"), f"_stamp_{self.stamped.index(name)}"
            used = used & (stamp >= 0) & (stamp != getattr(self, last))
            setattr(self.next, last, stamp)
        residuals = self._gathered("measured.", [name]) - expected
        residuals = tm.wrap(residuals) if name in self.angles else residuals
        rows = zip(residuals, slopes, self._gathered("noise.", [name]), strict=True)
        return [Reading(residual, row, noise * noise, used) for residual, row, noise in rows]

    def _predicted(self, process: Process, values: Mapping[str, Any]) -> Any:
        """The states and the estimated parameters one period on, with the inputs held."""
        states, constants = _named(self.model, State), [values[name] for name in self.estimated]
        if self.model._sampled:
            return tm.concatenate([process.changes(values, self.time), *constants])

        def slope(x: Any, elapsed: Any) -> Any:
            return process.changes({**values, **self._split(x, states)}, self.time + elapsed)

        x, step = tm.concatenate([values[name] for name in states]), self.period / self.steps
        for index in range(self.steps):
            first = slope(x, index * step)
            second = slope(x + step / 2 * first, (index + 0.5) * step)
            third = slope(x + step / 2 * second, (index + 0.5) * step)
            fourth = slope(x + step * third, (index + 1) * step)
            x = x + step / 6 * (first + 2 * (second + third) + fourth)
        return tm.concatenate([x, *constants])


def _named(model: Block, kind: Any) -> list[str]:
    return [name for name, x in model._declared.items() if isinstance(x, kind)]


def _variable(model: Block, name: str) -> Any:
    return model._declared[name]


def _like(model: Block, name: str) -> dict[str, Any]:
    return {"unit": _variable(model, name).unit, "size": _variable(model, name).shape or None}


def _chosen(names: Iterable[str], known: Iterable[str], what: str) -> tuple[str, ...]:
    if not isinstance(names, Iterable):
        raise ModelError(f"{_OWNER} takes a list of names for each {what}, not {names!r}.")
    chosen = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    for name in chosen:
        if name not in known:
            raise unknown(f"{_OWNER}'s model", what, name, known)
    return chosen
