"""Dubins curves: the shortest way forward between two poses, with a least turning radius."""

import cmath
import math

from numpy.typing import ArrayLike

from trundle.errors import ModelError, listed, unknown
from trundle.planning.arguments import Array, pose_of, positive
from trundle.planning.curves import SPACING, Piece, arc, line, lines_and_arcs
from trundle.planning.path import Path

_WORDS = ("LSL", "RSR", "LSR", "RSL", "LRL", "RLR")
_SIDES = {"L": 1, "R": -1}
_ROUNDING = 1e-7  # In radii and radians. Where circles touch, a square root makes this much of a last digit.


def dubins(
    start: ArrayLike, goal: ArrayLike, radius: float, *, word: str | None = None, spacing: float = SPACING
) -> Path:
    """The shortest path from one pose (x, y, yaw) to another that turns no tighter than `radius`.

    `word` asks for one kind, by its turns left and right and its straight: LSL, RSR, LSR, RSL, LRL or RLR.
    """
    first, last, radius = pose_of(start, "start"), pose_of(goal, "goal"), positive(radius, "radius")
    if word is not None and word not in _WORDS:
        raise unknown("A Dubins curve", "word", word, _WORDS)
    if math.dist(first[:2], last[:2]) > 1e12 * radius:
        raise ModelError(f"radius is {radius:g}, which is lost in the distance between the poses. Give it in metres.")
    ways = {each: way for each in _WORDS if (way := _way(each, first, last, radius))}
    if word is None:
        word = min(ways, key=lambda each: sum(piece.length for piece in ways[each]))
    elif word not in ways:
        raise ModelError(f"No {word} curve joins these poses. These do: {listed(ways)}.")
    return lines_and_arcs(ways[word], start=first, spacing=spacing)


def _way(word: str, start: Array, goal: Array, radius: float) -> list[Piece] | None:
    """Join the circle that leaves the start to the one that reaches the goal. Points are complex, and in radii."""
    leaving, arriving = _SIDES[word[0]], _SIDES[word[2]]
    between = complex(*(goal[:2] - start[:2])) / radius
    between += 1j * (arriving * cmath.exp(1j * goal[2]) - leaving * cmath.exp(1j * start[2]))
    gap, bearing = cmath.polar(between)
    if gap < _ROUNDING:
        bearing = start[2]

    def turn(side: int, begin: float, end: float) -> Piece:
        angle = (side * (end - begin)) % math.tau
        return arc(radius, side * angle if _ROUNDING < angle < math.tau - _ROUNDING else 0.0)

    if word[1] == "S":
        across = leaving - arriving
        if (squared := gap**2 - across**2) > -1e-12:
            straight = math.sqrt(squared) if squared > 1e-12 else 0.0
            heading = bearing + math.atan2(across, straight)
            return [turn(leaving, start[2], heading), line(radius * straight), turn(arriving, heading, goal[2])]
    elif gap < 4 + 1e-12:
        # A third circle touches both. Only on the side where it turns by more than π can the curve be the shortest.
        aside = leaving * (math.acos(min(gap / 4, 1.0)) + math.pi / 2)
        enter, leave = bearing + aside, bearing - aside
        return [turn(leaving, start[2], enter), turn(-leaving, enter, leave), turn(leaving, leave, goal[2])]
    return None
