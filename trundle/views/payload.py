"""The data that the report's script reads, within a fixed number of bytes."""

import base64
import hashlib
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from trundle.views.colours import colour
from trundle.views.robots import Robot
from trundle.views.runs import Array, Chart, Run, Trace
from trundle.views.scene import Scene
from trundle.views.shapes import chassis, nose
from trundle.views.thinning import even_rows, peak_rows

_MOST_SIGNALS = 8_000  # Of all runs together.
_PLOTTED = 200_000  # Points, of 8 bytes each.
_MOST_POINTS = 4_000  # In one curve.
_ANIMATED = 150_000  # Numbers, of 5.3 bytes each.
_MOST_FRAMES = 10_000


class Payload:
    """`data` is ready for JSON. `notes` say what was left out of it.

    Wherever it has a column of numbers, it has an index into its "series", so that equal columns are stored once.
    """

    def __init__(self, scene: Scene, charts: Sequence[Chart], picked: str | None) -> None:
        runs, self._scene = scene.runs, scene
        self._series: list[dict[str, Any]] = []
        self._known: dict[bytes, int] = {}
        self._curves: dict[bytes, tuple[Array, Array]] = {}
        self._start, self._stop = min(float(x.time[0]) for x in runs), max(float(x.time[-1]) for x in runs)
        self.notes: list[str] = []

        kept = [list(islice(run.traces.values(), _MOST_SIGNALS // len(runs))) for run in runs]
        if any(len(traces) < len(run.traces) for traces, run in zip(kept, runs, strict=True)):
            self.notes.append(f"The list has only the first {_MOST_SIGNALS // len(runs):,} signals of a run.")
        signals: dict[tuple[str, str | None], list[Any]] = {}
        for index, (run, traces) in enumerate(zip(runs, kept, strict=True)):
            for trace in traces:
                signals.setdefault(trace[:2], [None] * len(runs))[index] = self._curve(run, trace)
        plots = [[self._of_chart(run, chart) for run in runs] for chart in charts]
        places = self._pack_curves()

        def entry(name: str, unit: str | None, keys: list[Any]) -> dict[str, Any]:
            return {"name": name, "unit": unit, "curves": [places.get(key) for key in keys]}

        channels = sum(3 + 3 * len(x.wheels) for robots in scene.robots for x in robots) + len(runs)
        frames = int(np.clip(_ANIMATED // channels, 50, _MOST_FRAMES))
        self.data = {
            "start": self._start,
            "stop": self._stop,
            "runs": [self._run(index, frames) for index in range(len(runs))],
            "signals": [entry(*label, keys) for label, keys in signals.items()],
            "charts": [
                entry(x.title, x.unit, keys) | {"level": x.level} for x, keys in zip(charts, plots, strict=True)
            ],
            "picked": picked,
            "floor": None if scene.is_empty else self._floor(),
            "series": self._series,
        }

    def _of_chart(self, run: Run, chart: Chart) -> bytes | None:
        values = chart.curves.get(run.name)
        return None if values is None else self._curve(run, Trace(chart.title, chart.unit, values))

    def _curve(self, run: Run, trace: Trace) -> bytes:
        """Curves are gathered before they are packed, since their number decides how many points each gets."""
        key = _digest(trace.values)
        self._curves.setdefault(key, (run.time, trace.values))
        return key

    def _pack_curves(self) -> dict[bytes, int]:
        varying = {key for key, (_, values) in self._curves.items() if (values != values[0]).any()}
        most = int(np.clip(_PLOTTED // max(len(varying), 1), 8, _MOST_POINTS))
        places, thinned = {}, False
        for key, (time, values) in self._curves.items():
            if key in varying and len(values) <= 1.5 * most:  # Sharing its times, a whole curve is no larger.
                series = _packed(values) | {"time": self._column(time)}
            else:
                rows = peak_rows(values, most) if key in varying else np.array([0, -1])
                shares = (time[rows] - self._start) / (self._stop - self._start or 1.0)
                series = _packed(values[rows]) | {"shares": _text((shares * 65535).round().astype("<u2"))}
                thinned |= key in varying
            places[key] = len(self._series)
            self._series.append(series)
        if thinned:
            self.notes.append(f"Curves are thinned to {most:,} points, which keep the highs and lows of each stretch.")
        return places

    def _column(self, values: Array) -> int:
        key = _digest(values)
        if key not in self._known:
            self._known[key] = len(self._series)
            self._series.append(_packed(values if (values != values[0]).any() else values[:1]))
        return self._known[key]

    def _run(self, index: int, frames: int) -> dict[str, Any]:
        run, robots = self._scene.runs[index], self._scene.robots[index]
        rows = even_rows(len(run.time), frames)
        return {
            "name": run.name,
            "colour": colour(index),
            "time": self._column(run.time[rows]) if robots else None,
            "robots": [self._robot(robot, rows) for robot in robots],
        }

    def _robot(self, robot: Robot, rows: Any) -> dict[str, Any]:
        size = self._scene.size

        def points(shape: Array) -> Any:
            return (shape / size).round(4).tolist()

        wheels = [
            {
                "name": support.name,
                "place": points(np.array([support.x, support.y])),
                "contact": points(support.contact),
                "tread": points(support.tread(size)),
                "lines": [points(x) for x in support.lines(size)],
                "angle": self._column(angle[rows]),
                "force": None if force is None else [self._column(x) for x in force[rows].T],
            }
            for support, angle, force in robot.wheels
        ]
        return {
            "name": robot.name,
            "pose": [self._column(x) for x in robot.pose[rows].T],
            "chassis": points(chassis([x.support for x in robot.wheels], size)),
            "nose": points(nose(size)) if wheels else [],
            "wheels": wheels,
        }

    def _floor(self) -> dict[str, Any]:
        scene = self._scene
        bounds = {"low": scene.low.tolist(), "high": scene.high.tolist()}
        return bounds | {"size": scene.size, "force": scene.force, "follows": scene.follows}


def _digest(values: Array) -> bytes:
    return hashlib.sha1(values.tobytes(), usedforsecurity=False).digest()


def _packed(values: Array) -> dict[str, Any]:
    """As `base + scale * floats`, so that single precision serves far from zero, and beyond its own range."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    base, reach = low if high - low < abs(low) / 100 else 0.0, max(abs(low), abs(high))
    scale = 1.0 if reach == 0 or 1e-30 < reach < 1e30 else reach
    extras = {name: x for name, x, usual in (("base", base, 0), ("scale", scale, 1)) if x != usual}
    return {"floats": _text(((values - base) / scale).astype("<f4"))} | extras


def _text(numbers: Any) -> str:
    return base64.b64encode(numbers.tobytes()).decode()
