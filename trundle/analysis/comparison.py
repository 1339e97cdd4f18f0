"""Compares variants of a model: how far each is from the first, and what each costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from trundle._files import PathLike
from trundle.analysis.criterion import Criterion
from trundle.analysis.paths import Track
from trundle.analysis.variants import Variant, compiled, with_options
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, join
from trundle.simulation.engine import Array
from trundle.simulation.result import Result
from trundle.simulation.settings import number
from trundle.simulation.simulator import StartOptions, check_options
from trundle.views.report import Report
from trundle.views.runs import Chart
from trundle.views.scene import Scene
from trundle.views.tables import Table

_MOST_CHARTS = 24  # The picker has the rest.


@dataclass(frozen=True, kw_only=True)
class Score:
    """One variant beside the reference. What a variant has no body or no tires for is None."""

    final_error: float | None  # In position, in metres.
    largest_error: float | None
    cross_track_error: float | None  # The largest distance from the reference's path.
    heading_error: float | None  # The largest, in radians.
    leaves_tolerance: float | None  # The time of the first row that is outside it.
    traction_used: float | None  # The largest share, on any tire.
    run_time: float  # In seconds.
    differences: dict[str, float]  # The largest, for each compared signal.
    note: str


def compare(
    variants: Mapping[str, Diagram | Block],
    stop: float,
    interval: float | None = None,
    *,
    tolerance: float = 0.05,
    heading_tolerance: float | None = None,
    body: str | None = None,
    signals: Iterable[Any] = (),
    **options: Unpack[StartOptions],
) -> "Comparison":
    """Run variants of a model with the same options of `simulate`, and measure each against the first.

    `tolerance` is on the position of the `body`, in metres, and `heading_tolerance` on its yaw. The body is found
    by its signals `body.x`, `body.y` and `body.yaw`. `signals` are compared and plotted too; where there is no
    body, the tolerance is on them, and they are by default the first variant's outputs.
    """
    check_options(options, StartOptions)
    stop = number(stop, "stop")
    prepared = with_options(compiled(variants, options.get("engine", "auto"), "compare"), options)
    criterion = Criterion.of(prepared, tolerance, heading_tolerance, body, signals)
    for variant in prepared:
        variant.arrange_replay(prepared, stop)
    return Comparison(prepared, [x.timed(stop, interval) for x in prepared], criterion)


def _traction(result: Result) -> Array | None:
    shares = [result[name] for name in result if name.endswith(".traction_used")]
    return np.max(shares, axis=0) if shares else None


class Comparison:
    """What `compare` found. Print it for a table.

    `results` and `scores` are by the variants' names. `cheapest` names the fastest one that stays in tolerance.
    """

    def __init__(self, variants: list[Variant], runs: list[tuple[Result, float]], criterion: Criterion) -> None:
        self.reference = variants[0].name
        self.results = {variant.name: result for variant, (result, _) in zip(variants, runs, strict=True)}
        self._criterion = criterion
        body, self._signals, self._tolerance, self._heading_tolerance = criterion
        self._tracks = {} if body is None else {name: Track.of(x, body) for name, x in self.results.items()}
        self.scores = {x.name: self._score(x, seconds) for x, (_, seconds) in zip(variants, runs, strict=True)}
        good = [name for name, score in self.scores.items() if score.leaves_tolerance is None]
        self.cheapest = min(good, key=lambda name: self.scores[name].run_time)

    def _score(self, variant: Variant, seconds: float) -> Score:
        result, reference = self.results[variant.name], self.results[self.reference]
        gaps = {
            name: abs(result[name] - reference[name]).reshape(len(result.time), -1).max(axis=1)
            for name in self._signals
            if name in result
        }
        errors: list[Any] = [None] * 4
        if self._tracks:
            track, true = self._tracks[variant.name], self._tracks[self.reference]
            distance, turn = track.distance(true), track.heading_error(true)
            errors = [float(x) for x in (distance[-1], distance.max(), track.across(true).max(), turn.max())]
            outside = (distance > self._tolerance) | (turn > self._heading_tolerance)
        else:
            outside = np.max(list(gaps.values()), axis=0) > self._tolerance
        traction = _traction(result)
        return Score(
            final_error=errors[0],
            largest_error=errors[1],
            cross_track_error=errors[2],
            heading_error=errors[3],
            leaves_tolerance=float(result.time[outside.argmax()]) if outside.any() else None,
            traction_used=None if traction is None else float(traction.max()),
            run_time=seconds,
            differences={name: float(gap.max()) for name, gap in gaps.items()},
            note="; ".join(variant.notes()),
        )

    def _label(self, signal: str, separator: str = " ") -> str:
        unit = self.results[self.reference].unit(signal)
        return f"{signal}{separator}[{unit}]" if unit else signal

    def _table(self) -> Table:
        scores = self.scores.values()
        columns: dict[str, list[Any]] = {
            "final\nerror [m]": [x.final_error for x in scores],
            "largest\nerror [m]": [x.largest_error for x in scores],
            "across the\npath [m]": [x.cross_track_error for x in scores],
            "heading\nerror [rad]": [x.heading_error for x in scores],
            **{f"largest gap in\n{self._label(s)}": [x.differences.get(s) for x in scores] for s in self._signals},
            "leaves\ntolerance [s]": ["never" if x.leaves_tolerance is None else x.leaves_tolerance for x in scores],
            "traction\nused [%]": [x.traction_used and 100 * x.traction_used for x in scores],
            "run time\n[ms]": [1000 * x.run_time for x in scores],
        }
        columns = {heading: cells for heading, cells in columns.items() if any(x is not None for x in cells)}
        return Table(["variant", *columns], list(zip(self.scores, *columns.values(), strict=True)))

    def _verdict(self) -> str:
        limit = self._criterion.limit()
        if self.cheapest == self.reference:
            return f"Cheapest within {limit}: {self.reference}, the reference itself."
        ratio = self.scores[self.cheapest].run_time / self.scores[self.reference].run_time
        return f"Cheapest within {limit} of {self.reference}: {self.cheapest}, at {ratio:.0%} of its run time."

    def _notes(self) -> list[str]:
        return [f"{name}: {score.note}." for name, score in self.scores.items() if score.note]

    def __repr__(self) -> str:
        return "\n".join([str(self._table()), "", *self._notes(), self._verdict()])

    def _repr_html_(self) -> str:
        from trundle.views.notebook import summary

        return summary([self._verdict(), *self._notes()], self._table(), self._scene(), self._charts())

    def _scene(self) -> Scene:
        return Scene([result._run(name) for name, result in self.results.items()], self._criterion.body)

    def _charts(self) -> list[Chart]:
        charts = []
        if self._tracks:
            true, others = self._tracks[self.reference], list(self._tracks.items())[1:]
            for title, units, measure, limit in (
                ("Position error", "m", Track.distance, self._tolerance),
                ("Heading error", "rad", Track.heading_error, self._heading_tolerance),
            ):
                curves = {name: measure(x, true) for name, x in others}
                charts.append(Chart(title, units, curves, limit if np.isfinite(limit) else None))
        if used := {name: 100 * x for name, y in self.results.items() if (x := _traction(y)) is not None}:
            charts.append(Chart("Traction used, on the hardest-worked tire", "%", used))
        for signal in self._signals[:_MOST_CHARTS]:
            traces = {name: x._traces([signal]) for name, x in self.results.items() if signal in x}
            for index, (label, unit, _) in enumerate(traces[self.reference]):
                charts.append(Chart(label, unit, {name: x[index].values for name, x in traces.items()}))
        return charts[:_MOST_CHARTS]

    def to_html(self, path: PathLike) -> Path:
        """Write one file that works offline: the verdict, the robots driving, plots, and the blocks that differ."""
        from trundle.views.page import add_runs

        report = Report(f"Comparison with {self.reference}")
        report.verdict(self._verdict())
        report.table(self._table())
        for note in self._notes():
            report.paragraph(note)
        body = self._criterion.body
        add_runs(report, self._scene(), self._charts(), None if body is None else join(body, "yaw"))
        return report.write(path)

    def animate(self, path: PathLike) -> Path:
        """Save the variants driving, from above, as a GIF."""
        from trundle.views.animation import animate

        return animate(self._scene(), path)
