"""Values for a sweep. Each function gives a dict from paths to arrays of equal length."""

import math as _math
import warnings as _warnings
from collections.abc import Mapping as _Mapping
from typing import Any

import numpy as _np

from trundle.errors import ModelError as _ModelError

__all__ = ["grid", "random", "sobol"]

_MOST_RUNS = 100_000_000


def grid(axes: _Mapping[Any, Any]) -> dict[str, Any]:
    """Every combination of the values. The last path varies fastest, so a result reshapes to the grid."""
    values = {str(name): _np.atleast_1d(x) for name, x in axes.items()}
    _check_count(_math.prod(map(len, values.values())))
    indices = _np.indices([len(x) for x in values.values()]).reshape(len(values), -1)
    return {name: x[index] for (name, x), index in zip(values.items(), indices, strict=True)}


def random(ranges: _Mapping[Any, Any], count: int, seed: int = 0) -> dict[str, Any]:
    """Independent draws. A range is (low, high), or a distribution of SciPy's, such as `scipy.stats.norm(10, 1)`."""
    _check_count(count)
    return _spread(ranges, _np.random.default_rng(seed).random((count, len(ranges))))


def sobol(ranges: _Mapping[Any, Any], count: int, seed: int = 0) -> dict[str, Any]:
    """Like `random`, but a scrambled Sobol sequence, which fills the ranges more evenly. Best at a power of two."""
    from scipy.stats import qmc

    _check_count(count)
    with _warnings.catch_warnings():
        _warnings.filterwarnings("ignore", "The balance properties")
        return _spread(ranges, qmc.Sobol(len(ranges), seed=_np.random.default_rng(seed)).random(count))


def _check_count(count: Any) -> None:
    if not isinstance(count, int | _np.integer) or not 1 <= count <= _MOST_RUNS:
        raise _ModelError(f"A sweep has from 1 to {_MOST_RUNS:,} runs, not {count!r}.")


def _spread(ranges: _Mapping[Any, Any], shares: Any) -> dict[str, Any]:
    values = {}
    for (name, span), share in zip(ranges.items(), shares.T, strict=True):
        if hasattr(span, "ppf"):
            values[str(name)] = span.ppf(share)
        elif _np.shape(span) == (2,) and _np.isfinite(span).all():
            values[str(name)] = span[0] + (span[1] - span[0]) * share
        else:
            raise _ModelError(f"The range of {name} must be (low, high) or a distribution of SciPy's, not {span!r}.")
    return values
