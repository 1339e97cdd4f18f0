"""What a calibration of odometry found."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from trundle._files import PathLike
from trundle.calibration.odometry_layouts import Robot
from trundle.calibration.odometry_runs import POSE, SOLVER, Run
from trundle.calibration.outcome import Calibration
from trundle.errors import unknown
from trundle.simulation.engine import Array
from trundle.simulation.simulator import Simulator
from trundle.views.report import Report
from trundle.views.tables import Table

_MOST_PLOTS = 24
_ERRORS = {
    "rms_position": ("RMS position", "mm", 1000.0),
    "max_position": ("largest position", "mm", 1000.0),
    "rms_yaw": ("RMS heading", "deg", 180 / math.pi),
}


class OdometryCalibration:
    """What `calibrate_odometry` found, in SI units. Print it for a table.

    `values`, `nominal` and `uncertainties` (one standard deviation) are by name. `before`, `after` and `left_out`
    have the errors `rms_position`, `max_position` and `rms_yaw`. Without held-out logs, `left_out` has the RMS errors
    of each log with the values that the others give, or nothing if they give none.
    """

    def __init__(
        self, robot: Robot, fit: Calibration, runs: list[Run], held_out: list[Run], warnings: list[str]
    ) -> None:
        self._robot, self._runs, self._held_out, self._simulator = robot, runs, held_out, Simulator(robot.diagram())
        self.nominal, self.warnings = robot.nominal, warnings
        self.values = {name: fit.values[path] for name, path in robot.paths.items()}
        self.uncertainties = {name: fit.uncertainties[path] for name, path in robot.paths.items()}
        self.before, self.after = self.errors(self.nominal), self.errors(self.values)
        self.left_out: dict[str, float] = {}
        if held_out:
            self.left_out = self._errors(self.values, held_out)
        elif fit.left_out:
            x, y, yaw = (fit.left_out[name] for name in POSE)
            self.left_out = {"rms_position": math.hypot(x, y), "rms_yaw": yaw}

    def errors(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """The errors on the fitted logs with any values. Those that are not given are nominal."""
        for name in parameters.keys() - self.nominal.keys():
            raise unknown(f"The layout {self._robot.layout}", "parameter", name, self.nominal)
        return self._errors(parameters, self._runs)

    def _errors(self, parameters: Mapping[str, float], runs: list[Run]) -> dict[str, float]:
        x, y, yaw = np.vstack([self._replay(parameters, run) - run.pose for run in runs]).T
        return {
            "rms_position": math.sqrt(np.nanmean(x**2 + y**2)),
            "max_position": float(np.nanmax(np.hypot(x, y))),
            "rms_yaw": math.sqrt(np.nanmean(yaw**2)),
        }

    def _replay(self, parameters: Mapping[str, float], run: Run) -> Array:
        result = self._simulator.run(
            run.time[-1],
            times=run.time,
            inputs=run.inputs,
            start=dict(zip(POSE, run.pose[0], strict=True)),
            parameters={self._robot.paths[name]: x for name, x in parameters.items()},
            record=POSE,
            progress=False,
            **SOLVER,
        )
        return np.column_stack([result[name] for name in POSE])

    def _diff_drive_controller(self) -> dict[str, float]:
        """The parameters of ros2_control's controller, for the layouts that it drives."""
        if "track" not in self.nominal:
            return {}
        ratio = {name: self.values[name] / x for name, x in self.nominal.items() if x}
        return {
            "wheel_separation": self.nominal["track"],
            "wheel_radius": self.nominal["left.radius"],
            "wheel_separation_multiplier": ratio["track"],
            "left_wheel_radius_multiplier": ratio["left.radius"],
            "right_wheel_radius_multiplier": ratio["right.radius"],
        }

    def _summary(self) -> dict[str, Any]:
        """For JSON, which has no infinity."""
        controller = self._diff_drive_controller()
        return {
            "layout": self._robot.layout,
            "parameters": self.values,
            "uncertainties": {name: x if math.isfinite(x) else None for name, x in self.uncertainties.items()},
            "nominal": self.nominal,
            "errors": {"before": self.before, "after": self.after, "left_out": self.left_out},
            **({"diff_drive_controller": controller} if controller else {}),
            "warnings": self.warnings,
        }

    def _tables(self) -> list[Table]:
        values = [
            (name, "rad" if name.endswith("steer_offset") else "m", self.nominal[name], self.values[name],
             f"{x:.2g}" if math.isfinite(x) else "no bound")
            for name, x in self.uncertainties.items()
        ]  # fmt: skip
        errors = [
            (label, unit, *(factor * x[name] if name in x else None for x in (self.before, self.after, self.left_out)))
            for name, (label, unit, factor) in _ERRORS.items()
        ]
        return [
            Table(["parameter", "unit", "nominal", "fitted", "uncertainty"], values, 6),
            Table(["error", "unit", "before", "after", "on runs left out"], errors),
        ]

    def __repr__(self) -> str:
        parts = [str(table) for table in self._tables()]
        if controller := self._diff_drive_controller():
            lines = [f"    {name}: {x:.6f}" for name, x in controller.items()]
            parts.append("\n".join(["diff_drive_controller:", "  ros__parameters:", *lines]))
        return "\n\n".join(parts)

    def to_html(self, path: PathLike) -> Path:
        """Write the tables, and each run's path as measured, before and after, as one file."""
        from trundle.views.plots import top_view

        report, plots = Report(f"Calibration of {self._robot.layout} odometry"), {}
        for warning in self.warnings:
            report.verdict(warning)
        for heading, table in zip(("Parameters", "Errors"), self._tables(), strict=True):
            report.heading(heading)
            report.table(table)
        if controller := self._diff_drive_controller():
            report.heading("For ros2_control's diff_drive_controller")
            report.table(Table(["parameter", "value"], list(controller.items()), 6))
        runs = [(x, "") for x in self._runs] + [(x, ", left out") for x in self._held_out]
        report.heading("Paths" if len(runs) <= _MOST_PLOTS else f"The last {_MOST_PLOTS} of {len(runs)} paths")
        for number, (run, remark) in list(enumerate(runs, 1))[-_MOST_PLOTS:]:
            poses = {
                "measured": run.pose[np.isfinite(run.pose).all(axis=1)],
                "before": self._replay(self.nominal, run),
                "after": self._replay(self.values, run),
            }
            plots[f"{number}. {Path(run.name).name}{remark}"] = top_view(
                {k: (x[:, 0], x[:, 1]) for k, x in poses.items()}
            )
        report.plots(plots)
        return report.write(path)
