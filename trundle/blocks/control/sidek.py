"""Sidek's feedback-linearizing path follower."""

from typing import Any

from trundle import math as tm
from trundle.blocks.control.route import Follower
from trundle.diagrams.declarations import Input, Output, Parameter, State

_STEEPEST = tm.pi / 3  # At a right angle to the path, turning has no effect on the offset, and the law is singular.
_APPROACH = 0.7  # From far off, it closes on the path at this share of its speed.
_SPAN = 0.05  # Curvature is taken over so many metres either side.


class SidekFollower(Follower):
    """Torques that hold a differential robot's look-ahead point on a path, though it slides (Sidek, 2008, chapter 6).

    Within the torque limit, that point's offset e and the forward speed obey (d/dt + path_pole)³ e = 0 and
    (d/dt + speed_pole)² vx = speed_pole² wanted. Sidek reaches the torques through the derivative of a tire model.
    Here the force across is measured, and the wheels are taken to pass their torque on within a tick, so it needs
    no tire model. The defaults are his Pioneer's. It stops with the centre of mass at the path's end.
    """

    lookahead = Parameter(0.5, unit="m", above=0, doc="From the centre of mass to the point that it holds on the path")
    path_pole = Parameter(4.0, unit="rad/s", above=0, doc="The offset's triple pole; keep it well under 1 / period")
    speed_pole = Parameter(7.0, unit="rad/s", above=0, doc="The speed's double pole; likewise")
    max_torque = Parameter(1.24, unit="N.m", min=0, doc="At each wheel")
    mass = Parameter(18.0, unit="kg", above=0, doc="With the wheels")
    yaw_inertia = Parameter(0.6, unit="kg.m2", above=0, doc="About the centre of mass")
    axle = Parameter(0.05, unit="m", doc="How far the driven axle is ahead of the centre of mass")
    track = Parameter(0.48, unit="m", above=0, doc="Between the wheels")
    radius = Parameter(0.095, unit="m", above=0, doc="Of the wheels")
    wheel_inertia = Parameter(0.0023, unit="kg.m2", min=0, doc="Of each, with its drive")
    vx: Any = Input(unit="m/s", doc="Of the centre of mass, forward")
    vy = Input(unit="m/s", doc="Of the centre of mass, to the left")
    yaw_rate: Any = Input(unit="rad/s", doc="To the left")
    ay = Input(unit="m/s2", doc="To the left, as an accelerometer at the centre of mass reads it")
    share = Input(1.0, unit="1", doc="A factor on the speed, as from a `TractionPlanner`")
    progress = State(0.0, unit="m", doc="How far along the path the look-ahead point is")
    _wanted = State(size=2)  # The second derivative of the offset, and the first of the speed.
    _done = State(0.0)
    left_torque = Output(unit="N.m", doc="For the left wheel")
    right_torque = Output(unit="N.m", doc="For the right wheel")
    error = Output(unit="m", doc="How far the look-ahead point is to the left of the path")

    def equations(self) -> None:
        self.require(self.lookahead > self.axle, "lookahead must reach beyond the axle.")
        route, reach = self._route, self.lookahead
        x, y = self.x + reach * tm.cos(self.yaw), self.y + reach * tm.sin(self.yaw)
        progress = route.nearest(x, y, self.progress, reach)
        place, at_end = route.at(progress), progress >= route.length
        beyond, self.error = place.offsets(x, y)
        remaining = route.length - progress + reach - tm.where(at_end, beyond, 0)
        self.done = self.next._done = self._done | (at_end & (remaining < self.tolerance))
        # The speed lags by 2 / speed_pole, so braking starts that much sooner.
        speed = self._speed(progress - reach, remaining - 2 * self.vx / self.speed_pole)
        speed = tm.where(self.done, 0, self.share * speed)

        heading = route.heading(progress)
        # In a hairpin the heading points off the path, and the nearest point would stay where it is for ever.
        astray = (place.cos * tm.sin(heading) - place.sin * tm.cos(heading)) ** 2
        self.next.progress = tm.minimum(progress + self.period * tm.abs(self.vx) * astray, route.length)

        turn = tm.wrap(heading - self.yaw)
        curvature = (route.heading(progress + _SPAN) - route.heading(progress - _SPAN)) / (2 * _SPAN)
        curvature = tm.where(tm.abs(turn) < _STEEPEST, curvature / tm.maximum(1 - curvature * self.error, 0.5), 0)
        turn = tm.clip(turn, -_STEEPEST, _STEEPEST)
        along, drift = tm.rotate(self.vx, self.vy + reach * self.yaw_rate, -turn)

        # His 6.12: the offset's second derivative is free - sin * vx's rate + reach * cos * yaw_rate's rate.
        cos, sin = tm.cos(turn), tm.sin(turn)
        free = cos * self.ay + sin * self.yaw_rate * (self.vy + reach * self.yaw_rate) - curvature * along**2
        bending, speeding = self._wanted
        speeding, turning = self._drive(speeding, (bending - free + sin * speeding) / (reach * cos))
        bending = free - sin * speeding + reach * cos * turning  # What the limit leaves, so that nothing winds up.

        # His 6.17.
        p, q = self.path_pole, self.speed_pole
        furthest = 3 / p * _APPROACH * tm.abs(self.vx)
        self.next._wanted = [
            bending
            - self.period * (3 * p * bending + 3 * p**2 * drift + p**3 * tm.clip(self.error, -furthest, furthest)),
            speeding - self.period * (2 * q * speeding + q**2 * (self.vx - speed)),
        ]

    def _drive(self, speeding: Any, turning: Any) -> tuple[Any, Any]:
        """Assign the torques for these rates of vx and yaw_rate. Gives the rates that the limited torques make."""
        arm, spinning = self.track / 2, 2 * self.wheel_inertia / self.radius**2
        mass, inertia = self.mass + spinning, self.yaw_inertia + spinning * arm**2
        free_force, free_moment = self.mass * self.vy * self.yaw_rate, self.axle * self.mass * self.ay
        common = (mass * speeding - free_force) * self.radius / 2
        opposed = (inertia * turning - free_moment) * self.radius / self.track
        left = self.left_torque = tm.clip(common - opposed, -self.max_torque, self.max_torque)
        right = self.right_torque = tm.clip(common + opposed, -self.max_torque, self.max_torque)
        force, moment = (right + left) / self.radius, (right - left) * arm / self.radius
        return (force + free_force) / mass, (moment + free_moment) / inertia
