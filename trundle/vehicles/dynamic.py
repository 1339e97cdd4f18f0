"""The fidelities at which forces accelerate the body."""

from dataclasses import replace
from typing import Any

from trundle import blocks
from trundle.blocks.contacts import GEOMETRY, contact
from trundle.diagrams.declarations import Parameter
from trundle.errors import ModelError
from trundle.vehicles.forces import WithForces
from trundle.vehicles.parts import Part, inputs_of, outputs_of

_START_SPEED = Parameter(unit="m/s", doc="Forward speed at the start")


class WithTires(WithForces):
    name = "vehicle with tires"

    def rigid(self, name: str) -> str | None:
        """The way in which a wheel cannot slip."""
        return self.wheels[name].rigid

    def slips_along(self, name: str) -> bool:
        return self.rigid(name) in (None, "across")

    def slips_across(self, name: str) -> bool:
        return self.rigid(name) in (None, "along")

    def casters_slip(self) -> bool:
        return True

    def start_speed(self) -> Any:
        return self.plan.parameter("body.start_speed", self.speed, _START_SPEED)

    def add_body(self, values: dict[str, Any]) -> None:
        wheels = {
            name: replace(x, rigid=rigid, driven=x.driven or bool(self.wheels[name].brake))
            for name, x in self.rolling.items()
            if (rigid := self.rigid(name))
        }
        if not wheels:
            self.plan.put("body", blocks.RigidBody(**values, vx=self.start_speed()))
            return
        values |= {f"{x}.inertia": self.numbers(x, "inertia")["inertia"] for x in wheels if not self.slips_along(x)}
        motors = [x for x in self.vehicle._differentials if isinstance(self.vehicle._part(x).drive, Part)]
        values["accelerations"] = bool(motors) or self.vehicle.height is not None
        self.add_wheeled("body", blocks.NoSlipBody(**self.layout(wheels), **values, start_speed=self.start_speed()))

    def add_suspension(self, burden: str | None) -> str | None:
        if self.vehicle.suspension is None:
            return burden
        plan, block = self.plan, self.vehicle.suspension._copy()
        block.mass, block.gravity = self.body["mass"], self.gravity
        block.height = plan.numbers("body", self.vehicle, "height")["height"]
        if not all(self.slips_across(name) for name in self.wheels):
            block.recoil = 0.0
        plan.put("suspension", block, twist="body.twist", ground="body.ground", outside_burden=burden)
        for angle in ("roll", "pitch"):
            plan.output(f"body.{angle}", f"suspension.{angle}")
        self.twist = "suspension.wheel_twist"
        return "suspension.burden"

    def add_wheel(self, name: str) -> None:
        plan, shaft = self.plan, self.vehicle._drive(name)
        if shaft and self.vehicle._part(shaft).drive == "speed":
            if not self.slips_along(name):
                raise ModelError(
                    f"{shaft} has drive='speed', which makes no sense where {name} cannot slip along: a wheel that "
                    "neither slips nor yields leaves forces nothing to decide. Use fidelity='kinematic', or a wheel "
                    "that slips at fidelity='tire', or drive='torque'."
                )
            self.add_speed_wheel(name)
        else:
            if self.slips_along(name):
                self._add_slipping_wheel(name)
            elif self.slips_across(name) and self.rolling[name].roller_angle is None:
                self.add_tire(name, f"{self.mount(name)}.vx")
            plan.output(f"{name}.omega", f"{self._spin(name)}.omega")
            self._add_torques(name, shaft)
        self.add_resistance(name)

    def _spin(self, name: str) -> str:
        """What owns a wheel's speed."""
        return f"{name}.wheel" if self.slips_along(name) else f"body.{name}"

    def _add_slipping_wheel(self, name: str) -> None:
        numbers = self.numbers(name, "radius", "inertia")
        along = contact(0, 0, **self.numbers(name, "heading", *GEOMETRY)).along[0]
        path = self.plan.put(
            f"{name}.wheel", blocks.Wheel(**numbers, omega=self.start_speed() * along / numbers["radius"])
        )
        self.plan.wire(self.add_tire(name, f"{path}.rim_speed", self.slips_across(name)), f"{path}.fx")

    def _add_torques(self, name: str, shaft: str | None) -> None:
        plan, spin, brake, torque = self.plan, self._spin(name), self.wheels[name].brake, None
        if shaft == name:
            torque, inertia = self._add_drive(name, f"{spin}.omega")
            plan.wire(inertia, f"{spin}.drive_inertia")
        elif shaft:
            torque = self._add_differential(shaft)
        if brake:
            block, command = blocks.Brake() if brake is True else brake, plan.input(f"{name}.brake")
            plan.put(f"{name}.brake", block, command=command, speed=f"{spin}.omega", drive_torque=torque)
            torque = f"{name}.brake.torque"
        plan.wire(torque, f"{spin}.torque")

    def _add_differential(self, name: str) -> str:
        plan, path = self.plan, f"{name}.differential"
        if path not in plan.parts:
            torque, inertia = self._add_drive(name, f"{path}.omega")
            plan.put(path, blocks.OpenDifferential(), torque=torque, drive_inertia=inertia)
            plan.output(f"{name}.omega", f"{path}.omega")
            for side, wheel in zip(("left", "right"), self.vehicle._differentials[name], strict=True):
                plan.wire(f"{self._spin(wheel)}.omega", f"{path}.{side}_speed")
                plan.wire(inertia and f"{self._spin(wheel)}.acceleration", f"{path}.{side}_acceleration")
        return f"{path}.wheel_torque"

    def _add_drive(self, name: str, omega: str) -> tuple[str, str | None]:
        """The torque and the inertia that come to a shaft, from an input or from a motor and its gearbox."""
        plan, owner = self.plan, self.vehicle._part(name)
        if owner.drive == "torque":
            return plan.input(f"{name}.torque", default=0.0, unit="N.m", doc="On the axle"), None
        motor, gearbox = f"{name}.motor", f"{name}.gearbox"
        commands = {
            port: plan.input(f"{name}.{port}", default=0.0 if port in ("voltage", "current") else None)
            for port in inputs_of(owner.drive)
            if port != "speed"
        }
        plan.put(motor, owner.drive, speed=omega if owner.gearbox is None else f"{gearbox}.motor_speed", **commands)
        if owner.gearbox is None:
            return self._shaft_of(motor)
        torque, inertia = self._shaft_of(motor)
        inertia = inertia if "motor_inertia" in inputs_of(owner.gearbox) else None
        return self._shaft_of(plan.put(gearbox, owner.gearbox, speed=omega, motor_torque=torque, motor_inertia=inertia))

    def _shaft_of(self, path: str) -> tuple[str, str | None]:
        return f"{path}.torque", f"{path}.inertia" if "inertia" in outputs_of(self.plan.parts[path]) else None


class NoSlip(WithTires):
    name = "vehicle without slip"

    def rigid(self, name: str) -> str | None:
        return "both"

    def casters_slip(self) -> bool:
        return False
