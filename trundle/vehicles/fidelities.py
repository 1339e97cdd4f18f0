"""How a vehicle is assembled at each fidelity."""

from typing import Any

from trundle import blocks
from trundle import math as tm
from trundle.errors import ModelError
from trundle.vehicles.assembly import PUSHES, Assembly


class _Dynamic(Assembly):
    def start_speed(self) -> Any:
        return self.d.parameter("body.start_speed", self.speed, unit="m/s", doc="Forward speed at the start")


class _Tire(_Dynamic):
    name = "vehicle with tires"

    def assemble(self) -> None:
        d, speed = self.d, self.start_speed()
        self.add_loads()
        self.add_body(blocks.RigidBody(**self.body, contacts=len(self.supports), vx=speed))
        self.add_loaded_casters()
        for number, (name, wheel) in enumerate(self.wheels.items(), len(self.casters) + 1):
            if wheel.drive == "speed":
                spin: Any = blocks.SpeedWheel(**self.pick(name, "radius"))
            else:
                rolling = speed * tm.cos(self.numbers[name]["heading"]) / self.numbers[name]["radius"]
                spin = blocks.Wheel(**self.pick(name, "radius", "inertia"), omega=rolling)
            mount = blocks.Mount(**self.pick(name, "x", "y", "heading"))
            self.add_unit(
                name,
                mount=mount,
                wheel=spin,
                tire=wheel.tire,
                motor=wheel.drive,
                gearbox=wheel.gearbox,
                servo=wheel.steer,
            )
            d.connect("body.twist", f"{name}.mount.twist")
            d.connect(f"{name}.mount.wrench", f"body.wrench{number}")
            d.connect(f"loads.{name}.load", f"{name}.tire.load")
            d.connect(f"{name}.wheel.rim_speed", f"{name}.tire.rim_speed")
            for axis in "xy":
                d.connect(f"{name}.mount.v{axis}", f"{name}.tire.v{axis}")
                d.connect(f"{name}.tire.f{axis}", f"{name}.mount.f{axis}")
                d.output(f"{name}.tire.f{axis}", f"{name}.tire.f{axis}")
            if wheel.drive == "speed":
                d.input(f"{name}.speed", f"{name}.wheel.speed", default=self.rolling_speed(name))
            else:
                d.connect(f"{name}.tire.fx", f"{name}.wheel.fx")
                self.wire_drive(name, *(f"{name}.wheel.{port}" for port in ("omega", "torque", "drive_inertia")))
            self.wire_steering(name, f"{name}.mount.steer")
            d.output(f"{name}.omega", f"{name}.wheel.omega")


class _NoSlip(_Dynamic):
    name = "vehicle without slip"

    def assemble(self) -> None:
        for name, wheel in self.wheels.items():
            if wheel.drive == "speed":
                raise ModelError(
                    f"{name} has drive='speed', which makes no sense at fidelity='no_slip': a wheel that neither slips "
                    "nor yields leaves forces nothing to decide. Use fidelity='kinematic' or 'tire', or drive='torque'."
                )
        self.add_loads()
        self.add_body(
            blocks.NoSlipBody(
                **self.layout("inertia"), **self.body, contacts=len(self.casters), start_speed=self.start_speed()
            )
        )
        self.add_loaded_casters()
        for name, wheel in self.wheels.items():
            self.add_unit(name, motor=wheel.drive, gearbox=wheel.gearbox, servo=wheel.steer)
            self.wire_drive(name, *(f"body.{name}.{port}" for port in ("omega", "torque", "drive_inertia")))
            self.wire_steering(name, f"body.{name}.steer")
            self.d.output(f"{name}.omega", f"body.{name}.omega")


class _Kinematic(Assembly):
    name = "kinematic vehicle"
    doc = "Forces play no part at this fidelity, so each driven wheel takes its speed."

    def assemble(self) -> None:
        d = self.d
        d.add("kinematics", blocks.WheelKinematics(**self.layout()))
        d.add("body", blocks.DeadReckoning())
        d.connect_matching("kinematics", "body")
        for push, unit in zip(PUSHES, ("N", "N", "N.m"), strict=True):
            d.input(f"body.{push}", default=0.0, unit=unit, doc="Has no effect at this fidelity")
        for name in self.casters:
            self.add_caster(name, "kinematics.twist")
        for name, wheel in self.wheels.items():
            self.add_unit(name, servo=wheel.steer)
            if wheel.drive is not None:
                d.input(f"{name}.speed", f"kinematics.{name}.speed", default=self.rolling_speed(name))
            self.wire_steering(name, f"kinematics.{name}.steer")
            d.output(f"{name}.omega", f"kinematics.{name}.{'omega' if wheel.drive is None else 'speed'}")


FIDELITIES: dict[str, type[Assembly]] = {"kinematic": _Kinematic, "no_slip": _NoSlip, "tire": _Tire}
