"""How a layout can move without slip, in the terms of Campion, Bastin and d'Andréa-Novel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from trundle.blocks.constraints import skidding
from trundle.blocks.contacts import contact
from trundle.blocks.inverse_kinematics import aim
from trundle.blocks.kinematics import _shafts
from trundle.blocks.steering import linked
from trundle.diagrams.declarations import Parameter
from trundle.errors import ModelError, listed, unknown
from trundle.vehicles.layout import Layout
from trundle.vehicles.parts import Ackermann

Steering = Mapping[str, float]

_TOLERANCE = 1e-6  # Angles that are right to six digits agree.
_ASKEW = np.array([1.0, 0.137, 0.291])  # A twist that is no special case.


@dataclass(frozen=True)
class Mobility:
    """How a robot can move without slip.

    `mobility` counts the independent motions that it has without steering, and `steerability` those that steering adds.
    Each redundancy counts the drives or steering inputs beyond what these need, and is negative if they are too few.
    At a `singular` pose the robot has a motion that it lacks elsewhere, or one that its drives no longer decide.
    A robot that `skids` has fixed wheels that must slip for it to turn.
    """

    mobility: int
    steerability: int
    drive_redundancy: int
    steering_redundancy: int
    singular: bool
    skids: bool


def linkages_of(vehicle: Layout) -> dict[str, tuple[str, str]]:
    return {name: (x.left, x.right) for name, x in vehicle.couplings.items() if isinstance(x, Ackermann)}


def _rank(*matrices: Any) -> int:
    rows = np.vstack(matrices)
    return int(np.linalg.matrix_rank(rows, tol=_TOLERANCE)) if len(rows) else 0


class Constraints:
    """The rows that give, from a twist, the wheels' sliding across and the drives' speeds.

    A steered wheel with trail bars no motion, since it can swing: its steering is one more drive.
    With the steering `held`, it is like any other.
    """

    def __init__(self, vehicle: Layout, held: bool = False) -> None:
        self.wheels, self.linkages = vehicle._rolling_wheels(), linkages_of(vehicle)
        self.shafts, self.skids = _shafts(self.wheels, vehicle._differentials), bool(skidding(self.wheels))
        self.owners = {name: owner for name in self.wheels if (owner := vehicle._steering(name))}
        self.inputs = list(dict.fromkeys(self.owners.values()))
        guides = {name: x for name, x in self.wheels.items() if x._guides}
        self.swinging = [name for name, x in guides.items() if x.trail and self.owners[name] == name and not held]
        self.guides = [name for name in guides if name not in self.swinging]
        fixed = [x for x in guides.values() if not x.steered]
        self.fixed = np.reshape([x._contact().across for x in fixed], (-1, 3))
        self.axle_x = sum(x.x for x in fixed) / max(len(fixed), 1)
        for name, (left, _) in self.linkages.items():
            if self.wheels[left].x == self.axle_x:
                raise ModelError(f"The wheels that {name} steers must not be on the fixed axle.")
        self.ordinary = self._ordinary()

    def _ordinary(self) -> dict[str, float]:
        """Steering angles that agree, and are no special case."""
        barred = self.fixed if len(self.fixed) or not self.linkages else np.array([[0.0, 1.0, 0.0]])
        twist = _ASKEW - np.linalg.pinv(barred, _TOLERANCE) @ barred @ _ASKEW
        steering = {}
        for name in self.inputs:
            pair = [self.wheels[x] for x in self.linkages.get(name, [name])]
            wheel, y = pair[0], np.mean([x.y for x in pair])
            geometry = (None, None) if name in self.linkages else (wheel.trail, wheel.inclination)
            steering[name] = float(aim(contact(wheel.x, y, wheel.heading), twist, *geometry))
        return steering

    def checked(self, steering: Steering) -> dict[str, float]:
        if not isinstance(steering, Mapping):
            raise ModelError(f"steering is a dict from names to angles, such as {{'front': 0.3}}, not {steering!r}.")
        angles = dict.fromkeys(self.inputs, 0.0)
        for key, angle in steering.items():
            name = str(key).removesuffix(".steer")
            if name not in angles:
                raise unknown("The Vehicle", "steering input", key, angles)
            angles[name] = Parameter(unit="rad")._checked(angle, f"The steering angle of {name}")
        return angles

    def rows(self, steering: Steering) -> tuple[Any, Any]:
        """Those of the sliding, and those of the drives."""
        contacts = {name: x._contact(steering.get(name, 0.0)) for name, x in self.wheels.items()}
        for name, pair in self.linkages.items():
            left, right = (self.wheels[x] for x in pair)
            for x, angle in zip(pair, linked(steering[name], left.x - self.axle_x, left.y - right.y), strict=True):
                # The linkage is taken as ideal: the little scrub of leaning or trailing wheels does not lock a car.
                wheel = self.wheels[x]
                contacts[x] = contact(wheel.x, wheel.y, 0, angle, offset=wheel.offset or 0.0)
        drives = [
            sum(contacts[x].along * self.wheels[names[0]].radius / self.wheels[x].radius for x in names)
            for names in self.shafts.values()
        ]
        drives += [contacts[name].across for name in self.swinging]
        return np.reshape([contacts[name].across for name in self.guides], (-1, 3)), np.reshape(drives, (-1, 3))

    def controlled(self) -> bool:
        """Whether the drives decide the motion, at an ordinary pose."""
        return _rank(*self.rows(self.ordinary)) == 3

    def mobility(self, steering: Steering | None) -> Mobility:
        usual, usual_drives = self.rows(self.ordinary)
        sliding, drives = (usual, usual_drives) if steering is None else self.rows(self.checked(steering))
        steerability = _rank(usual) - _rank(self.fixed)
        return Mobility(
            mobility=3 - _rank(sliding),
            steerability=steerability,
            drive_redundancy=len(drives) - (3 - _rank(usual)),
            steering_redundancy=len(self.inputs) - len(self.swinging) - steerability,
            singular=_rank(sliding) < _rank(usual) or _rank(sliding, drives) < _rank(usual, usual_drives),
            skids=self.skids,
        )

    def singular_poses(self) -> list[dict[str, float]]:
        """Searches from seeded guesses for angles at which the rows, with the drives or without, lose a rank."""
        from scipy.optimize import least_squares

        count, rng = len(self.inputs), np.random.default_rng(0)
        poses: list[Any] = []
        for parts in (1, 2) if count else ():
            rank = _rank(*self.rows(self.ordinary)[:parts])

            def lost(angles: Any, parts: int = parts, rank: int = rank) -> Any:
                """What the matrix has beyond its nearest one of a lower rank."""
                matrix = np.vstack(self.rows(dict(zip(self.inputs, angles, strict=True)))[:parts])
                kept = np.linalg.svd(matrix)[2][: rank - 1]
                return (matrix - matrix @ kept.T @ kept).ravel()

            for guess in rng.uniform(-np.pi / 2, np.pi / 2, (12 * (rank > 1), count)):
                found = least_squares(lost, guess, xtol=1e-12, ftol=1e-4, gtol=1e-14, max_nfev=40).x
                found = np.pi / 2 - (np.pi / 2 - found + 1e-7) % np.pi + 1e-7  # Half a turn gives the same pose.
                is_new = all(abs(np.sin(found - pose)).max() > 1e-4 for pose in poses)
                if is_new and self.mobility(dict(zip(self.inputs, found, strict=True))).singular:
                    poses.append(found)
        return [dict(zip(self.inputs, pose, strict=True)) for pose in sorted(x.tolist() for x in poses)]

    def motion(self, steering: Steering) -> Any:
        """The one twist, but for its size, that these angles allow."""
        sliding = self.rows(self.checked(steering))[0]
        if _rank(sliding) < 2:
            raise ModelError("At this steering the robot can turn about more than one point. Give twist= instead.")
        if _rank(sliding) > 2:
            raise ModelError(
                f"At this steering the axles of {listed(self.guides)} do not meet in one point, so the robot cannot "
                "move without slip. inverse_kinematics() gives angles that agree."
            )
        return np.linalg.svd(sliding)[2][-1]


def centre_of_rotation(vehicle: Layout, steering: Steering | None, twist: Any) -> tuple[float, float] | None:
    if (steering is None) == (twist is None):
        raise ModelError("Give centre_of_rotation either steering={name: angle} or twist=(vx, vy, yaw_rate).")
    if steering is not None:
        twist = Constraints(vehicle, held=True).motion(steering)
    elif np.shape(twist) != (3,):
        raise ModelError(f"A twist is (vx, vy, yaw_rate), not {twist!r}.")
    vx, vy, yaw_rate = Parameter(size=3)._checked(twist, "The twist")
    if abs(yaw_rate) <= 1e-12 * np.hypot(vx, vy):
        return None
    return float(-vy / yaw_rate), float(vx / yaw_rate)
