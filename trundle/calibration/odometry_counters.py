"""How a log's encoders count. Beside the poses, that is plainer than from the counts alone."""

import numpy as np

from trundle.errors import ModelError
from trundle.logs.counters import cumulative
from trundle.simulation.engine import Array

_STRETCH = 0.5  # In seconds: long beside the noise of a pose.
_WORDS = (2**8, 2**16, 2**24, 2**32)


def kind_of(log: str, time: Array, pose: Array, counts: list[Array], tick: float, lever: float) -> str:
    """The kind, "per-row" or "cumulative", by which the wheels, at `tick` metres each, keep up with the robot."""
    known = np.flatnonzero(np.isfinite(pose.sum(axis=1) + sum(counts)))
    rows = known[np.unique(time[known] // _STRETCH, return_index=True)[1]]
    moved = np.linalg.norm(np.diff(pose[rows], axis=0) * [1, 1, lever], axis=1)
    likely = []
    for kind in ("per-row", "cumulative"):
        rolled = tick * np.mean([abs(np.diff(cumulative(x, kind)[rows])) for x in counts], axis=0)
        # The median passes over the stretches in which a counter rolls over.
        fast = moved > 0.25 * moved.max(initial=0)
        if fast.any() and 0.25 < np.median(rolled[fast] / moved[fast]) < 4:
            likely.append(kind)
    if len(likely) == 1:
        return likely[0]
    raise ModelError(f"Cannot tell how the encoders in {log} count. Give --ticks per-row or --ticks cumulative.")


def rollover_of(place: str, time: Array, counts: Array, ticks_per_turn: float) -> float | None:
    """Where a cumulative counter rolls over, if it does: at the end of a machine's word, or once in each turn."""
    known = np.isfinite(counts)
    steps, waits = np.diff(counts[known]), np.diff(time[known])
    span = np.ptp(counts[known]) if len(steps) else 0
    # A counter that rolls over jumps by most of its span. Over a pause in the log, a large step is real.
    jumps = (abs(steps) > span / 2) & (waits <= 5 * np.median(waits)) if span else np.zeros(0, bool)
    if not jumps.any() or jumps.all() or abs(steps[jumps]).min() < 4 * (usual := abs(steps[~jumps]).max()):
        return None
    for modulus in (*_WORDS, ticks_per_turn):
        if modulus >= span and (modulus - abs(steps[jumps])).max() <= 1.5 * usual + 1:
            return modulus
    raise ModelError(
        f"{place} jumps by {steps[jumps][0]:.10g} at {time[known][1:][jumps][0] - time[0]:g} s. If it rolls over, "
        "give the number of its values in --rollover. If it was reset, split the log there."
    )
