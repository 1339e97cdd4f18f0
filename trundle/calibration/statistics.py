"""How well the logs decide the parameters."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from trundle.simulation.engine import Array

_NO_EFFECT = 1e-4  # Beside the strongest effect of the parameters, finite differences resolve no less.
_VAGUE = 0.5  # An uncertainty, over the parameters' size, at which they are not told apart.


class Statistics:
    """From the residuals at the fit, and their slopes. `runs` has each run's rows, and `series` each signal's in it."""

    def __init__(self, slopes: Array, residuals: Array, runs: Sequence[slice], series: Sequence[slice]) -> None:
        self._slopes, self._residuals = slopes, residuals
        self._inverse, self._blind = _inverse(slopes)
        freedom = max(len(residuals) - slopes.shape[1], 1)
        white = self._inverse * (residuals @ residuals) / freedom
        # Errors that drift say less than their number suggests. So look at stretches of them, and at whole runs.
        stretches = (
            np.array([slopes[rows].T @ residuals[rows] for x in series for rows in _stretches(x)]) @ self._inverse
        )
        self.steps = [self._step_without(rows) for rows in runs] if len(runs) > 1 else []
        spreads = [np.diag(white), (stretches**2).sum(axis=0)]
        if len(runs) > 2 and all(step is not None for step in self.steps):
            spreads.append((len(runs) - 1) * np.var(np.array(self.steps), axis=0))
        self.uncertainty = np.where((abs(self._blind) > 0.05).any(axis=0), np.inf, np.sqrt(np.max(spreads, axis=0)))
        self._white = white

    def _step_without(self, rows: slice) -> Array | None:
        """One Gauss-Newton step to the fit that the other runs give, unless they decide less than all do."""
        slopes, residuals = np.delete(self._slopes, rows, axis=0), np.delete(self._residuals, rows)
        inverse, blind = _inverse(slopes)
        return None if len(blind) > len(self._blind) else -inverse @ (slopes.T @ residuals)

    def confounded(self, sizes: Array) -> list[list[int]]:
        """Groups of parameters that can change together with no effect that the logs show."""
        from scipy.sparse.csgraph import connected_components

        variances, directions = np.linalg.eigh(self._white / np.outer(sizes, sizes))
        vague = np.vstack([self._blind, directions.T[variances > _VAGUE**2]])
        linked = abs(vague.T @ vague) > 0.01
        groups = connected_components(linked)[1]
        found = [np.flatnonzero((groups == group) & linked.diagonal()).tolist() for group in dict.fromkeys(groups)]
        return [group for group in found if group]


def _inverse(slopes: Array) -> tuple[Array, Array]:
    """The inverse of the normal matrix where the slopes see, and the directions in which they are blind."""
    norms = np.linalg.norm(slopes, axis=0)
    seen = norms > 1e-9 * norms.max(initial=0)
    norms = np.where(seen, norms, 1.0)
    scaled = slopes * seen / norms
    squares, directions = np.linalg.eigh(scaled.T @ scaled)
    sighted = squares > _NO_EFFECT**2
    basis = directions[:, sighted] / norms[:, None]
    return basis / squares[sighted] @ basis.T, directions[:, ~sighted].T


def _stretches(rows: slice) -> list[slice]:
    edges = np.linspace(rows.start, rows.stop, 11).astype(int)
    return [slice(*pair) for pair in pairwise(edges)]
