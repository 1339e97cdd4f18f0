"""A body that leans on its springs."""

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class Suspension(Block):
    """A sprung mass that rolls and pitches by small angles over the unsprung rest (Chen, 3.18 to 3.25).

    The body's velocity is that of the whole centre of mass. As the sprung mass leans one way, the wheels therefore
    go the other, and `wheel_twist` is theirs. Roll is positive with the right side down, and pitch with the nose down.
    """

    mass = Parameter(10.0, unit="kg", above=0, doc="Sprung and unsprung together")
    height = Parameter(0.1, unit="m", min=0, doc="Of the whole centre of mass above the floor")
    gravity = Parameter(9.81, unit="m/s2", min=0, doc="Acceleration of gravity")
    sprung_mass = Parameter(8.0, unit="kg", above=0, doc="What leans")
    axis_height = Parameter(0.05, unit="m", doc="Of the axes of roll and pitch above the floor")
    arm = Parameter(0.06, unit="m", doc="From those axes up to the sprung mass's centre")
    roll_inertia = Parameter(0.1, unit="kg.m2", above=0, doc="Of the sprung mass, about its centre")
    roll_stiffness = Parameter(100.0, unit="N.m/rad", above=0, doc="Of all the springs")
    roll_damping = Parameter(3.0, unit="N.m.s/rad", min=0, doc="Of all the dampers")
    pitch_inertia = Parameter(0.1, unit="kg.m2", above=0, doc="Of the sprung mass, about its centre")
    pitch_stiffness = Parameter(100.0, unit="N.m/rad", above=0, doc="Of all the springs")
    pitch_damping = Parameter(3.0, unit="N.m.s/rad", min=0, doc="Of all the dampers")
    recoil = Parameter(1.0, unit="1", min=0, max=1, doc="1 if leaning can move the wheels, and 0 if they hold rigidly")
    twist = Input(0.0, size=3, doc="The body's vx, vy and yaw rate")
    ground = Input(0.0, unit="N", size=2, doc="All the floor's force along x and y")
    outside_burden = Input(0.0, size=3, doc="From a slope and point forces")
    roll = State(0.0, unit="rad", doc="Positive with the right side down")
    pitch = State(0.0, unit="rad", doc="Positive with the nose down")
    roll_rate = State(0.0, unit="rad/s", doc="The derivative of roll")
    pitch_rate = State(0.0, unit="rad/s", doc="The derivative of pitch")
    wheel_twist = Output(size=3, doc="vx, vy and yaw_rate, for mounts and casters")
    burden = Output(size=3, doc="To the wheel loads")
    loss = Output(unit="W", doc="Heat")

    def equations(self) -> None:
        # The lean is the top's travel along x and y, over its height.
        lean, rate = tm.array([self.pitch, -self.roll]), tm.array([self.pitch_rate, -self.roll_rate])
        stiffness = tm.array([self.pitch_stiffness, self.roll_stiffness])
        damping = tm.array([self.pitch_damping, self.roll_damping])
        moment = self.sprung_mass * self.arm
        shift = moment / self.mass  # Of the whole centre of mass, for each radian.
        recoil = self.recoil * shift
        inertia = tm.array([self.pitch_inertia, self.roll_inertia]) + moment * (self.arm - recoil)
        self.require(self.sprung_mass <= self.mass, "sprung_mass must not exceed the whole mass.")
        self.require(stiffness > moment * self.gravity, "the springs are too soft to hold the sprung mass upright.")

        toppling = moment * self.gravity * lean
        torque = self.outside_burden[1:] - shift * self.ground + toppling - stiffness * lean - damping * rate
        acceleration = torque / inertia
        self.der.pitch, self.der.roll = self.pitch_rate, self.roll_rate
        self.der.pitch_rate, self.der.roll_rate = acceleration[0], -acceleration[1]
        self.wheel_twist = self.twist - tm.concatenate([recoil * rate, 0])
        swing = self.mass * (self.height - shift) * recoil - moment * self.axis_height - inertia
        self.burden = self.outside_burden + tm.concatenate([0, toppling + swing * acceleration])
        self.loss = damping @ rate**2
