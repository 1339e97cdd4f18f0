"""Encoder counts, which may be cumulative, be per row, or roll over."""

import math

import numpy as np

from trundle.simulation.engine import Array

Kind = str | float  # "cumulative", "per-row", or the modulus.


def counter_kind(values: Array) -> Kind | None:
    """ "cumulative", "per-row", the power of two that it rolls over at, or None if the counts do not tell.

    A total gets somewhere, and seldom turns back. Counts per row are a speed: they jitter, mostly away from zero.
    """
    values = values[np.isfinite(values)]
    if len(values) < 10 or not 0 < (span := float(np.ptp(values))) < 2.0**65:
        return None
    steps = np.diff(values)
    modulus = 2 ** math.ceil(math.log2(span + 1))
    if modulus >= 256 and (jumps := abs(steps) > modulus / 2).any():
        rolled = _shortest(steps, modulus)
        # Under a wrong modulus, the steps across the jumps stand out.
        if not jumps.all() and abs(rolled[jumps]).max() <= 1.5 * abs(rolled[~jumps]).max() + 1 and _is_total(rolled):
            return modulus
    if _is_total(steps) and abs(steps).max() < span / 3:
        return "cumulative"
    size = float(abs(values).mean())
    jitters = np.count_nonzero(steps) >= 10 and _turns(steps) > 0.3
    return "per-row" if jitters and abs(values).max() < 3 * span + 100 and size > 1 else None


def _turns(steps: Array) -> float:
    signs = np.sign(steps[steps != 0])
    return float((signs[1:] != signs[:-1]).mean()) if len(signs) > 1 else 1.0


def _is_total(steps: Array) -> bool:
    if np.count_nonzero(steps) < 9 or _turns(steps) > 0.15:
        return False
    # A speed with no noise is as smooth, but rises for a short time, or comes back to where it began.
    travels = abs(steps.sum()) > 0.25 * np.ptp(np.cumsum(steps))
    return bool(travels and np.count_nonzero(steps) > 0.3 * len(steps) and abs(steps).max() > 1)


def _shortest(steps: Array, modulus: float) -> Array:
    return steps - float(modulus) * np.round(steps / float(modulus))


def cumulative(values: Array, kind: Kind) -> Array:
    """Counts since the first row. Empty cells stay so."""
    known = np.isfinite(values)
    counts, totals = values[known], np.full(len(values), np.nan)
    if kind == "per-row":
        totals[known] = np.cumsum(counts) - (counts[0] if known[0] else 0)
    elif isinstance(kind, str):
        totals[known] = counts - counts[:1]
    else:
        totals[known] = np.cumsum(_shortest(np.diff(counts, prepend=counts[:1]), kind))
    return totals
