"""The comparisons at the points of a map, as the job of a sweep."""

import threading
from time import perf_counter
from typing import Any, NamedTuple

from trundle.analysis.comparison import Comparison, Score
from trundle.analysis.criterion import Criterion
from trundle.analysis.variants import Variant, compiled, with_options
from trundle.errors import ModelError, SimulationError, TrundleError, UnknownNameError
from trundle.simulation.engine import Array
from trundle.simulation.settings import number
from trundle.sweeps.pools import Batch


class Point(NamedTuple):
    scores: dict[str, Score]
    failures: dict[str, TrundleError]


class MapJob(NamedTuple):
    diagrams: dict[str, Any]
    engine: str
    settings: list[dict[str, Any]]  # The options of each point's runs.
    criterion: Criterion

    def compiled(self) -> "MapRunner":
        return MapRunner(self, compiled(self.diagrams, self.engine, "fidelity_map"))


class MapRunner:
    """Threads would wait for each other while a variant is timed, so they take turns, and a pool uses processes."""

    threads, least = False, 1

    def __init__(self, job: MapJob, variants: list[Variant]) -> None:
        self._job, self._variants, self._turn, self._cancelled = job, variants, threading.Lock(), False

    def run(self, first: int, values: dict[str, Array], rows: Array | None = None) -> Batch:
        job, points = self._job, []
        with self._turn:
            began = perf_counter()
            for index in values["index"]:
                if self._cancelled:
                    raise KeyboardInterrupt
                options = dict(job.settings[int(index)])
                points.append(_compare(self._variants, options, job.criterion, 1 / len(job.settings)))
        return Batch(first, len(points), {"points": points}, {}, perf_counter() - began)

    def cancel(self) -> None:
        self._cancelled = True


def _compare(simulators: list[Variant], options: dict[str, Any], criterion: Criterion, share: float) -> Point:
    stop, interval = number(options.pop("stop"), "stop"), options.pop("interval")
    variants, ran, runs = with_options(simulators, options), [], []
    failures: dict[str, TrundleError] = {}
    for variant in variants:
        try:
            variant.arrange_replay(variants, stop)
            runs.append(variant.timed(stop, interval, share, record=criterion.judged()))
            ran.append(variant)
        except UnknownNameError:
            raise
        except (ModelError, SimulationError) as error:
            failures[variant.name] = error
            if not ran:
                return Point({}, failures)
    return Point(Comparison(ran, runs, criterion).scores, failures)
