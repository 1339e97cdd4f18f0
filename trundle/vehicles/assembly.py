"""What the fidelities share: a vehicle's parameters and ports, its loads, steering, drives and casters."""

import math
from typing import Any, ClassVar, Protocol

import numpy as np

from trundle import blocks
from trundle.blocks.loads import balanced, weight_shares
from trundle.diagrams.declarations import Parameter
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed
from trundle.vehicles.parts import SHARED, Caster, Part, Wheel, inputs_of, outputs_of

BODY_SIGNALS = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
PUSHES = ("push_x", "push_y", "push_moment")


class Layout(Protocol):
    @property
    def wheels(self) -> Any: ...


class Assembly:
    """Builds one diagram. Each wheel's blocks are in a nested diagram of its name."""

    name: ClassVar[str]
    doc: ClassVar[str] = ""

    def __init__(self, vehicle: Layout, speed: float) -> None:
        self.d = Diagram(self.name, doc=self.doc)
        self.speed = Parameter(unit="m/s").checked(speed, "The starting speed")
        self.supports: dict[str, Wheel | Caster] = vehicle.wheels
        self.wheels = {name: x for name, x in self.supports.items() if isinstance(x, Wheel)}
        self.casters = {name: x for name, x in self.supports.items() if isinstance(x, Caster)}
        self.body = self._shared("body", vehicle, "mass", "yaw_inertia")
        self.gravity = vars(vehicle)["gravity"]
        self.numbers = {name: self._shared(name, x, "x", "y") for name, x in self.casters.items()}
        for name, wheel in self.wheels.items():
            self.numbers[name] = self._shared(name, wheel, "x", "y", "heading", "radius", "inertia")

    def build(self) -> Diagram:
        self.assemble()
        for signal in BODY_SIGNALS:
            self.d.output(f"body.{signal}", f"body.{signal}")
        return self.d

    def assemble(self) -> None:
        raise NotImplementedError

    def _shared(self, prefix: str, owner: object, *names: str) -> dict[str, Any]:
        return {
            name: self.d.parameter(
                f"{prefix}.{name}", vars(owner)[name], unit=x.unit, min=x.min, above=x.above, doc=x.doc
            )
            for name in names
            for x in [SHARED[name]]
        }

    def pick(self, name: str, *numbers: str) -> dict[str, Any]:
        return {number: self.numbers[name][number] for number in numbers}

    def layout(self, *numbers: str) -> dict[str, Any]:
        """The arguments of a block that knows all the wheels."""
        wheels = {
            name: blocks.RollingWheel(
                x=x.x,
                y=x.y,
                radius=x.radius,
                heading=x.heading,
                steered=x.steer is not None,
                driven=x.drive is not None,
            )
            for name, x in self.wheels.items()
        }
        numbers = ("x", "y", "heading", "radius", *numbers)
        return {"wheels": wheels} | {f"{name}.{x}": self.numbers[name][x] for name in wheels for x in numbers}

    def rolling_speed(self, name: str) -> float:
        """A wheel's spin in a straight run at the starting speed."""
        return self.speed * math.cos(self.wheels[name].heading) / self.wheels[name].radius

    def add_unit(self, name: str, **parts: Any) -> None:
        """Add a wheel's or a caster's blocks. What is no block, such as "torque" for a motor, is left out."""
        unit = Diagram(name)
        for role, part in parts.items():
            if isinstance(part, Part):
                unit.add(role, part)
        self.d.add(name, unit)

    def add_body(self, body: Part) -> None:
        self.d.add("body", body)
        for push in PUSHES:
            self.d.input(f"body.{push}", f"body.{push}")

    def add_loads(self) -> None:
        _check_stands(self.supports)
        places = {name: (self.numbers[name]["x"], self.numbers[name]["y"]) for name in self.supports}
        self.d.add("loads", blocks.StaticLoads(places, mass=self.body["mass"], gravity=self.gravity))
        for name in self.supports:
            self.d.output(f"{name}.load", f"loads.{name}.load")

    def add_caster(self, name: str, twist: str, **values: Any) -> None:
        caster = self.casters[name]
        values |= self.pick(name, "x", "y") | self._shared(name, caster, "rolling_resistance")
        swivels = caster.trail > 0
        block = (
            blocks.SwivelCaster(**values, **self._shared(name, caster, "trail"))
            if swivels
            else blocks.PointCaster(**values)
        )
        self.add_unit(name, caster=block)
        self.d.connect(twist, f"{name}.caster.twist")
        if swivels:
            self.d.output(f"{name}.swivel", f"{name}.caster.swivel")

    def add_loaded_casters(self) -> None:
        """They take the body's first wrenches."""
        for number, name in enumerate(self.casters, 1):
            self.add_caster(name, "body.twist")
            self.d.connect(f"loads.{name}.load", f"{name}.caster.load")
            self.d.connect(f"{name}.caster.wrench", f"body.wrench{number}")

    def wire_steering(self, name: str, target: str) -> None:
        servo = self.wheels[name].steer
        if isinstance(servo, Part):
            angle = "angle" if "angle" in outputs_of(servo) else outputs_of(servo)[0]
            self.d.input(f"{name}.steer", f"{name}.servo.{inputs_of(servo)[0]}", default=0.0, unit="rad")
            self.d.connect(f"{name}.servo.{angle}", target)
        elif servo is not None:
            self.d.input(f"{name}.steer", target)

    def wire_drive(self, name: str, omega: str, torque: str, inertia: str) -> None:
        """Connect a torque input, or a motor and its gearbox, to the shaft with these three ports."""
        d, wheel = self.d, self.wheels[name]
        if wheel.drive == "torque":
            d.input(f"{name}.torque", torque)
        if not isinstance(wheel.drive, Part):
            return
        if wheel.gearbox is not None:
            self._wire_shaft(f"{name}.gearbox", wheel.gearbox, omega, torque, inertia)
            omega, torque, inertia = (f"{name}.gearbox.motor_{port}" for port in ("speed", "torque", "inertia"))
        self._wire_shaft(f"{name}.motor", wheel.drive, omega, torque, inertia)
        for port in inputs_of(wheel.drive):
            if port != "speed":
                idle = 0.0 if port in ("voltage", "current") else None
                d.input(f"{name}.{port}", f"{name}.motor.{port}", default=idle)

    def _wire_shaft(self, path: str, part: Part, omega: str, torque: str, inertia: str) -> None:
        self.d.connect(omega, f"{path}.speed")
        self.d.connect(f"{path}.torque", torque)
        if "inertia" in outputs_of(part):
            self.d.connect(f"{path}.inertia", inertia)


def _check_stands(supports: dict[str, Wheel | Caster]) -> None:
    places = np.array([[1, x.x, x.y] for x in supports.values()]).reshape(-1, 3)
    if len(places) < 3 or np.linalg.matrix_rank(places, tol=1e-9) < 3:
        raise ModelError(
            f"The robot cannot stand: its supports ({listed(supports) or 'none'}) lie on one line. "
            "Add a Caster off that line, or use fidelity='kinematic', which needs no loads."
        )
    try:
        stands = balanced(places[:, 1:], weight_shares(places[:, 1:]))
    except np.linalg.LinAlgError:
        stands = False
    if not stands:
        lifting = [name for name, x in zip(supports, np.linalg.pinv(places)[0], strict=True) if x < 0]
        raise ModelError(
            f"The robot cannot stand: its centre of mass is outside its supports, so {listed(lifting)} would lift "
            "off. Positions count from the centre of mass: move a wheel, or add a Caster."
        )
