"""What all fidelities share: a vehicle's parameters and ports, its steering, its casters and its kinematics."""

from collections.abc import Mapping
from typing import Any, ClassVar

from trundle import blocks
from trundle.blocks.contacts import GEOMETRY
from trundle.diagrams.declarations import Parameter
from trundle.diagrams.diagram import Diagram
from trundle.vehicles.layout import Layout
from trundle.vehicles.parts import Caster, Floor, Part, inputs_of, outputs_of
from trundle.vehicles.plan import Plan

BODY_SIGNALS = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
PUSHES = {"push_x": "N", "push_y": "N", "push_moment": "N.m"}
PLACE = ("x", "y", "heading")


class Assembly:
    """Builds one diagram. Each wheel's blocks are in a nested diagram of its name.

    Methods that add something give the path of the signal that comes of it.
    """

    name: ClassVar[str]
    doc: ClassVar[str] = ""

    def __init__(self, vehicle: Layout, speed: float, floor: Floor) -> None:
        self.plan, self.vehicle, self.floor = Plan(self.name, self.doc), vehicle, floor
        self.speed = Parameter(unit="m/s")._checked(speed, "The starting speed")
        self.wheels, self.rolling = vehicle._wheels, vehicle._rolling_wheels()
        self.casters = {name: x for name, x in vehicle.wheels.items() if isinstance(x, Caster)}
        self.body = self.plan.numbers("body", vehicle, "mass", "yaw_inertia")
        for name in vehicle.wheels:
            self.numbers(name, *PLACE, "radius", "inertia")

    def build(self) -> Diagram:
        for signal in BODY_SIGNALS:
            self.plan.output(f"body.{signal}")
        self.assemble()
        return self.plan.build()

    def assemble(self) -> None:
        raise NotImplementedError

    def numbers(self, name: str, *numbers: str) -> dict[str, Any]:
        return self.plan.numbers(name, self.vehicle.wheels[name], *numbers)

    def layout(self, wheels: Mapping[str, blocks.RollingWheel]) -> dict[str, Any]:
        """The arguments of a block that knows these wheels."""
        numbers = {name: self.numbers(name, *PLACE, "radius", *GEOMETRY) for name in wheels}
        return {"wheels": wheels} | {f"{name}.{x}": value for name in wheels for x, value in numbers[name].items()}

    def speed_input(self, shaft: str) -> str:
        """By default it is that of a straight run at the starting speed."""
        wheels = [self.rolling[name] for name in self.vehicle._differentials.get(shaft, [shaft])]
        spin = sum(self.speed * float(x._contact().along[0]) / x.radius for x in wheels) / len(wheels)
        return self.plan.input(f"{shaft}.speed", default=spin, unit="rad/s", doc="Positive when rolling forward")

    def _steering_command(self, owner: str) -> str:
        plan, servo = self.plan, self.vehicle._part(owner).steer
        command = plan.input(f"{owner}.steer", default=0.0, unit="rad", doc="Positive to the left")
        if not isinstance(servo, Part):
            return command
        angle = f"{owner}.servo.{'angle' if 'angle' in outputs_of(servo) else outputs_of(servo)[0]}"
        if f"{owner}.servo" not in plan.parts:
            plan.put(f"{owner}.servo", servo, **{inputs_of(servo)[0]: command})
            plan.output(f"{owner}.angle", angle)
        return angle

    def steering_angle(self, name: str) -> str | None:
        owner = self.vehicle._steering(name)
        if owner is None or owner == name:
            return owner and self._steering_command(owner)
        linkage = self.vehicle.couplings[owner]
        if f"{owner}.linkage" not in self.plan.parts:
            left, right = (self.numbers(x, "x", "y") for x in (linkage.left, linkage.right))
            fixed = [
                self.numbers(x, "x")["x"] for x, wheel in self.rolling.items() if wheel._guides and not wheel.steered
            ]
            wheelbase = (left["x"] + right["x"]) / 2 - sum(fixed) / max(len(fixed), 1)
            block = blocks.AckermannLinkage(wheelbase=wheelbase, track=left["y"] - right["y"])
            self.plan.put(f"{owner}.linkage", block, steer=self._steering_command(owner))
        return f"{owner}.linkage.{'left' if name == linkage.left else 'right'}"

    def steering_rate(self, name: str) -> str:
        servo, path = self.wheels[name].steer, f"{name}.steer_rate"
        if isinstance(servo, Part) and "rate" in outputs_of(servo):
            return f"{name}.servo.rate"
        if path not in self.plan.parts:
            self.plan.put(path, blocks.Derivative(), u=self.steering_angle(name))
        return f"{path}.y"

    def wire_steering(self, name: str, path: str, port: str) -> None:
        """Give a block the wheel's steering angle, and its rate if the block has a port for that."""
        self.plan.wire(self.steering_angle(name), f"{path}.{port}")
        if f"{port}_rate" in self.plan.parts[path]._declared:
            self.plan.wire(self.steering_rate(name), f"{path}.{port}_rate")

    def add_wheeled(self, path: str, block: Any) -> None:
        """Add a block that knows a layout, and steer its wheels."""
        self.plan.put(path, block)
        for name in block.wheels:
            self.wire_steering(name, path, f"{name}.steer")

    def add_kinematics(self, slipping: bool) -> None:
        values = self.layout(self.rolling)
        values["differentials"] = self.vehicle._differentials
        if slipping:
            values |= self.vehicle._slip_weights(self.rolling, self.vehicle._differentials)
        self.add_wheeled(
            "kinematics", (blocks.LeastSquaresKinematics if slipping else blocks.WheelKinematics)(**values)
        )
        for shaft in dict.fromkeys(filter(None, map(self.vehicle._drive, self.wheels))):
            self.plan.wire(self.speed_input(shaft), f"kinematics.{shaft}.speed")
            self.plan.output(f"{shaft}.omega", f"kinematics.{shaft}.speed")

    def add_caster(self, name: str, twist: str, with_inertia: bool = False) -> str:
        caster, kind = self.casters[name], blocks.PointCaster
        numbers = ["x", "y", "rolling_resistance", "resistance_growth"]
        if caster.trail:
            heavy = with_inertia and caster.swivel_inertia > 0
            kind = blocks.InertialCaster if heavy else blocks.SwivelCaster  # type: ignore[assignment]
            numbers += ["trail", "swivel_friction", "swivel_damping", *["swivel_inertia"] * heavy]
            self.plan.output(f"{name}.swivel", f"{name}.caster.swivel")
        return self.plan.put(f"{name}.caster", kind(**self.numbers(name, *numbers)), twist=twist)

    def add_idle_input(self, name: str, unit: str) -> None:
        """So that one set of inputs serves every fidelity."""
        self.plan.input(name, default=0.0, unit=unit, doc="Has no effect at this fidelity")
