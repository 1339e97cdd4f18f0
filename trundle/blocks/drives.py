"""Motors and gearboxes. Each takes its shaft's speed, and gives a torque and the inertia that turns with it."""

import math
from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State


class DCMotor(Block):
    """A permanent-magnet motor: V = R i + L di/dt + k ω, and torque = k i - friction.

    Driven by voltage, it has the input `voltage` and the signal `current`. Its driver lowers the voltage as far
    as the current limit needs. Made with `inductance=0`, it has no electrical state, and no such parameter.

    Driven by current, it has the input `current`, and the outputs `limited_current` and `voltage`.
    """

    command = Option("voltage", choices=("voltage", "current"), doc="What drives it")
    torque_constant = Parameter(0.05, unit="N.m/A", above=0, doc="Also the back EMF constant, in V.s/rad")
    resistance = Parameter(1.0, unit="Ohm", above=0, doc="Of the winding")
    rotor_inertia = Parameter(1e-5, unit="kg.m2", min=0, doc="Of the rotor")
    viscous_friction = Parameter(0.0, unit="N.m.s/rad", min=0, doc="Friction torque for each rad/s")
    coulomb_friction = Parameter(0.0, unit="N.m", min=0, doc="Friction torque at any speed")
    low_speed = Parameter(0.01, unit="rad/s", above=0, doc="Below this, Coulomb friction fades to zero")
    max_current = Parameter(math.inf, unit="A", min=0, doc="The most that the driver allows")
    speed = Input(0.0, unit="rad/s", doc="Of the shaft")
    torque = Output(unit="N.m", doc="On the shaft")
    inertia = Output(unit="kg.m2", doc="That turns with the shaft")
    loss = Output(unit="W", doc="Heat, in the winding and from friction")

    def __init__(self, command: str = "voltage", **values: Any) -> None:
        self.voltage: Any = (Input if command == "voltage" else Output)(unit="V", doc="Across the terminals")
        inductance = values.get("inductance")
        if command == "current":
            self.current: Any = Input(unit="A", doc="Asked of the driver")
            self.limited_current = Output(unit="A", doc="In the winding")
        elif isinstance(inductance, int | float) and inductance == 0:
            del values["inductance"]
            self.current = Output(unit="A", doc="In the winding")
        else:
            self.inductance: Any = Parameter(1e-3, unit="H", above=0, doc="Of the winding")
            self.current = State(0.0, unit="A", doc="In the winding")
        super().__init__(command=command, **values)

    def equations(self) -> None:
        back_emf = self.torque_constant * self.speed
        if self.command == "current":
            current = self.limited_current = tm.clip(self.current, -self.max_current, self.max_current)
            self.voltage = self.resistance * current + back_emf
        else:
            steady = tm.clip((self.voltage - back_emf) / self.resistance, -self.max_current, self.max_current)
            if "inductance" in self._declared:
                self.der.current = (steady - self.current) * self.resistance / self.inductance
            else:
                self.current = steady
            current = self.current
        friction = self.viscous_friction * self.speed + self.coulomb_friction * tm.tanh(self.speed / self.low_speed)
        self.torque = self.torque_constant * current - friction
        self.inertia = self.rotor_inertia
        self.loss = self.resistance * current**2 + friction * self.speed


class Gearbox(Block):
    """Turns its motor `ratio` times as fast as its output shaft.

    Of the power that flows through it, either way, it passes on the share `efficiency`.
    """

    _positional = "ratio"

    ratio = Parameter(20.0, unit="1", doc="Motor speed over output speed; negative if it reverses")
    efficiency = Parameter(1.0, unit="1", above=0, max=1, doc="Share of the power passed on")
    gear_inertia = Parameter(0.0, unit="kg.m2", min=0, doc="Of the gears, at the output shaft")
    low_speed = Parameter(0.01, unit="rad/s", above=0, doc="Below this output speed, the loss fades to zero")
    speed = Input(0.0, unit="rad/s", doc="Of the output shaft")
    motor_torque = Input(unit="N.m", doc="From the motor")
    motor_inertia = Input(0.0, unit="kg.m2", doc="From the motor")
    motor_speed = Output(unit="rad/s", doc="To the motor")
    torque = Output(unit="N.m", doc="On the output shaft")
    inertia = Output(unit="kg.m2", doc="Reflected to the output shaft")
    loss = Output(unit="W", doc="Heat")

    def equations(self) -> None:
        ideal = self.ratio * self.motor_torque
        lost_share = tm.where(ideal * self.speed >= 0, 1 - self.efficiency, 1 / self.efficiency - 1)
        friction = lost_share * tm.abs(ideal) * tm.tanh(self.speed / self.low_speed)
        self.motor_speed = self.ratio * self.speed
        self.torque = ideal - friction
        self.inertia = self.ratio**2 * self.motor_inertia + self.gear_inertia
        self.loss = friction * self.speed
