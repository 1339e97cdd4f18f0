"""Maps where each variant of a model is the cheapest that is good enough."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from trundle._files import PathLike
from trundle.analysis.comparison import Score
from trundle.analysis.criterion import Criterion
from trundle.analysis.grid import Grid, Scenario
from trundle.analysis.map_points import MapJob, MapRunner, Point
from trundle.analysis.variants import compiled
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.simulation.simulator import StartOptions, check_options
from trundle.sweeps import pools
from trundle.sweeps.dispatch import dispatch
from trundle.views.report import Report
from trundle.views.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fidelity_map(
    variants: Mapping[str, Diagram | Block],
    stop: float | None = None,
    interval: float | None = None,
    *,
    over: Mapping[Any, Any],
    scenario: Scenario | None = None,
    tolerance: float = 0.05,
    heading_tolerance: float | None = None,
    body: str | None = None,
    signals: Iterable[Any] = (),
    workers: int | None = None,
    client: Any = None,
    **options: Unpack[StartOptions],
) -> "FidelityMap":
    """`compare` the variants at each point of a grid, to find where which is the cheapest within the tolerance.

    `over` gives the values of one or two quantities. Each is a parameter or a pattern, a constant input, a state's
    start value, or the name of an argument of `scenario`. That function returns a point's own options of a run, with
    `stop` and `interval` if it likes. They add to those given here. `workers` and `client` are those of `sweep`.
    """
    check_options(options, StartOptions)
    simulators = compiled(variants, options.get("engine", "auto"), "fidelity_map")
    criterion = Criterion.of(simulators, tolerance, heading_tolerance, body, signals)
    criterion = criterion._replace(signals=[] if criterion.body is not None else criterion.signals)
    grid = Grid(over, scenario, simulators)
    settings = [
        grid.options(index, {"stop": stop, "interval": interval, **options}) for index in np.ndindex(grid.shape)
    ]
    job, points = MapJob(dict(variants), options.get("engine", "auto"), settings, criterion), dict[int, Point]()
    pool = pools.choose(MapRunner(job, simulators), job, workers, client)
    indices, done = {"index": np.arange(len(settings), dtype=float)}, np.zeros(len(settings), dtype=bool)
    dispatch(
        pool, indices, done, lambda batch: points.update(enumerate(batch.arrays["points"], batch.first)), True, 100
    )
    if not any(point.scores for point in points.values()):
        raise points[0].failures[simulators[0].name]
    return FidelityMap([x.name for x in simulators], grid, [points[x] for x in sorted(points)], criterion)


class FidelityMap:
    """What `fidelity_map` found. Print it for a table. Its arrays have a dimension for each quantity in `over`.

    `cheapest` holds the names of variants, and None where the reference failed. These are by the variants' names:
    `errors`, the largest in position, or else in any signal, and NaN for no result; `within`, whether it stayed in
    tolerance; `run_times`, the mean in seconds; and `failures`, the messages by the points' values.
    """

    def __init__(self, names: list[str], grid: Grid, points: list[Point], criterion: Criterion) -> None:
        self.reference, self.over, self._criterion = names[0], grid.axes, criterion
        self._values = [tuple(grid.point(index).values()) for index in np.ndindex(grid.shape)]
        scores = {name: [point.scores.get(name) for point in points] for name in names}
        self.errors = {name: np.reshape([_error(x) for x in each], grid.shape) for name, each in scores.items()}
        self.within = {
            name: np.reshape([x is not None and x.leaves_tolerance is None for x in each], grid.shape)
            for name, each in scores.items()
        }
        self.failures = {
            name: {at: str(x.failures[name]) for at, x in zip(self._values, points, strict=True) if name in x.failures}
            for name in names
        }
        self.run_times = {name: _run_time(each, scores[self.reference]) for name, each in scores.items()}
        self.cheapest = np.full(grid.shape, None, dtype=object)
        for name in sorted(names, key=self.run_times.__getitem__, reverse=True):
            self.cheapest[self.within[name]] = name
        self._remarks = dict.fromkeys(
            f"{name}: {x.note}." for name, each in scores.items() for x in each if x and x.note
        )

    def _unit(self) -> str:
        return "" if self._criterion.body is None else " [m]"

    def _table(self) -> Table:
        others = list(self.errors)[1:]

        def cell(name: str, row: int) -> str | float | None:
            error = float(self.errors[name].flat[row])
            return "failed" if self._values[row] in self.failures[name] else None if math.isnan(error) else error

        rows = [
            [*values, *(cell(name, row) for name in others), self.cheapest.flat[row] or f"({self.reference} failed)"]
            for row, values in enumerate(self._values)
        ]
        return Table([*self.over, *(f"{name}\nerror{self._unit()}" for name in others), "cheapest"], rows)

    def _costs(self) -> Table:
        rows = [
            [name, 1000 * time if time < math.inf else None, self.within[name].sum(), (self.cheapest == name).sum()]
            for name, time in self.run_times.items()
        ]
        return Table(["variant", "run time\n[ms]", "points in\ntolerance", "points as\ncheapest"], rows)

    def _notes(self) -> list[str]:
        notes = list(self._remarks)
        for name, failures in self.failures.items():
            for values, message in list(failures.items())[:1]:
                place = ", ".join(f"{x} = {value:g}" for x, value in zip(self.over, values, strict=True))
                notes.append(
                    f"{name} failed at {len(failures)} of {len(self._values)} points, first at {place}. {message}"
                )
        return notes

    def _title(self) -> str:
        return f"Cheapest within {self._criterion.limit()} of {self.reference}"

    def __repr__(self) -> str:
        return "\n\n".join(
            [f"{self._title()}:", str(self._table()), str(self._costs()), "\n".join(self._notes())]
        ).strip()

    def _draw(self, figure: "Figure") -> "Figure":
        from trundle.views.maps import draw_regions

        failed = [any(values in x for x in self.failures.values()) for values in self._values]
        draw_regions(figure, self.over, self.cheapest, list(self.errors), np.reshape(failed, self.cheapest.shape))
        return figure

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the map: in a pyplot figure, or saved to `path`."""
        from trundle.views.figures import figure_for
        from trundle.views.plots import _plain

        with figure_for(path, (7.0, 4.4 if len(self.over) == 2 else 2.4)) as figure:
            self._draw(figure).suptitle(_plain(self._title()))
        return figure

    def to_html(self, path: PathLike) -> Path:
        """Write the map, each variant's errors and the tables as one file that works offline."""
        from matplotlib.figure import Figure

        from trundle.views.maps import error_plots

        regions = self._draw(Figure(figsize=(5.4, 3.8), layout="constrained"))
        errors = error_plots(self.over, self.errors, f"largest error{self._unit()}", self._criterion.tolerance)
        report = Report(self._title())
        report.table(self._costs())
        for note in self._notes():
            report.paragraph(note)
        report.plots({"The cheapest variant": regions, **errors})
        report.table(self._table())
        return report.write(path)


def _error(score: Score | None) -> float:
    if score is None:
        return math.nan
    return max(score.differences.values()) if score.largest_error is None else score.largest_error


def _run_time(scores: list[Score | None], references: list[Score | None]) -> float:
    """One cost for the whole map. Scaling by the reference's makes up for the points at which a variant failed."""
    pairs = [(x.run_time, y.run_time) for x, y in zip(scores, references, strict=True) if x and y]
    if not pairs:
        return math.inf
    own, reference = np.sum(pairs, axis=0)
    return float(own / reference * np.mean([x.run_time for x in references if x]))
