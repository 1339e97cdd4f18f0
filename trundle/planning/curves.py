"""Paths from lines and arcs, from waypoints, and from splines."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trundle.errors import ModelError
from trundle.planning.arguments import Array, points_of, pose_of, positive
from trundle.planning.path import SAME_POINT, Path, smooth_path
from trundle.simulation.settings import number

SPACING = 0.05
_LARGEST_TURN = 0.02  # Between an arc's points. Its chords are then short of its length by 17 parts in a million.
_MOST_POINTS = 10_000_000


class Piece(NamedTuple):
    length: float
    curvature: float


def line(length: float) -> Piece:
    """A straight piece, for `lines_and_arcs`."""
    return Piece(number(length, "A line's length"), 0.0)


def arc(radius: float, angle: float) -> Piece:
    """A piece of a circle, for `lines_and_arcs`. It turns left by `angle`, or right if that is negative."""
    radius, angle = positive(radius, "An arc's radius"), number(angle, "An arc's angle", -np.inf)
    return Piece(radius * abs(angle), float(np.sign(angle)) / radius)


def lines_and_arcs(pieces: Iterable[Piece], *, start: ArrayLike = (0, 0, 0), spacing: float = SPACING) -> Path:
    """Pieces from `line` and `arc`, each going on from the last, from the pose `start`."""
    spacing = positive(spacing, "spacing")
    if isinstance(pieces, Piece) or not isinstance(pieces, Iterable):
        raise ModelError("The pieces must be in a list, as in [line(2), arc(0.5, 1.57)].")
    poses, curvatures = [pose_of(start, "start")[None]], [np.zeros(1)]
    for index, piece in enumerate(pieces):
        if not isinstance(piece, Piece):
            raise ModelError(f"Piece {index} is {piece!r}. Make it with line(length) or arc(radius, angle).")
        length, curvature = piece
        if max(length, length * abs(curvature)) <= SAME_POINT:
            continue
        count = _count(length / spacing, length * abs(curvature) / _LARGEST_TURN)
        x, y, yaw = poses[-1][-1]
        along = np.linspace(0, length, count + 1)[1:]
        half = curvature * along / 2
        chord = along * np.sinc(half / np.pi)
        poses.append(np.c_[x + chord * np.cos(yaw + half), y + chord * np.sin(yaw + half), yaw + 2 * half])
        curvatures[-1][-1] = max(curvatures[-1][-1], curvature, key=abs)  # A joint has the tighter of its two bends.
        curvatures.append(np.full(count, curvature))
    rows = np.vstack(poses)
    return smooth_path(rows[:, :2], rows[:, 2], np.concatenate(curvatures))


def waypoints(points: ArrayLike, *, corner_radius: float = 0.0, spacing: float = SPACING) -> Path:
    """Straight lines from point to point. With a `corner_radius`, an arc takes the place of each corner."""
    path, radius = Path(points_of(points, "the waypoints")), number(corner_radius, "corner_radius")
    if not radius or len(path) == 1:
        return path
    lengths, turns = legs(path.points)
    given = np.flatnonzero(path._kept)
    if (back := abs(turns) > np.pi - 1e-9).any():
        raise ModelError(f"The path turns straight back at waypoint {given[back.argmax()]}, which no arc can round.")
    taken = np.tan(abs(turns) / 2)
    shares = (taken[:-1] + taken[1:]) / lengths
    if radius * shares[leg := shares.argmax()] > 1 + 1e-9:
        raise ModelError(
            f"Corners of radius {radius:g} m do not fit between waypoints {given[leg]} and {given[leg + 1]}. "
            f"Move those apart, or keep corner_radius below {1 / shares[leg]:.4g}."
        )
    return rounded(path.points, np.full(len(path), radius), spacing)


def legs(corners: Array) -> tuple[Array, Array]:
    """The length of each leg, and the turn at each point, which is 0 at the ends."""
    moves = np.diff(corners, axis=0)
    return np.hypot(*moves.T), np.r_[0.0, np.diff(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0]))), 0.0]


def rounded(corners: Array, radii: Array, spacing: float) -> Path:
    """Legs joined by arcs of these radii, which must fit."""
    lengths, turns = legs(corners)
    taken = radii * np.tan(abs(turns) / 2)
    pieces = []
    for straight, radius, turn in zip(lengths - taken[:-1] - taken[1:], radii[1:], turns[1:], strict=True):
        pieces += [line(max(straight, 0.0)), arc(radius, turn)]
    dx, dy = corners[1] - corners[0]
    return lines_and_arcs(pieces, start=(*corners[0], np.arctan2(dy, dx)), spacing=spacing)


def spline(points: ArrayLike, *, closed: bool = False, spacing: float = SPACING) -> Path:
    """A cubic spline through the points, by chord length. It is straight at its ends, or else `closed` smoothly."""
    from scipy.interpolate import CubicSpline

    spacing, through = positive(spacing, "spacing"), Path(points_of(points, "the spline's points")).points
    if closed:
        through = np.array(Path(np.vstack([through, through[0]])))
        through[-1] = through[0]
    if len(through) < (4 if closed else 2):
        raise ModelError("A spline needs two different points, and a closed one three.")
    knots = Path(through).distances
    curve = CubicSpline(knots, through, bc_type="periodic" if closed else "natural")
    stations = [knots[:1]]
    for begin, end in np.c_[knots[:-1], knots[1:]]:
        dx, dy = curve(np.linspace(begin, end, 65), 1).T
        longest = 1.01 * np.hypot(dx, dy).max() * (end - begin)
        turning = 64 * abs(np.diff(np.unwrap(np.arctan2(dy, dx)))).max()
        stations.append(np.linspace(begin, end, _count(longest / spacing, turning / _LARGEST_TURN) + 1)[1:])
    at = np.concatenate(stations)
    (dx, dy), (ddx, ddy) = curve(at, 1).T, curve(at, 2).T
    headings, pace = np.unwrap(np.arctan2(dy, dx)), np.hypot(dx, dy)
    if (cusps := (pace[1:] < 1e-9) | (abs(np.diff(headings)) > np.pi / 2)).any():
        x, y = curve(at[cusps.argmax()])
        raise ModelError(f"The spline turns straight back near ({x:.4g}, {y:.4g}). Add a point to one side there.")
    return smooth_path(curve(at), headings, (dx * ddy - dy * ddx) / pace**3)


def _count(*least: float) -> int:
    if max(least) > _MOST_POINTS:
        raise ModelError(f"The path would have {max(least):.3g} points. Give lengths in metres, or a wider spacing.")
    return max(int(np.ceil(max(least) * (1 - 1e-12))), 1)
