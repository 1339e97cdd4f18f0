"""A ready filter for a wheeled robot's pose."""

from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.estimation.kalman import Reading, corrected, diagonal, packed, spread, unpacked
from trundle.blocks.estimation.odometry import Tracking, along_arc
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State

_SPANS = 8  # Into which the remembered track is cut. Between their ends it is taken as straight.


class PoseFilter(Tracking):
    """An extended Kalman filter of x, y, yaw and a gyro's bias, from odometry, the gyro and fixes.

    A fix counts once, when its `stamp` is new, and is compared with where the robot was at that time.
    While odometry and gyro disagree, the wheels are taken to slip: the gyro alone turns the estimate, and the
    speeds are trusted less.
    """

    fix = Option("pose", choices=("pose", "position"), doc="What a fix holds; a pose has the input fix_yaw too")
    speed_noise = Parameter(0.1, unit="m/s", min=0, doc="Standard deviation of each vx and vy")
    slip_noise = Parameter(1.0, unit="m/s", min=0, doc="The same, while the wheels slip")
    yaw_rate_noise = Parameter(0.05, unit="rad/s", above=0, doc="Standard deviation of each yaw_rate of odometry")
    gyro_noise = Parameter(0.005, unit="rad/s", above=0, doc="Standard deviation of each reading")
    gyro_drift = Parameter(1e-4, unit="rad/s", min=0, doc="Standard deviation of the bias's change in one second")
    fix_noise = Parameter(0.05, unit="m", above=0, doc="Standard deviation of a fix's x and y")
    fix_yaw_noise = Parameter(0.02, unit="rad", above=0, doc="Standard deviation of a fix's yaw")
    slip_threshold = Parameter(
        4.0, unit="1", above=0, doc="Standard deviations between gyro and odometry that are slip"
    )
    max_delay = Parameter(0.5, unit="s", above=0, doc="The age of the oldest fix that it can take")
    start_sigma = Parameter(0.1, unit="m", min=0, doc="Standard deviation of start_x and start_y")
    start_yaw_sigma = Parameter(0.1, unit="rad", min=0, doc="Standard deviation of start_yaw")
    start_bias_sigma = Parameter(0.02, unit="rad/s", min=0, doc="Standard deviation of the bias, which starts at 0")
    gyro = Input(unit="rad/s", doc="The gyro's reading now")
    fix_x = Input(0.0, unit="m", doc="Of the centre of mass")
    fix_y = Input(0.0, unit="m", doc="Of the centre of mass")
    stamp = Input(-1.0, unit="s", doc="When the fix was taken; negative while there is none")
    bias = Output(unit="rad/s", doc="The gyro's")
    covariance = Output(size=(4, 4), doc="Of x, y, yaw and bias")
    slipping = Output(doc="1 while odometry and gyro disagree, else 0")
    _estimate = State(0.0, size=4)
    _covariance = State(0.0, size=10)
    _gyro = State(0.0)
    _stamp = State(-1.0)
    _too_old = State(0.0)
    # Dead reckoning that no fix corrects: x, y, yaw, and the variance that its position has gathered.
    _track = State(0.0, size=4)
    _marks = State(0.0, size=(_SPANS + 1, 4))  # The track at earlier ticks, newest first.
    _since_mark = State(1.0)

    def __init__(self, fix: str = "pose", **values: Any) -> None:
        if fix == "pose":
            self.fix_yaw: Any = Input(unit="rad", doc="May wrap")
        super().__init__(fix=fix, **values)

    def equations(self) -> None:
        step = self._started * self.period
        estimate = tm.where(self._started, self._estimate, [self.start_x, self.start_y, self.start_yaw, 0])
        sigmas = tm.array([self.start_sigma, self.start_sigma, self.start_yaw_sigma, self.start_bias_sigma])
        covariance = unpacked(tm.where(self._started, self._covariance, packed(diagonal(sigmas * sigmas))))

        # The difference of the two yaw rates tells of the bias. Their best blend turns the pose, and its noise is
        # independent of that difference's.
        gyro = (self.gyro + self._gyro) / 2 - self._estimate[3]
        difference, variance = gyro - self.yaw_rate, self.gyro_noise**2 + self.yaw_rate_noise**2
        self.slipping = self._started * (difference**2 > self.slip_threshold**2 * (variance + covariance[3, 3]))
        share = tm.where(self.slipping, 1, self.yaw_rate_noise**2 / variance)
        motion = step * self.vx, step * self.vy, step * (self.yaw_rate + share * difference)
        moved = tm.concatenate([along_arc(self._estimate, *motion), self._estimate[3]])
        estimate = tm.where(self._started, moved, estimate)

        slide = (step * tm.where(self.slipping, tm.maximum(self.slip_noise, self.speed_noise), self.speed_noise)) ** 2
        swing = share * (step * self.gyro_noise) ** 2
        dx, dy = moved[:2] - self._estimate[:2]
        by_turn = tm.array([-dy / 2, dx / 2, 1, 0])
        slopes = tm.array([[1, 0, 0, 0], [0, 1, 0, 0], [-dy, dx, 1, 0], np.eye(4)[3] - step * share * by_turn]).T
        noise = diagonal([slide, slide, 0, step * self.gyro_drift**2]) + (swing * by_turn)[:, None] * by_turn
        covariance = unpacked(packed(spread(slopes, covariance) + noise))

        track = tm.concatenate([along_arc(self._track, *motion), self._track[3] + slide])
        readings = [Reading(difference, np.eye(4)[3], variance, self._started * (1 - self.slipping))]
        readings += self._fix_readings(estimate, covariance, track, share, swing)
        estimate, self.covariance = corrected(estimate, covariance, readings)
        self.x, self.y, self.yaw, self.bias = estimate
        self.next._estimate, self.next._covariance = estimate, packed(self.covariance)
        self.next._gyro, self.next._started = self.gyro, 1

    def _fix_readings(self, estimate: Any, covariance: Any, track: Any, share: Any, swing: Any) -> list[Reading]:
        new, age = (self.stamp >= 0) & (self.stamp != self._stamp), tm.maximum(self.time - self.stamp, 0)
        self.next._stamp, self.next._too_old = self.stamp, new & (age > self.max_delay + 1e-9)
        self.require(self._too_old < 0.5, "a fix came more than max_delay after its stamp. Raise max_delay.")

        since = self._travel(track, age)
        dx, dy = tm.rotate(since[0], since[1], estimate[2] - track[2])
        rows = [
            (self.fix_x - estimate[0] + dx, [1, 0, dy, 0], self.fix_noise, since[3]),
            (self.fix_y - estimate[1] + dy, [0, 1, -dx, 0], self.fix_noise, since[3]),
        ]
        if self.fix == "pose":
            residual = tm.wrap(self.fix_yaw - estimate[2] + since[2])
            rows.append((residual, [0, 0, 1, share * age], self.fix_yaw_noise, swing * age / self.period))
        readings = []
        for residual, row, noise, gathered in rows:
            # Part of the error now was gathered after the fix was taken. The fix sees only the rest.
            slopes = tm.array(row)
            seen = tm.maximum(1 - gathered / (slopes @ covariance @ slopes + 1e-300), 0)
            readings.append(Reading(residual, seen * slopes, noise**2 + seen * gathered, new))
        return readings

    def _travel(self, track: Any, age: Any) -> Any:
        """Remembers the track, and gives its change over the last `age` seconds."""
        span = tm.ceil(self.max_delay / (_SPANS * self.period))
        marking = (self._since_mark >= span) | (self._started == 0)
        self.next._track = track
        self.next._marks = tm.where(marking, tm.array([track, *self._marks[:-1]]), self._marks)
        self.next._since_mark = tm.where(marking, 1, self._since_mark + 1)
        ticks = age / self.period
        change = (track - self._marks[0]) * tm.minimum(ticks / self._since_mark, 1)
        for index in range(_SPANS):
            part = tm.clip((ticks - self._since_mark) / span - index, 0, 1)
            change = change + (self._marks[index] - self._marks[index + 1]) * part
        return change
