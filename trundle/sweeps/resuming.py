"""Goes on with a stored sweep, once it is clear that it is the same one."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle.errors import ModelError, listed
from trundle.sweeps.folders import Folder
from trundle.sweeps.jobs import Job, Runner
from trundle.sweeps.outcome import Sweep


def resumed(stored: Folder, runs: Sweep, job: Job, runner: Runner) -> Sweep:
    """What the folder has of the sweep. An empty folder becomes its own."""
    settings = {name: _digest(x) for name, x in job.options.items() if x is not None and name != "engine"}
    settings["reduce"] = "function" if job.reduce and not isinstance(job.reduce, str) else job.reduce or "none"
    model = runner.model
    parameters = {name: _digest(model.values[list(x.slots)]) for name, x in model.parameters.items()}
    if not stored.exists():
        stored.create(runs, {"settings": settings, "parameters": parameters})
        return runs
    old, about = stored.read(), stored.manifest()
    before = about.get("settings", {})
    differing = sorted(name for name in settings.keys() | before.keys() if settings.get(name) != before.get(name))
    differing += ["swept values"] * (_digest(old.swept) != _digest(runs.swept))
    differing += ["stop or interval"] * (not np.array_equal(old.time, runs.time))
    # A later release may give a block more parameters, so only those of both count.
    differing += [
        f"{name} in the diagram" for name, x in about.get("parameters", {}).items() if parameters.get(name, x) != x
    ]
    if not differing and not _repeats(old, runs, runner, 1000 * job.options.get("rtol", 1e-6)):
        differing = ["results, from another diagram or other functions"]
    if differing:
        raise ModelError(f"{stored.path} holds a sweep with other {listed(differing)}. Give another folder.")
    if old._done.all():
        return old
    if old._done.any() and old._signals != runs._signals:
        raise ModelError(
            f"{stored.path} holds a sweep with other signals. Name them in record=, or give another folder."
        )
    return old if old._done.any() else runs


def _repeats(old: Sweep, runs: Sweep, runner: Runner, slack: float) -> bool:
    """Equations and functions show only in what they give, so the first and the last good run are done again."""
    good = np.flatnonzero(~old.failed)
    if not len(good) or runner.model.externals:  # Python blocks and FMUs may not repeat themselves.
        return True
    again = Sweep({name: x[good[[0, -1]]] for name, x in old.swept.items()}, runs.time, runs._signals)
    again._take(runner.run(0, again.swept))
    return all(
        name in again
        and again[name].shape[1:] == old[name].shape[1:]
        and np.allclose(again[name], old[name][good[[0, -1]]], slack, slack / 100, equal_nan=True)
        for name in old
    )


def _digest(value: Any) -> str:
    """The same for the same numbers, however they are written."""
    if isinstance(value, Mapping):
        text = " ".join(f"{name}={_digest(x)}" for name, x in sorted(value.items())).encode()
    else:
        try:
            text = np.asarray(value, dtype="<f8").tobytes()
        except (TypeError, ValueError):
            text = (" ".join(map(_digest, value)) if isinstance(value, list | tuple) else _name(value)).encode()
    return hashlib.sha256(text).hexdigest()[:16]


def _name(value: Any) -> str:
    return value if isinstance(value, str) else type(value).__name__
