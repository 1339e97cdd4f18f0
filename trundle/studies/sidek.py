"""What Sidek's two studies share: the Pioneer as his equations have it."""

from dataclasses import replace

from trundle import blocks
from trundle.diagrams.diagram import Diagram
from trundle.vehicles import Caster, catalogue

MASS, AXLE, RADIUS, HALF_TRACK = 18.0, -0.05, 0.095, 0.24
WEIGHT = MASS * 9.81
_SUPPORT = 50.0  # A vehicle needs a third support. So far off, it takes a thousandth of the weight.

SOURCE = (
    "S. N. Sidek, Dynamic modeling and control of nonholonomic wheeled mobile robot subjected to wheel slip, "
    "dissertation, 2008. The robot is the Pioneer 3-DX as his equations have it: the centre of mass is 0.05 m ahead of "
    "the axle (3.17), there is no caster, and so the two tires bear all the weight. The catalogue's Pioneer stands on "
    "a caster behind, and differs in both.",
    "Assumed: the Magic Formula's coefficients, which he does not print, are the library's defaults: stiffness 9 "
    "for each unit of load, shape 1.5 and curvature 0. His tire's forces along and across are independent; ours share "
    "one limit.",
)


def pioneer(name: str, drive: str, speed: float) -> Diagram:
    """A diagram with `robot`, the sum `across.y` of its tires' forces across, and the acceleration `ay.y` of that."""
    robot = catalogue.pioneer_3dx(drive=drive, tire=blocks.MagicFormulaTire(across_share=1.0))
    driven = {side: replace(robot.wheels[side], x=AXLE) for side in ("left", "right")}
    d = Diagram(name)
    d.add("robot", replace(robot, wheels={**driven, "support": Caster(x=_SUPPORT, y=0)}).diagram("tire", speed))
    d.add("across", blocks.Sum("++"))
    d.add("ay", blocks.Gain(1 / MASS))
    d.connect("robot.left.tire.fy", "across.u1")
    d.connect("robot.right.tire.fy", "across.u2")
    d.connect("across.y", "ay.u")
    return d


def floor(along: float, across: float) -> dict[str, float]:
    """The parameters of a floor with these coefficients of friction."""
    values = {"mu": along, "across_share": across / along}
    return {f"robot.{side}.tire.{name}": x for side in ("left", "right") for name, x in values.items()}
