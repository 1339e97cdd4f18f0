"""Runs a sweep."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from trundle._files import PathLike
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed
from trundle.simulation.assignments import Values, named
from trundle.simulation.engine import Array
from trundle.simulation.simulator import MOST_NUMBERS, StartOptions, check_options
from trundle.sweeps import pools
from trundle.sweeps.dispatch import dispatch
from trundle.sweeps.folders import Folder
from trundle.sweeps.jobs import Job, Scenario
from trundle.sweeps.outcome import Signal, Sweep
from trundle.sweeps.pools import Batch
from trundle.sweeps.reductions import ROWS
from trundle.sweeps.resuming import resumed

_BATCH_NUMBERS = 2_000_000  # The most that one batch gives back, but for what a function of the user makes: 16 MB.


def sweep(
    diagram: Diagram | Block,
    values: Values,
    stop: float,
    interval: float | None = None,
    *,
    times: Sequence[float] | Array | None = None,
    record: Iterable[Any] | None = None,
    reduce: Any = None,
    scenario: Scenario | None = None,
    folder: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | Callable[[int], object] = True,
    **options: Unpack[StartOptions],
) -> Sweep:
    """Run a diagram once for each position of the arrays in `values`, with the options of `simulate`.

    Args:
        values: By paths or patterns of parameters, by inputs, or by states for their start values.
        reduce: What to keep of each run in place of its rows: "final", "max", "min", "mean" or "rms" of each signal;
            a dict of functions of the run's result; or one such function that gives a dict.
        scenario: A function from one run's values to more options for it. Then `values` may have names of its own.
        folder: Where each run is kept as it ends. The same call goes on from there, and `load_sweep` opens it.
        workers: How many cores to use. By default, all.
        client: A Dask client, whose workers then do the runs.
        progress: False for silence, or a function that is given the number of runs done now and then.
    """
    check_options(options, StartOptions)
    swept = _checked(values)
    record = record if record is None or isinstance(record, str) else list(map(str, record))
    given = {name: named(x, name) if isinstance(x, Mapping) else x for name, x in options.items()}
    given |= {"times": times, "record": record}
    job = Job(diagram, {name: x[0] for name, x in swept.items()}, stop, interval, given, scenario, reduce)
    runner = job.compiled()
    signals = {
        name: Signal([*x.slots], [*x.variable.shape], x.variable.unit) for name, x in runner.columns.signals.items()
    }
    runs = Sweep(swept, runner.times, signals if runner.reduction.keeps_columns else None)
    shape = len(runs), len(runner.times), len(runner.columns.slots)
    if reduce is None and np.prod(shape, dtype=float) > MOST_NUMBERS:
        raise ModelError(
            f"{shape[0]:,} runs of {shape[1]:,} rows and {shape[2]} signals are more than the {MOST_NUMBERS:,} numbers "
            "that a result holds. Give reduce=, a longer interval, or fewer signals in record=."
        )
    stored = None if folder is None else Folder(folder)
    if stored:
        runs = resumed(stored, runs, job, runner)
    if reduce is None and not runs._arrays:
        runs._arrays[ROWS] = np.empty(shape)

    def take(batch: Batch) -> None:
        runs._take(batch)
        if stored:
            stored.add(batch)

    if not runs._done.all():
        largest = max(_BATCH_NUMBERS // max(shape[2] * (1 if reduce else shape[1]), 1), 1)
        pool, rows = pools.choose(runner, job, workers, client), runs._arrays[ROWS] if reduce is None else None
        dispatch(pool, runs.swept, runs._done.copy(), take, progress, largest, rows)
    runs.failures = dict(sorted(runs.failures.items()))
    return runs


def _checked(values: Values) -> dict[str, Array]:
    swept = {}
    for name, column in named(values, "values").items():
        if isinstance(column, Sequence) and len(column) > MOST_NUMBERS:
            raise ModelError(f"{name} has {len(column):,} values, more than a result holds. Sweep it in parts.")
        try:
            swept[name] = np.array(column, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ModelError(f"The values of {name} must be numbers, one for each run.") from None
    lengths = {name: len(x) if x.ndim else 0 for name, x in swept.items()}
    if len(set(lengths.values())) != 1 or 0 in lengths.values():
        found = listed(f"{name} has {count}" for name, count in lengths.items()) or "there are none"
        raise ModelError(
            f"A sweep takes arrays of equal length, with a value for each run, but {found}. "
            "For every combination, use trundle.samples.grid; for one value, parameters=."
        )
    return swept
