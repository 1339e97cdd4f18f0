"""Control of one wheel."""

import math

from trundle import math as tm
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


class WheelSpeedLoop(SampledBlock):
    """Holds a wheel's speed by the voltage of its DC motor.

    It is a PI controller whose zero cancels the motor's mechanical pole, so that the speed follows as a lag of
    1 / bandwidth. The other parameters are what it believes of the drive, and are named like the motor's.
    """

    bandwidth = Parameter(20.0, unit="rad/s", above=0, doc="Of the closed loop; keep it well under 1 / period")
    torque_constant = Parameter(0.05, unit="N.m/A", above=0, doc="Of the motor")
    resistance = Parameter(1.0, unit="Ohm", above=0, doc="Of the motor")
    ratio = Parameter(1.0, unit="1", doc="Of the gearbox")
    inertia = Parameter(
        0.01, unit="kg.m2", above=0, doc="At the wheel: its own, the rotor's, and its share of the body"
    )
    max_voltage = Parameter(math.inf, unit="V", min=0, doc="Of the supply")
    speed = Input(0.0, unit="rad/s", doc="What is wanted of the wheel")
    omega = Input(unit="rad/s", doc="What is measured")
    integral = State(0.0, unit="V", doc="The integral's part of the voltage")
    voltage = Output(unit="V", doc="For the motor")

    def equations(self) -> None:
        self.require(self.ratio != 0, "ratio must not be zero.")
        constant = self.ratio * self.torque_constant
        kept = tm.exp(-self.period * constant**2 / (self.inertia * self.resistance))  # The motor's pole.
        gain = constant * (1 - tm.exp(-self.period * self.bandwidth)) / (1 - kept)
        self.voltage = tm.clip(gain * (self.speed - self.omega) + self.integral, -self.max_voltage, self.max_voltage)
        # The integral is the applied voltage through that pole, so it cannot wind up.
        self.next.integral = kept * self.integral + (1 - kept) * self.voltage


class TractionControl(SampledBlock):
    """Passes on less of a torque, current or voltage while the wheel slips more than `max_slip` that way.

    It works in driving and in braking. A PI controller on the excess sliding speed sets the share.
    """

    radius = Parameter(0.1, unit="m", above=0, doc="Of the wheel")
    max_slip = Parameter(0.15, unit="1", above=0, max=1, doc="The most sliding, over the faster of rim and hub")
    low_speed = Parameter(0.3, unit="m/s", above=0, doc="The least speed that slip is measured against")
    kp = Parameter(1.0, unit="s/m", min=0, doc="Share taken away for each m/s of excess sliding")
    ki = Parameter(20.0, unit="1/m", min=0, doc="And for each metre of it")
    demand = Input(doc="What the driver asks")
    omega = Input(unit="rad/s", doc="Of the wheel")
    vx = Input(unit="m/s", doc="The hub's speed over the floor")
    allowed = State(1.0, unit="1", doc="The integral's part of the share")
    command = Output(doc="What the drive gets")
    slip = Output(unit="1", doc="Positive when the rim runs ahead")

    def equations(self) -> None:
        rim = self.radius * self.omega
        speed = tm.maximum(tm.maximum(tm.abs(rim), tm.abs(self.vx)), self.low_speed)
        self.slip = (rim - self.vx) / speed
        excess = (tm.sign(self.demand) * self.slip - self.max_slip) * speed
        self.command = self.demand * tm.clip(self.allowed - self.kp * excess, 0, 1)
        self.next.allowed = tm.clip(self.allowed - self.period * self.ki * excess, 0, 1)
