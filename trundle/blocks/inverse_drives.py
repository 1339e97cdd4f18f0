"""Motors and gearboxes run backwards: from the torque wanted of each to what it must be given."""

import copy
from typing import TYPE_CHECKING, Any

from trundle import math as tm
from trundle.blocks.drives import DCMotor, Gearbox
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class _Inverse(Block):
    speed = Input(unit="rad/s", doc="Of the output shaft")
    torque = Input(unit="N.m", doc="Wanted on the output shaft")
    inertia = Output(unit="kg.m2", doc="That turns with the output shaft")

    if TYPE_CHECKING:  # Its parameters are declared as it is made.

        def __getattr__(self, name: str) -> Any: ...

    def __init__(self, original: Block) -> None:
        """It has the original's parameters, but for its limit."""
        names = [name for name, x in original._declared.items() if isinstance(x, Parameter) and name != "max_current"]
        for name in names:
            setattr(self, name, copy.copy(original._declared[name]))
        super().__init__(**{name: getattr(original, name) for name in names})


class InverseMotor(_Inverse):
    """The current and the voltage at which a `DCMotor` gives a torque."""

    current = Output(unit="A", doc="In the winding")
    voltage = Output(unit="V", doc="Across the terminals")

    def __init__(self, motor: DCMotor) -> None:
        if "inductance" in motor._declared:
            self.time_constant: Any = Parameter(1e-4, unit="s", above=0, doc="Of the lag that finds the current's rate")
            self._seen: Any = State(0.0)
        super().__init__(motor)

    def equations(self) -> None:
        friction = self.viscous_friction * self.speed + self.coulomb_friction * tm.tanh(self.speed / self.low_speed)
        self.inertia, self.current, induced = self.rotor_inertia, (self.torque + friction) / self.torque_constant, 0
        if "inductance" in self._declared:
            self.when(True, _seen=self.current)
            self.der._seen = rate = (self.current - self._seen) / self.time_constant
            induced = self.inductance * rate
        self.voltage = self.resistance * self.current + self.torque_constant * self.speed + induced


class InverseGearbox(_Inverse):
    """The torque that a `Gearbox` needs from its motor."""

    motor_inertia = Input(0.0, unit="kg.m2", doc="From the motor")
    motor_speed = Output(unit="rad/s", doc="To the motor")
    motor_torque = Output(unit="N.m", doc="Wanted of the motor")

    def __init__(self, gearbox: Gearbox) -> None:
        super().__init__(gearbox)

    def equations(self) -> None:
        lost_share = tm.where(self.torque * self.speed >= 0, 1 - self.efficiency, 1 - 1 / self.efficiency)
        passed_share = 1 - lost_share * tm.abs(tm.tanh(self.speed / self.low_speed))
        self.motor_speed, self.motor_torque = self.ratio * self.speed, self.torque / (self.ratio * passed_share)
        self.inertia = self.ratio**2 * self.motor_inertia + self.gear_inertia
