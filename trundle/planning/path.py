"""A path: points joined by straight segments, perhaps with a speed at each."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trundle._files import PathLike
from trundle.errors import ModelError
from trundle.planning.arguments import Array, floats, points_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SAME_POINT = 1e-9
_LONGEST_BEND = 0.2  # A sharp corner turns over at most so many metres either side, as the followers take it.


class Path:
    """Points (x, y), and perhaps a speed at each. It never changes, and NumPy turns it into its points.

    A point that repeats the one before it is dropped.
    """

    def __init__(self, points: ArrayLike, speeds: ArrayLike | None = None) -> None:
        given = points_of(points, "the path")
        self._kept = np.r_[True, np.hypot(*np.diff(given, axis=0).T) > SAME_POINT]
        self._points = given[self._kept]
        self._speeds = None
        if speeds is not None:
            values = floats(speeds)
            if values.shape != (len(given),) or not (np.isfinite(values) & (values >= 0)).all():
                raise ModelError(f"speeds must be {len(given)} finite numbers, one for each point, and none below 0.")
            self._speeds = np.minimum.reduceat(values, np.flatnonzero(self._kept))
        moves = np.diff(self._points, axis=0)
        self._distances = np.r_[0.0, np.cumsum(np.hypot(*moves.T))]
        self._headings, self._curvatures = _bends(moves)
        self._smooth = False

    @property
    def points(self) -> Array:
        """A row (x, y) for each point."""
        return _frozen(self._points)

    @property
    def speeds(self) -> Array | None:
        """The speed at each point, if the path has speeds."""
        return None if self._speeds is None else _frozen(self._speeds)

    @property
    def distances(self) -> Array:
        """How far along the path each point is."""
        return _frozen(self._distances)

    @property
    def length(self) -> float:
        """The sum of the segments' lengths."""
        return float(self._distances[-1])

    @property
    def headings(self) -> Array:
        """The direction at each point. It does not wrap."""
        return _frozen(self._headings)

    @property
    def curvatures(self) -> Array:
        """One over the radius at each point, positive to the left."""
        return _frozen(self._curvatures)

    @property
    def times(self) -> Array | None:
        """When each point is reached, with a steady acceleration from one to the next, if the path has speeds."""
        if self._speeds is None:
            return None
        with np.errstate(divide="ignore"):
            return np.r_[0.0, np.cumsum(2 * np.diff(self._distances) / (self._speeds[:-1] + self._speeds[1:]))]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.points, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._points)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Path) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[bytes, bytes | None]:
        return (self._points + 0.0).tobytes(), None if self._speeds is None else (self._speeds + 0.0).tobytes()

    def __repr__(self) -> str:
        lasts = "" if (times := self.times) is None else f" in {times[-1]:.4g} s"
        return f"<Path of {len(self)} points, {self.length:.4g} m{lasts}>"

    def plot(self, *, path: PathLike | None = None) -> "Figure":
        """Plot it from above, with its curvatures and speeds: in a pyplot figure, or saved to `path`."""
        from trundle.planning.plots import plot_path

        return plot_path(self, path)


def smooth_path(points: Array, headings: Array, curvatures: Array, speeds: Array | None = None) -> Path:
    """Points of a curve whose headings and curvatures are known, and need not be estimated."""
    path = Path(points, speeds)
    path._headings, path._curvatures, path._smooth = headings[path._kept], curvatures[path._kept], True
    return path


def subdivided(path: Path, spacing: float) -> Path:
    """The same path, with points added to bring them within `spacing`, and with no speeds."""
    known = path.distances
    if len(path) == 1:
        return smooth_path(path.points, path.headings, path.curvatures)
    counts = np.ceil(np.diff(known) / min(spacing, path.length / 2) * (1 - 1e-9)).astype(int)
    ends = np.r_[0, np.cumsum(counts)]
    distances = np.interp(np.arange(ends[-1] + 1), ends, known)
    points = np.column_stack([np.interp(distances, known, column) for column in path.points.T])
    if path._smooth:
        return smooth_path(points, *(np.interp(distances, known, x) for x in (path.headings, path.curvatures)))
    nearest = np.rint(np.interp(distances, known, np.arange(len(known)))).astype(int)
    bending = abs(distances - known[nearest]) <= _LONGEST_BEND + SAME_POINT
    return smooth_path(points, Path(points).headings, np.where(bending, path.curvatures[nearest], 0.0))


def _bends(moves: Array) -> tuple[Array, Array]:
    """The headings and curvatures at the points, which are exact inside a circle's closely and evenly spaced points."""
    if not len(moves):
        return np.zeros(1), np.zeros(1)
    directions = np.unwrap(np.arctan2(moves[:, 1], moves[:, 0]))
    turns, reach = np.diff(directions), np.minimum(np.hypot(*moves.T) / 2, _LONGEST_BEND)
    spread = reach[:-1] + reach[1:]
    headings = np.r_[directions[0], directions[:-1] + turns * reach[:-1] / spread, directions[-1]]
    curvatures = np.r_[0.0, 2 * np.sin(turns / 2) / spread, 0.0]
    curvatures[[0, -1]] = np.where(reach[[0, -1]] < _LONGEST_BEND, curvatures[[1, -2]], 0.0)
    return headings, curvatures


def _frozen(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view
