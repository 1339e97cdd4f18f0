"""The forklift of Gracia and Tornero (2007)."""

from trundle import blocks
from trundle.vehicles.parts import Part, Wheel
from trundle.vehicles.vehicle import Vehicle


def forklift(*, drive: str | Part = "torque", tire: Part | None = None) -> Vehicle:
    """The Nichiyu FBT15 of Gracia and Tornero (2007), 4.1: two driven wheels, and a free one that steers.

    They print the layout and no number, so all are assumed: 2800 kg, 1500 kg.m2, a wheelbase of 1.3 m and a track of
    0.9 m, the centre of mass 0.6 m behind the driven axle and 0.6 m high, and the wheels and their Dugoff tires.
    """
    tire = blocks.DugoffTire() if tire is None else tire
    wheels = {
        "left": Wheel(x=0.6, y=0.45, radius=0.23, inertia=1.0, tire=tire, drive=drive),
        "right": Wheel(x=0.6, y=-0.45, radius=0.23, inertia=1.0, tire=tire, drive=drive),
        "rear": Wheel(x=-0.7, y=0, radius=0.19, inertia=0.5, tire=tire, steer="angle"),
    }
    return Vehicle(mass=2800, yaw_inertia=1500, height=0.6, wheels=wheels)
