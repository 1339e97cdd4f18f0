"""Fits parameters to logs."""

import os
import warnings
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from typing import Any, Unpack

import numpy as np

from trundle.calibration.experiments import Experiment
from trundle.calibration.outcome import Calibration, Errors
from trundle.calibration.problem import Misfits, Problem, Unknown
from trundle.calibration.statistics import Statistics
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, TrundleError, listed, unknown
from trundle.simulation.assignments import Values, named
from trundle.simulation.engine import Array
from trundle.simulation.settings import number
from trundle.simulation.simulator import Simulator, SolverOptions, check_options

_LOSSES = {
    "linear": lambda z: np.ones_like(z),
    "soft_l1": lambda z: (1 + z) ** -0.5,
    "huber": lambda z: np.maximum(z, 1) ** -0.5,
    "cauchy": lambda z: 1 / (1 + z),
}  # The weight that each gives to a squared residual.
_PLAUSIBLE = 1.5  # A length that changes by more than this factor was not merely measured badly.


def calibrate(
    diagram: Diagram | Block,
    logs: Any,
    fit: Iterable[Any] | Values,
    *,
    inputs: Values | None = None,
    outputs: Values | None = None,
    start: Values | None = None,
    parameters: Values | None = None,
    hold: bool = False,
    scales: Values | None = None,
    loss: str = "linear",
    held_out: Any = (),
    **options: Unpack[SolverOptions],
) -> Calibration:
    """Find the parameters in `fit` with which a diagram comes nearest to one log or many.

    Args:
        logs: Paths, what `read_log` gives, results, or dicts of columns with a "time".
        fit: Paths or patterns, or a dict from them to first guesses. All that match a pattern get one value.
        inputs: For each input a column's name, a value as for `simulate`, or a function of the log that gives one.
            Columns that are named like inputs drive them. They are linear between rows, or with `hold` held.
        outputs: For each measured signal a column's name, or a function of the log that gives the values.
            By default, the columns that are named like signals. NaN is a gap.
        start: Likewise for start values. A state that is measured starts at its first row.
        parameters: Values for parameters that are not fitted.
        scales: The size of each output's errors, which weighs it. By default it is found from the fit itself.
        loss: "linear", or, to let outliers count less, "soft_l1", "huber" or "cauchy".
        held_out: Logs that are not fitted, but on which the fit is tried.

    The other options are those of `simulate` for the solver and the engine. `rtol` is 1e-8.
    """
    check_options(options, SolverOptions)
    if loss not in _LOSSES:
        raise unknown("calibrate", "loss", loss, _LOSSES)
    simulator = Simulator(diagram, engine=options.get("engine", "auto"))
    guesses = (
        named(fit, "fit")
        if isinstance(fit, Mapping)
        else dict.fromkeys(map(str, [fit] if isinstance(fit, str) else fit))
    )
    unknowns = [Unknown.of(name, guess, simulator._model) for name, guess in guesses.items()]
    wiring = {"inputs": inputs, "outputs": outputs, "start": start}
    wiring = {option: None if x is None else named(x, option) for option, x in wiring.items()}
    fitted, others = (
        [Experiment.of(name, log, simulator._model, wiring, hold) for name, log in _named_logs(x, kind)]  # type: ignore[arg-type]
        for x, kind in ((logs, "log"), (held_out, "held-out log"))
    )
    if not unknowns or not fitted:
        raise ModelError("calibrate needs at least one log, and one parameter in fit=.")
    problem = Problem(
        simulator, unknowns, fitted, {"rtol": 1e-8, **options, "parameters": named(parameters, "parameters")}
    )

    before = problem.misfits(problem.nominal)
    point, weights, notes = _fit(problem, before, named(scales, "scales"), loss)
    after = problem.misfits(point)
    statistics = _statistics(problem, point, after, weights, loss)
    errors = {
        "before": _errors(before),
        "after": _errors(after),
        "left_out": _errors(
            problem.misfits(point, experiments=others) if others else _each_left_out(problem, point, statistics)
        ),
    }
    labels = [label for x in unknowns for label in x.labels]
    confounded = [[labels[i] for i in group] for group in statistics.confounded(np.maximum(abs(point), 1))]
    notes += _doubts(problem, point, confounded)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return Calibration(diagram, problem, point, statistics.uncertainty, errors, confounded, notes, others)


def _named_logs(logs: Any, kind: str) -> list[tuple[str, Any]]:
    from trundle.logs.reading import read_log

    several = logs if isinstance(logs, list | tuple) else [logs]
    return [
        (str(log), read_log(log)) if isinstance(log, str | os.PathLike) else (f"{kind} {count}", log)
        for count, log in enumerate(several, 1)
    ]


