"""What a vehicle's drives must be given for a wanted motion."""

from typing import Any

from trundle import blocks
from trundle.blocks.inverse_drives import InverseGearbox, InverseMotor
from trundle.blocks.inverse_dynamics import InverseDynamics
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError
from trundle.vehicles.forces import WithForces
from trundle.vehicles.layout import Layout
from trundle.vehicles.mobility import Constraints, linkages_of
from trundle.vehicles.parts import Floor

_WANTED = ("vx", "vy", "yaw_rate", "vx_rate", "vy_rate", "yaw_acceleration")


class Feedforward(WithForces):
    """The loads, casters and resistances of the robot without slip, round a body whose motion is given."""

    name = "inverse dynamics"

    def __init__(self, vehicle: Layout) -> None:
        super().__init__(vehicle, 0.0, Floor())
        constraints = Constraints(vehicle, held=True)
        if constraints.skids:
            raise ModelError(
                "This robot cannot turn unless its fixed wheels skid, so its torques depend on its tires. "
                "Feed inverse_kinematics() to wheels with drive='speed', and read their forces at fidelity='tire'."
            )
        if not constraints.controlled():
            raise ModelError("The drives are too few to decide how this robot moves. Drive another wheel.")

    def build(self) -> Diagram:
        for name in _WANTED:
            self.plan.wire(self.plan.input(name), f"body.{name}")
        self.assemble()
        for owner in dict.fromkeys(filter(None, map(self.vehicle._steering, self.wheels))):
            self.plan.output(f"{owner}.steer", f"body.{owner}.steer")
        for shaft in dict.fromkeys(filter(None, map(self.vehicle._drive, self.wheels))):
            self._add_drive(shaft)
        return self.plan.build()

    def add_body(self, values: dict[str, Any]) -> None:
        values |= {f"{name}.inertia": self.numbers(name, "inertia")["inertia"] for name in self.wheels}
        values |= {"differentials": self.vehicle._differentials, "linkages": linkages_of(self.vehicle)}
        self.plan.put("body", InverseDynamics(**self.layout(self.rolling), **values))

    def add_wheel(self, name: str) -> None:
        self.add_resistance(name)

    def wire_steering(self, name: str, path: str, port: str) -> None:
        if self.rolling[name].steered:
            self.plan.wire(f"body.{name}.angle", f"{path}.{port}")

    def _add_drive(self, name: str) -> None:
        plan, owner = self.plan, self.vehicle._part(name)
        speed, torque, inertia = (f"body.{name}.{port}" for port in ("omega", "torque", "drive_inertia"))
        if isinstance(owner.drive, str):
            plan.output(f"{name}.torque", torque)
            return
        if type(owner.drive) is not blocks.DCMotor or (owner.gearbox and type(owner.gearbox) is not blocks.Gearbox):
            raise ModelError(
                f"Inverse dynamics can run only a DCMotor and a Gearbox backwards, and {name} has another kind. "
                "Give it drive='torque' to get the torque on its axle."
            )
        if owner.gearbox:
            gearbox = plan.put(f"{name}.gearbox", InverseGearbox(owner.gearbox), speed=speed, torque=torque)
            plan.wire(f"{gearbox}.inertia", inertia)
            speed, torque, inertia = (f"{gearbox}.motor_{port}" for port in ("speed", "torque", "inertia"))
        motor = plan.put(f"{name}.motor", InverseMotor(owner.drive), speed=speed, torque=torque)
        plan.wire(f"{motor}.inertia", inertia)
        plan.output(f"{name}.{owner.drive.command}", f"{motor}.{owner.drive.command}")
