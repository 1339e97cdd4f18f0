"""From wheel speeds to a body's velocity."""

from collections.abc import Mapping, Sequence
from typing import Any

from trundle import math as tm
from trundle.blocks.constraints import DIFFERENTIAL, Wheeled, rank, refuse_skidding
from trundle.blocks.contacts import RollingWheel
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError, listed, unknown

Shafts = Mapping[str, Sequence[str]]

_ANY_ANGLE = 0.37  # A steering angle that is no special case.


class WheelKinematics(Wheeled):
    """The velocity of a body whose wheels do not slip, from the input NAME.speed of each driven wheel.

    Each of `differentials` has the input NAME.speed too, which is the mean of its wheels' speeds.
    Where more wheels are driven or steered than the motion needs, the velocity is the best fit to them all.
    """

    differentials = Option(doc="For each name, the wheels that it drives")
    twist = Output(size=3, doc="vx, vy and yaw_rate, for casters")

    def __init__(
        self, wheels: Mapping[str, RollingWheel] = DIFFERENTIAL, differentials: Shafts | None = None, **values: Any
    ) -> None:
        for name in {name for pair in (differentials or {}).values() for name in pair} - wheels.keys():
            raise unknown(type(self).__name__, "wheel", name, wheels)
        shafts = _shafts(wheels, differentials or {})
        self._declare_fit(wheels, shafts)
        self._declare_wheels(wheels)
        for name in shafts:
            setattr(self, f"{name}.speed", Input(unit="rad/s", doc="Positive when rolling forward"))
        contacts = {name: wheel._contact(_ANY_ANGLE) for name, wheel in wheels.items()}
        known = [sum(contacts[name].along for name in members) for members in shafts.values()]
        if not shafts or rank(known + [contacts[name].across for name, x in wheels.items() if x._guides]) < 3:
            raise ModelError(
                f"The driven wheels ({listed(shafts) or 'none'}) leave the robot free to move in more than one way, "
                "so their speeds alone cannot say how it does. Drive another wheel, or use fidelity='no_slip'."
            )
        super().__init__(wheels=dict(wheels), differentials=dict(differentials or {}), **values)

    def _declare_fit(self, wheels: Mapping[str, RollingWheel], shafts: Shafts) -> None:
        refuse_skidding(wheels)

    def _exact(self) -> list[str]:
        """The wheels that do not slip across whatever the others say."""
        axle, steered = self._axle(), self._steered_guides()
        return axle + steered if len(steered) == 1 else axle

    def _fitted(self) -> list[str]:
        return self._steered_guides() if len(self._steered_guides()) > 1 else []

    def _weight(self, name: str, way: str) -> Any:
        return 1.0

    def _misfits(self, twist: Any) -> list[Any]:
        """How fast each driven wheel would have to slip along, for this twist."""
        misfits = []
        for shaft, names in _shafts(self.wheels, self.differentials).items():
            spin = sum(self._speeds_at(name, twist)[0] / self._of(name, "radius") for name in names) / len(names)
            misfits.append((spin - self._of(shaft, "speed")) * self._of(names[0], "radius"))
        return misfits

    def equations(self) -> None:
        exact, fitted, shafts = self._exact(), self._fitted(), _shafts(self.wheels, self.differentials)
        motions = tm.array(self._free_motions(exact))
        drift = self._drift(exact, motions)
        rows = [
            sum(self._contact(x).along / self._of(x, "radius") for x in names)
            * self._of(names[0], "radius")
            / len(names)
            for names in shafts.values()
        ]
        effects = tm.array(rows + [self._contact(name).across for name in fitted]) @ motions.T
        slips = tm.array(self._misfits(drift) + [self._speeds_at(name, drift)[1] for name in fitted])
        weights = tm.array([self._weight(x, "along") for x in shafts] + [self._weight(x, "across") for x in fitted])
        inverse = tm.inv((effects.T * weights) @ effects)
        self.require(
            tm.norm(inverse.diagonal()) * sum(weights) < 1e12,
            "at these steering angles the robot can move while its driven wheels stand still, so their speeds "
            "cannot say how it does. Steer less far, or drive another wheel.",
        )
        self.twist = drift - (inverse @ (effects.T @ (weights * slips))) @ motions
        self._show(self.twist, self._misfits(self.twist))


class LeastSquaresKinematics(WheelKinematics):
    """The velocity at which the wheels' weighted squares of sliding are least (Gracia and Tornero, 54 to 57).

    That is where forces in proportion to sliding balance. Any wheel may slip, so it serves for skid steering too.
    The weights are NAME.along_weight and NAME.across_weight. Only their ratios matter.
    """

    def _declare_fit(self, wheels: Mapping[str, RollingWheel], shafts: Shafts) -> None:
        for way, names in (("along", shafts), ("across", [name for name, x in wheels.items() if x._guides])):
            for name in names:
                setattr(self, f"{name}.{way}_weight", Parameter(1.0, above=0, doc=f"Force over sliding speed, {way}"))

    def _exact(self) -> list[str]:
        return []

    def _fitted(self) -> list[str]:
        return [name for name, wheel in self.wheels.items() if wheel._guides]

    def _weight(self, name: str, way: str) -> Any:
        return self._of(name, f"{way}_weight")


def _shafts(wheels: Mapping[str, RollingWheel], differentials: Shafts) -> Shafts:
    """What takes a speed, with the wheels that it turns."""
    shared = {name for names in differentials.values() for name in names}
    return {name: [name] for name, x in wheels.items() if x.driven and name not in shared} | dict(differentials)
