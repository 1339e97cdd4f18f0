"""The fidelities at which the driven wheels' speeds are given, and nothing accelerates."""

from typing import Any, ClassVar

from trundle import blocks
from trundle.vehicles.assembly import PUSHES, Assembly
from trundle.vehicles.forces import WithForces

_BY_SPEED = "At this fidelity each driven wheel takes its speed, and not a torque."


class Kinematic(Assembly):
    name = "kinematic vehicle"
    doc = _BY_SPEED
    slipping: ClassVar[bool] = False

    def assemble(self) -> None:
        plan = self.plan
        self.add_kinematics(self.slipping)
        plan.put("body", blocks.DeadReckoning(), **{x: f"kinematics.{x}" for x in ("vx", "vy", "yaw_rate")})
        for name in self.casters:
            self.add_caster(name, "kinematics.twist")
        for name, wheel in self.wheels.items():
            if wheel.drive is None:
                plan.output(f"{name}.omega", f"kinematics.{name}.omega")
            if wheel.brake:
                self.add_idle_input(f"{name}.brake", "N.m")
        for push, unit in PUSHES.items():
            self.add_idle_input(f"body.{push}", unit)
        for name in self.vehicle.forces:
            for port in ("fx", "fy", "fz"):
                self.add_idle_input(f"{name}.{port}", "N")


class LeastSquares(Kinematic):
    name = "least-squares vehicle"
    slipping = True


class QuasiStatic(WithForces):
    name = "quasi-static vehicle"
    doc = _BY_SPEED
    centripetal: ClassVar[bool] = True

    def settling(self) -> Any:
        declared: Any = blocks.QuasiStaticBody._declared["settling"]
        return self.plan.parameter("body.settling", declared.default, declared)

    def add_body(self, values: dict[str, Any]) -> None:
        self.add_kinematics(slipping=True)
        body = blocks.QuasiStaticBody(**values, centripetal=self.centripetal, settling=self.settling())
        self.plan.put("body", body, guess="kinematics.twist")

    def add_wheel(self, name: str) -> None:
        if self.vehicle._drive(name):
            self.add_speed_wheel(name, self.settling())
        else:
            rolling = f"{self.mount(name)}.vx" if self.rolling[name]._guides else f"{name}.rollers.rolling_speed"
            wheel = self.plan.put(f"{name}.wheel", blocks.FreeWheel(**self.numbers(name, "radius")), vx=rolling)
            self.plan.output(f"{name}.omega", f"{wheel}.omega")
            self.add_tire(name, f"{wheel}.rim_speed")
        self.add_resistance(name)
        if self.wheels[name].brake:
            self.add_idle_input(f"{name}.brake", "N.m")


class SlipKinematic(QuasiStatic):
    name = "slip-kinematic vehicle"
    centripetal = False
