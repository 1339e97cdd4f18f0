"""Layouts for the tests of the kinematic tools."""

import numpy as np

from trundle.vehicles import Ackermann, Caster, Differential, SwedishWheel, Vehicle, Wheel

CORNERS = {"fl": (0.4, 0.25), "fr": (0.4, -0.25), "rl": (-0.4, 0.25), "rr": (-0.4, -0.25)}


def robot(wheels, couplings=None, **body):
    return Vehicle(mass=20, yaw_inertia=1.5, wheels=wheels, couplings=couplings or {}, **body)


def axle(x=-0.2, **wheel):
    return {"left": Wheel(x=x, y=0.25, **wheel), "right": Wheel(x=x, y=-0.25, **wheel)}


def differential(drive="torque", **wheel):
    return robot(axle(drive=drive, **wheel) | {"front": Caster(x=0.4, y=0)})


def tricycle(rear=None, front="torque", **wheel):
    return robot(axle(drive=rear) | {"front": Wheel(x=0.6, y=0, steer="angle", drive=front, **wheel)})


def car(**drive):
    front = {"fl": Wheel(x=0.6, y=0.25), "fr": Wheel(x=0.6, y=-0.25)}
    return robot(axle() | front, {"axle": Differential("left", "right", **drive), "steering": Ackermann("fl", "fr")})


def four(**wheel):
    return robot({name: Wheel(x=x, y=y, drive="torque", **wheel) for name, (x, y) in CORNERS.items()})


def mecanum():
    return robot(
        {
            name: SwedishWheel(x=x, y=y, drive="torque", roller_angle=-np.sign(x * y) * np.pi / 4)
            for name, (x, y) in CORNERS.items()
        }
    )


def random_robot(seed, swinging=True):
    """Supports all round the centre of mass. The seed's remainder by 5 picks one of Campion's five types."""
    rng = np.random.default_rng(seed)

    def wheel(kind, x, y, **more):
        size = {"radius": rng.uniform(0.05, 0.2), "inertia": rng.uniform(0.005, 0.05)}
        return kind(x=x, y=y, drive="torque", rolling_resistance=rng.uniform(0, 0.05), **size, **more)

    def around(bearing):
        bearing += rng.uniform(-0.2, 0.2)
        return rng.uniform(0.3, 0.6) * np.array([np.cos(bearing), np.sin(bearing)])

    def steered(bearing):
        geometry = {name: rng.uniform(0.01, 0.04) for name in ("offset", "trail") if swinging}
        lean = {"heading": rng.uniform(-0.2, 0.2), "inclination": rng.uniform(-0.3, 0.3)}
        return wheel(Wheel, *around(bearing), steer="angle", **lean, **geometry)

    def swedish(bearing):
        return wheel(SwedishWheel, *around(bearing), heading=bearing + 1.5, roller_angle=rng.uniform(-0.5, 0.5))

    if seed % 5 in (1, 3):
        x = rng.uniform(-0.3, -0.1)
        rear = [wheel(Wheel, x, side * rng.uniform(0.2, 0.4)) for side in (1, -1)]
        front = Caster(x=0.5, y=0, trail=0.03, rolling_resistance=0.02) if seed % 5 == 1 else steered(0)
    else:
        rear = [(steered if seed % 5 == 4 else swedish)(bearing) for bearing in (2.1, -2.1)]
        front = (swedish if seed % 5 == 0 else steered)(0)
    return robot(dict(zip(("left", "right", "front"), [*rear, front], strict=True)))
