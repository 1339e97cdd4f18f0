"""How far one robot's path is from another's."""

from typing import NamedTuple, Self

import numpy as np

from trundle.diagrams.diagram import join
from trundle.simulation.engine import Array
from trundle.simulation.result import Result


class Track(NamedTuple):
    """A body's pose, row by row."""

    points: Array
    yaw: Array

    @classmethod
    def of(cls, result: Result, body: str = "body") -> Self:
        return cls(np.column_stack([result[join(body, "x")], result[join(body, "y")]]), result[join(body, "yaw")])

    def distance(self, reference: Self) -> Array:
        """From the reference at the same times."""
        return np.linalg.norm(self.points - reference.points, axis=1)

    def heading_error(self, reference: Self) -> Array:
        return abs(np.angle(np.exp(1j * (self.yaw - reference.yaw))))

    def across(self, reference: Self) -> Array:
        """From the reference's path, whenever it passed. That path goes straight on beyond its end."""
        from scipy.spatial import KDTree

        moves = np.linalg.norm(np.diff(reference.points, axis=0), axis=1) > 1e-9
        corners = reference.points[np.r_[True, moves]]
        if len(corners) < 2:
            return self.distance(reference)
        nearest = KDTree(corners).query(self.points, k=min(4, len(corners)))[1]
        pieces = np.clip(np.hstack([nearest - 1, nearest]), 0, len(corners) - 2)
        offsets, directions = self.points[:, None] - corners[pieces], corners[pieces + 1] - corners[pieces]
        reach = np.where(pieces == len(corners) - 2, np.inf, 1.0)
        shares = np.clip((offsets * directions).sum(axis=2) / (directions**2).sum(axis=2), 0, reach)
        return np.linalg.norm(offsets - shares[..., None] * directions, axis=2).min(axis=1)