def _fit(
    problem: Problem, before: Misfits, given: dict[str, Any], loss: str
) -> tuple[Array, dict[str, float], list[str]]:
    """The best point, the scales of the outputs, and what went amiss."""
    signals = _pooled(before)
    for name in given.keys() - signals.keys():
        raise unknown("The calibration", "output", name, signals)
    if not any(map(len, signals.values())):
        raise ModelError(f"The logs have no value of {listed(signals)}. Check the columns in outputs=.")
    given = {name: number(x, f"The scale of {name}", 1e-300) for name, x in given.items()}
    floors = {name: 1e-9 * _size(x, False) + 1e-12 for name, x in signals.items()}

    def scales_of(misfits: Misfits) -> dict[str, float]:
        return {name: _size(x, loss != "linear") + floors[name] for name, x in _pooled(misfits).items()} | given

    # At first, signals of one unit share a scale: one that happens to fit already must not rule the others.
    model, own = problem._simulator._model, scales_of(before)
    units = {name: model.signals[name].variable.unit or name for name in signals}
    scales = {name: max(own[x] for x in signals if units[x] == units[name]) for name in signals} | given
    point = problem.approach(scales)
    for _ in range(5):
        found = problem.solve(point, scales, loss, 1.0, 1e-8)
        point, old, scales = found.x, scales, scales_of(problem.misfits(found.x))
        changes = np.array([scales[name] / old[name] for name in scales])
        if abs((changes if loss != "linear" else changes / changes[0]) - 1).max() < 0.1:
            break
    return (
        point,
        scales,
        [] if found.success else ["The fit did not converge. Give better guesses, or fit fewer parameters."],
    )


def _size(misfits: Array, robust: bool) -> float:
    if not len(misfits):
        return 1.0
    return float(1.4826 * np.median(abs(misfits)) if robust else np.sqrt(np.mean(misfits**2)))


def _pooled(misfits: Misfits) -> dict[str, Array]:
    names = dict.fromkeys(name for run in misfits for name in run)
    return {name: np.concatenate([run[name] for run in misfits if name in run]) for name in names}


def _errors(misfits: Misfits) -> Errors:
    return {name: _size(x, False) for name, x in _pooled(misfits).items() if len(x)}


def _statistics(problem: Problem, point: Array, misfits: Misfits, scales: dict[str, float], loss: str) -> Statistics:
    residuals = np.concatenate([x / scales[name] for run in misfits for name, x in run.items()])
    weights = np.sqrt(_LOSSES[loss]((residuals / 2) ** 2))
    runs, series = (
        [slice(*pair) for pair in pairwise(accumulate(lengths, initial=0))]
        for lengths in (
            [sum(map(len, run.values())) for run in misfits],
            [len(x) for run in misfits for x in run.values()],
        )
    )
    return Statistics(problem.slopes(point, scales) * weights[:, None], residuals * weights, runs, series)


def _each_left_out(problem: Problem, point: Array, statistics: Statistics) -> Misfits:
    """Each log, with the parameters that the others give. There are none if some log cannot be done without."""
    misfits = []
    for experiment, step in zip(problem.experiments, statistics.steps, strict=False):
        if step is None:
            return []
        try:
            misfits += problem.misfits(np.clip(point + step, *problem.bounds), experiments=[experiment])
        except TrundleError:
            return []
    return misfits


def _doubts(problem: Problem, point: Array, confounded: list[list[str]]) -> list[str]:
    notes = [
        f"The logs cannot tell {' from '.join([listed(group[:-1]), group[-1]])}. Fix one of them, or log other motions."
        if len(group) > 1
        else f"The logs say little or nothing about {group[0]}. Leave it out, or log a motion that it affects."
        for group in confounded
    ]
    numbers = [
        (label, x.unit, nominal)
        for x in problem.unknowns
        for label, nominal in zip(x.labels, x.nominal.flat, strict=True)
    ]
    for (label, unit, nominal), value, at, bounds in zip(
        numbers, point * problem.sizes, point, problem.bounds.T, strict=True
    ):
        if (abs(bounds - at) < 1e-6).any():
            notes.append(
                f"{label} has ended at its bound, {value:.4g}. The model may lack an effect that the logs show."
            )
        elif unit == "m" and nominal and not 1 / _PLAUSIBLE < value / nominal < _PLAUSIBLE:
            notes.append(
                f"{label} is {value / nominal:.3g} times its nominal value, which is implausible. "
                "Check the logs' units and scales, such as the encoders' ticks for each turn."
            )
    return notes
