"""What the fidelities with forces share: loads, the floor, outside forces, and each wheel's tire and resistance."""

from typing import Any

from trundle import blocks
from trundle.vehicles.assembly import PLACE, PUSHES, Assembly
from trundle.vehicles.layout import contact_place
from trundle.vehicles.parts import inputs_of

_POSE = {signal: f"body.{signal}" for signal in ("x", "y", "yaw")}


class WithForces(Assembly):
    """A subclass adds the body and each wheel's spin."""

    def assemble(self) -> None:
        self.vehicle._static_shares()
        self.twist = "body.twist"
        self.wrenches: list[str] = []
        self.places = {
            name: contact_place(self.numbers(name, *PLACE, "offset") | self._trail(name), name in self.wheels)
            for name in self.vehicle.wheels
        }
        self.gravity = self.plan.parameter("loads.gravity", self.vehicle.gravity)
        self.has_grip = self._add_floor_friction()
        wrench, burden = self._add_outside_forces()
        self._add_loads(self.add_suspension(burden))
        for name in self.wheels:
            self.add_wheel(name)
        for name in self.casters:
            self._press(name, self.add_caster(name, self.twist, self.casters_slip()))
            self.wrenches.append(f"{name}.caster.wrench")

        self.add_body(self.body | {"contacts": len(self.wrenches)} | ({"outside": 0.0} if wrench else {}))
        self.plan.wire(wrench, "body.outside")
        for number, source in enumerate(self.wrenches, 1):
            self.plan.wire(source, f"body.wrench{number}")
        for push in PUSHES:
            self.plan.wire(self.plan.input(f"body.{push}"), f"body.{push}")

    def add_body(self, values: dict[str, Any]) -> None:
        raise NotImplementedError

    def add_wheel(self, name: str) -> None:
        raise NotImplementedError

    def add_suspension(self, burden: str | None) -> str | None:
        return burden

    def casters_slip(self) -> bool:
        return False

    def _trail(self, name: str) -> dict[str, Any]:
        return self.numbers(name, "trail") if name in self.wheels else {}

    def _add_floor_friction(self) -> bool:
        floor = self.floor
        if floor.patches:
            self.plan.put("floor", blocks.FrictionPatches(floor.patches, self.places), **_POSE)
        elif floor.grid is not None:
            grid = blocks.FrictionGrid(floor.grid, self.places, resolution=floor.resolution, origin=floor.origin)
            self.plan.put("floor", grid, **_POSE)
        return "floor" in self.plan.parts

    def _add_outside_forces(self) -> tuple[str | None, str | None]:
        """Their whole wrench and their whole burden."""
        plan, paths = self.plan, []
        if self.floor.slope is not None:
            values = plan.numbers("floor", self.floor, "slope", "uphill")
            paths.append(
                plan.put("slope", blocks.Slope(**values, mass=self.body["mass"], gravity=self.gravity), **_POSE)
            )
            plan.output("body.elevation", "slope.elevation")
        for name, (x, y, z) in self.vehicle.forces.items():
            inputs = {port: plan.input(f"{name}.{port}") for port in ("fx", "fy", "fz")}
            paths.append(plan.put(name, blocks.PointForce(x=x, y=y, z=z), **inputs))
        if len(paths) < 2:
            return (f"{paths[0]}.wrench", f"{paths[0]}.burden") if paths else (None, None)
        for total, port in (("outside", "wrench"), ("burden", "burden")):
            plan.put(
                total, blocks.Sum("+" * len(paths), size=3), **{f"u{i}": f"{x}.{port}" for i, x in enumerate(paths, 1)}
            )
        return "outside.y", "burden.y"

    def _add_loads(self, burden: str | None) -> None:
        plan, height = self.plan, self.plan.numbers("body", self.vehicle, "height")
        values = {f"{name}.spring": self.numbers(name, "spring")["spring"] for name in self.places}
        values |= {"mass": self.body["mass"], "gravity": self.gravity}
        if height or burden:
            loads = blocks.WheelLoads(self.places, **values | {"height": 0.0} | height)
            plan.put("loads", loads, burden=burden, ground="body.ground" if height else None)
            plan.output("body.stability", "loads.stability")
        else:
            plan.put("loads", blocks.StaticLoads(self.places, **values))
        for name in self.places:
            plan.output(f"{name}.load", f"loads.{name}.load")

    def _press(self, name: str, path: str) -> None:
        """Give a tire or a caster its load, and the floor's grip if it takes that."""
        self.plan.wire(f"loads.{name}.load", f"{path}.load")
        if self.has_grip and "grip" in inputs_of(self.plan.parts[path]):
            self.plan.wire(f"floor.{name}.grip", f"{path}.grip")

    def mount(self, name: str) -> str:
        path = f"{name}.mount"
        if path not in self.plan.parts:
            block = blocks.Mount(**self.numbers(name, *PLACE, "offset", "trail", "inclination"))
            self.wire_steering(name, self.plan.put(path, block, twist=self.twist), "steer")
            self.wrenches.append(f"{path}.wrench")
        return path

    def add_resistance(self, name: str) -> None:
        if self.wheels[name].rolling_resistance is not None:
            block = blocks.RollingResistance(**self.numbers(name, "rolling_resistance", "resistance_growth"))
            self._press(name, self.plan.put(f"{name}.resistance", block, vx=f"{self.mount(name)}.vx"))
            self.plan.wire(f"{name}.resistance.resistance", f"{name}.mount.resistance")

    def add_tire(self, name: str, rim_speed: str, across: bool = True) -> str:
        """Gives the force along the wheel."""
        plan, mount, tire = self.plan, self.mount(name), f"{name}.tire"
        vx, vy, fx, fy = f"{mount}.vx", f"{mount}.vy", f"{tire}.fx", f"{tire}.fy"
        plan.output(fx)
        plan.output(fy)
        if self.rolling[name].roller_angle is not None:
            rollers = blocks.Rollers(**self.numbers(name, "roller_angle"))
            path = plan.put(f"{name}.rollers", rollers, vx=vx, vy=vy, rim_speed=rim_speed, tire_fx=fx)
            vx, rim_speed, fx, fy, across = (
                f"{path}.tire_vx",
                f"{path}.tire_rim_speed",
                f"{path}.fx",
                f"{path}.fy",
                False,
            )
        if not across and self.wheels[name].tire._declared["vy"].default is None:
            vy, across = f"{plan.put(f'{name}.no_slip', blocks.Constant(0.0))}.y", True
        self._press(name, plan.put(tire, self.wheels[name].tire, vx=vx, vy=vy if across else None, rim_speed=rim_speed))
        plan.wire(fx, f"{mount}.fx")
        plan.wire(fy, f"{mount}.fy")
        return fx

    def add_speed_wheel(self, name: str, inertia_share: Any = 1.0) -> None:
        """A wheel with a tire, whose speed or whose differential's speed is given."""
        plan, shaft = self.plan, self.vehicle._drive(name)
        assert shaft is not None
        speed, pair = self.speed_input(shaft), self.vehicle._differentials.get(shaft)
        if pair:
            side, gears = "left" if name == pair[0] else "right", f"{shaft}.differential"
            if gears not in plan.parts:
                left, right = (self.numbers(x, "radius", "inertia") for x in pair)
                inertia = inertia_share * (left["inertia"] + right["inertia"])
                block = blocks.SpeedDifferential(
                    left_radius=left["radius"], right_radius=right["radius"], inertia=inertia
                )
                plan.output(f"{shaft}.omega", f"{plan.put(gears, block, speed=speed)}.speed")
            speed = f"{gears}.{side}_speed"
        wheel = plan.put(f"{name}.wheel", blocks.SpeedWheel(**self.numbers(name, "radius")), speed=speed)
        plan.output(f"{name}.omega", f"{wheel}.omega")
        fx = self.add_tire(name, f"{wheel}.rim_speed", self.slips_across(name))
        if pair:
            plan.wire(fx, f"{gears}.{side}_fx")

    def slips_across(self, name: str) -> bool:
        return True
