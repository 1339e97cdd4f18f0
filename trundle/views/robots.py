"""Finds the robots in a run: their bodies, the wheels on each, and how they all move.

Blocks are known by their members and their wires, not by their classes or paths. So a robot is found however it was
put together, and with blocks of a user's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from trundle.diagrams.declarations import Output, State
from trundle.diagrams.diagram import join
from trundle.diagrams.flattening import Instance
from trundle.views.runs import Array, Origin, Run, slots_of
from trundle.views.shapes import Support

_POSE = ("x", "y", "yaw")
_MOST_BODIES = 16  # In one run.


class Wheel(NamedTuple):
    support: Support
    angle: Array  # On the body, row by row.
    force: Array | None = None  # Along the wheel and across it, row by row.


@dataclass
class Robot:
    name: str
    pose: Array  # x, y and yaw, row by row.
    wheels: list[Wheel]


def robots_in(run: Run, body: str | None = None) -> list[Robot]:
    """Those whose pose was recorded. `body` names one that is wanted whatever it looks like."""
    return [
        Robot(name, pose, _Rig(run, run.origin, name).wheels() if run.origin else [])
        for name, pose in _bodies(run, body).items()
    ]


def _bodies(run: Run, wanted: str | None) -> dict[str, Array]:
    owners = [name.rpartition(".")[0] for name in run.traces if name.rpartition(".")[2] == "yaw"]
    owners = [x for x in owners if all(join(x, axis) in run.traces for axis in _POSE)]
    instances = run.origin.model._layout.instances if run.origin else []
    moving = {x.path: x for x in instances if all(isinstance(x.block._declared.get(a), State) for a in _POSE)}
    # Estimators have poses too, so those count only where there is no body.
    chosen = [x for x in owners if x == wanted or x.rpartition(".")[2] == "body" or _has(moving.get(x), "twist")]
    chosen = chosen or [x for x in owners if x in moving][:1] or owners[:1]
    bodies: dict[str, Array] = {}
    for name in sorted(chosen, key=lambda x: x != wanted)[:_MOST_BODIES]:
        pose = np.column_stack([run.traces[join(name, axis)].values for axis in _POSE])
        pose[:, 2] = np.unwrap(pose[:, 2])
        if np.isfinite(pose).all() and not any(np.array_equal(pose, x) for x in bodies.values()):  # A port's alias.
            bodies[name] = pose
    return bodies


def _has(instance: Instance | None, *members: str) -> bool:
    return instance is not None and all(x in instance.equations.slots for x in members)


class _Rig:
    """The blocks around one body."""

    def __init__(self, run: Run, origin: Origin, body: str) -> None:
        self._run, self._origin, self._instances = run, origin, origin.model._layout.instances
        yaw = list(origin.model.signals[join(body, "yaw")].slots)
        owners = [x for x in self._instances if isinstance(x.block._declared.get("yaw"), State)]
        self._body = next((x for x in owners if slots_of(x, "yaw") == yaw), None)

    def wheels(self) -> list[Wheel]:
        body = self._body
        if body is None:
            return []
        ties = [x for x in body.equations.slots if x in ("twist", "guess", "vx") or x.startswith("wrench")]
        tied = {slot for member in ties for slot in slots_of(body, member)}
        layouts = [
            x
            for x in self._instances
            if isinstance(vars(x.block).get("wheels"), dict)
            and isinstance(x.block._declared.get("vx"), Output)
            and not tied.isdisjoint(slots_of(x, "vx") + slots_of(x, "twist"))
        ]
        tied.update(slot for x in layouts for slot in slots_of(x, "twist"))
        found = [self._wheel(x, name, f"{name}.") for x in layouts for name in vars(x.block)["wheels"]]
        found += self._of_simple_robot(body)
        for x in self._instances:
            if _has(x, "x", "y", "twist", "wrench") and not tied.isdisjoint(
                slots_of(x, "twist") + slots_of(x, "wrench")
            ):
                found.append(self._mounted(x) if _has(x, "steer") else self._caster(x))
        wheels: dict[tuple[float, float, bool], Wheel] = {}
        for wheel in found:  # A layout and a mount may both know a wheel. Only the mount knows its force.
            place = wheel.support.x, wheel.support.y, wheel.support.is_caster
            wheels[place] = wheels.get(place, wheel)._replace(force=wheel.force)
        return list(wheels.values())

    def _number(self, instance: Instance, member: str, default: Any = None) -> Any:
        slots = slots_of(instance, member)
        return float(self._origin.values[slots[0]]) if slots else default

    def _signal(self, instance: Instance, member: str) -> Array:
        """Zero, if the block lacks it or it was not recorded."""
        slots = slots_of(instance, member)
        values = self._run.columns.get(slots[0]) if slots else None
        return np.zeros(len(self._run.time)) if values is None else np.nan_to_num(values, posinf=0, neginf=0)

    def _wheel(self, instance: Instance, name: str, prefix: str = "") -> Wheel:
        members = ("x", "y", "radius", "offset", "trail", "roller_angle")
        numbers: dict[str, Any] = {x: self._number(instance, prefix + x) for x in members if _has(instance, prefix + x)}
        steer = self._signal(instance, f"{prefix}steer")
        if lean := self._number(instance, f"{prefix}inclination"):
            steer = np.unwrap(np.arctan2(np.cos(lean) * np.sin(steer), np.cos(steer)))
        angle = self._number(instance, f"{prefix}heading", 0.0) + steer
        return Wheel(Support(name=name, **numbers), angle)

    def _mounted(self, mount: Instance) -> Wheel:
        support, angle, _ = self._wheel(mount, mount.path.removesuffix(".mount"))
        for tire in self._sharing(mount, "vx"):  # Or rollers, which stand between the mount and the tire.
            for wheel in self._sharing(tire, "rim_speed"):
                if _has(wheel, "radius"):
                    rollers = self._number(tire, "roller_angle", support.roller_angle)
                    support = replace(support, radius=self._number(wheel, "radius"), roller_angle=rollers)
        force = np.column_stack([self._signal(mount, "fx"), self._signal(mount, "fy")])
        return Wheel(support, angle, force if force.any() else None)

    def _sharing(self, instance: Instance, member: str) -> Iterator[Instance]:
        """The blocks whose port of this name is on the same wire."""
        slots = slots_of(instance, member)
        return (x for x in self._instances if slots and slots_of(x, member) == slots)

    def _caster(self, caster: Instance) -> Wheel:
        support = self._wheel(caster, caster.path.removesuffix(".caster")).support
        return Wheel(replace(support, is_caster=True), self._signal(caster, "swivel"))

    def _of_simple_robot(self, body: Instance) -> list[Wheel]:
        straight = np.zeros(len(self._run.time))
        if track := self._number(body, "track"):
            return [Wheel(Support(name=x, x=0, y=y * track), straight) for x, y in (("left", 0.5), ("right", -0.5))]
        if wheelbase := self._number(body, "wheelbase"):
            limit = self._number(body, "max_steer", np.inf)
            steer = self._signal(body, "steer").clip(-limit, limit)
            return [
                Wheel(Support(name="rear", x=0, y=0), straight),
                Wheel(Support(name="front", x=wheelbase, y=0), steer),
            ]
        return []
