"""What a calibration found."""

from pathlib import Path
from typing import Any

import numpy as np

from trundle._files import PathLike
from trundle.calibration.experiments import Experiment
from trundle.calibration.problem import Problem
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.simulation.assignments import parameter_names
from trundle.simulation.engine import Array
from trundle.simulation.result import Result
from trundle.views.report import Report
from trundle.views.tables import Table

Errors = dict[str, float]

_MOST_PLOTS = 24


class Calibration:
    """What `calibrate` found. Print it for a table.

    `values` and `uncertainties` (one standard deviation) are by the names in `fit`. `before`, `after` and `left_out`
    are each output's RMS error: with the nominal values, with the fitted ones, and on logs that the fit did not see.
    `confounded` has the groups of parameters that the logs cannot tell apart, and `warnings` all that is in doubt.
    """

    def __init__(
        self,
        diagram: Diagram | Block,
        problem: Problem,
        point: Array,
        uncertainty: Array,
        errors: dict[str, Errors],
        confounded: list[list[str]],
        warnings: list[str],
        held_out: list[Experiment],
    ) -> None:
        self._diagram, self._problem, self._point, self._held_out = diagram._copy(), problem, point, held_out
        self.values = problem.values(point * problem.sizes)
        self.uncertainties = problem.values(uncertainty * problem.sizes)
        self.before, self.after, self.left_out = errors["before"], errors["after"], errors["left_out"]
        self.confounded, self.warnings = confounded, warnings

    @property
    def diagram(self) -> Any:
        """The diagram or block with the fitted values, and with those of `parameters`."""
        model, values = self._problem._simulator._model, self._problem._options["parameters"] | self.values
        values = {name: value for pattern, value in values.items() for name in parameter_names(model, pattern)}
        if isinstance(self._diagram, Diagram):
            return self._diagram.with_parameters(values)
        block = self._diagram._copy()
        for name, value in values.items():
            setattr(block, name, value)
        return block

    def results(self, nominal: bool = False) -> list[Result]:
        """The measured signals as simulated, with the fitted values or the nominal ones, for each log in turn."""
        point = self._problem.nominal if nominal else self._point
        return [self._problem.run(point, x) for x in self._problem.experiments + self._held_out]

    def _unit(self, signal: str) -> str:
        return self._problem._simulator._model.signals[signal].variable.unit or ""

    def _tables(self) -> list[Table]:
        rows = [
            (label, x.unit or "", nominal, value, "no bound" if np.isinf(spread) else float(f"{spread:.2g}"))
            for x in self._problem.unknowns
            for label, nominal, value, spread in zip(
                x.labels, *map(np.ravel, (x.nominal, self.values[x.name], self.uncertainties[x.name])), strict=True
            )
        ]
        errors = [
            (name, self._unit(name), self.before[name], x, self.left_out.get(name)) for name, x in self.after.items()
        ]
        return [
            Table(["parameter", "unit", "nominal", "fitted", "uncertainty"], rows, 6),
            Table(["RMS error of", "unit", "before", "after", "on logs left out"], errors),
        ]

    def __repr__(self) -> str:
        return "\n\n".join([*map(str, self._tables()), *self.warnings])

    def to_html(self, path: PathLike) -> Path:
        """Write the tables, and plots of the logs beside the model before and after, as one file."""
        from trundle.views.plots import chart

        report = Report(f"Calibration of {self._problem._simulator._model.name}")
        plots: dict[str, Any] = {}
        for warning in self.warnings:
            report.verdict(warning)
        for table in self._tables():
            report.table(table)
        runs = zip(self._problem.experiments + self._held_out, self.results(True), self.results(), strict=True)
        for experiment, before, after in runs:
            for signal, measured in list(experiment.measured.items())[: _MOST_PLOTS - len(plots)]:
                curves = {"measured": measured, "before": before[signal], "after": after[signal]}
                shown = {name: x.reshape(len(x), -1)[:, 0] for name, x in curves.items()}
                known = {name: (experiment.times[np.isfinite(x)], x[np.isfinite(x)]) for name, x in shown.items()}
                plots[f"{experiment.name}: {signal}"] = chart(known, "time [s]", self._unit(signal))
        report.plots(plots)
        return report.write(path)
