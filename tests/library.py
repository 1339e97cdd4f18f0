"""A case for every block of the library, and for each option that changes a block's equations.

A new block in `trundle.blocks.__all__` gets a case by itself, from its defaults. Tests walk over `CASES`:

    @pytest.mark.parametrize("case", CASES, ids=str)
    def test_something(case):
        tr.simulate(case.block, STOP, times=TIMES, inputs=case.inputs)
"""

import zlib
from dataclasses import dataclass

import numpy as np

import trundle as tr
from trundle import blocks

STOP = 2.0
KNOTS = np.linspace(0, STOP, 5)  # The times of every input table.
TIMES = np.linspace(0.013, 1.993, 34)  # Clear of ticks and jumps, where either side would be a fair answer.

CLASSES = [
    member
    for member in (getattr(blocks, name) for name in blocks.__all__)
    if isinstance(member, type) and issubclass(member, tr.Block) and member is not blocks.Tire
]

# By the last part of an input's name. The other inputs swing both ways, past the default limits of the blocks.
_RANGES = {
    "drive_inertia": (0.01, 0.02),
    "grip": (0.6, 1.0),
    "load": (20.0, 60.0),
    "motor_inertia": (1e-5, 2e-5),
    "steer": (-0.4, 0.4),
    "torque": (-0.3, 0.3),
}


@dataclass(frozen=True)
class Case:
    """A block, and a table `(times, values)` for each of its inputs."""

    name: str
    block: tr.Block
    inputs: dict

    def __str__(self):
        return self.name


def declarations(block, kind):
    """A block's members of one kind, such as `tr.Input`, by name."""
    return {name: x for name, x in block._declared.items() if isinstance(x, kind)}


def _case(block, variant="", **ranges):
    name = f"{type(block).__name__}-{variant}".rstrip("-")
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    inputs = {}
    for port, declared in declarations(block, tr.Input).items():
        low, high = (_RANGES | ranges).get(port.rpartition(".")[2], (-1.5, 1.5))
        # One point in each fifth of the range, so that no seed leaves an end of it untried.
        columns = [rng.permutation(len(KNOTS)) for _ in range(int(np.prod(declared.shape)))]
        fifths = np.transpose(columns).reshape(len(KNOTS), *declared.shape)
        inputs[port] = KNOTS, low + (high - low) * (fifths + rng.uniform(0.1, 0.9, fifths.shape)) / len(KNOTS)
    return Case(name, block, inputs)


def _variants():
    wheel = blocks.RollingWheel
    rear = {"left": wheel(x=-0.2, y=0.2), "right": wheel(x=-0.2, y=-0.2)}
    front = {"front": wheel(x=0.3, y=0.0, steered=True)}
    layouts = {
        "tricycle": rear | front,
        "car": rear | {name: wheel(x=0.3, y=y, steered=True, driven=False) for name, y in (("a", 0.2), ("b", -0.2))},
        "two-steered": front | {"back": wheel(x=-0.3, y=0.0, steered=True)},
    }
    friction = {"viscous_friction": 1e-3, "coulomb_friction": 5e-3, "max_current": 0.8}
    corners = {"a": (0.3, 0.2), "b": (0.3, -0.1), "c": (-0.1, 0.2), "d": (-0.1, -0.1)}
    return [
        _case(blocks.Constant([1.0, -2.0]), "vector"),
        _case(blocks.Step([1.0, -2.0], start_time=0.7, offset=0.5), "vector"),
        _case(blocks.Ramp([1.0, -2.0], start_time=0.3, duration=1.1), "vector"),
        _case(blocks.Table([0, 0.6, 0.6, 1.5], [0, 1, -1, 2]), "jump"),
        _case(blocks.Noise([1.0, 0.1], seed=7, period=0.1), "vector"),
        _case(blocks.Gain([2.0, -1.0, 0.5]), "vector"),
        _case(blocks.Sum("+-+", size=2), "vector"),
        _case(blocks.Product("*/"), "divide", u2=(0.5, 2.0)),
        _case(blocks.Expression("k * sin(a) + max(b, 0) * time", k=2.0), "text"),
        _case(blocks.Expression(lambda a, k: k * a**2, k=2.0), "function"),
        _case(blocks.Saturation(lower=[-0.2, -1.0], upper=[1.0, 0.3]), "vector"),
        _case(blocks.Switch(size=2), "vector"),
        _case(blocks.Mux((2, 1, 3)), "parts"),
        _case(blocks.Demux((2, 1, 3)), "parts"),
        _case(blocks.Integrator(lower=-0.05, upper=0.08), "limited"),
        _case(blocks.Integrator(resettable=True), "resettable"),
        _case(blocks.Integrator(lower=-0.05, upper=0.08, resettable=True, size=2), "limited-resettable-vector"),
        _case(blocks.Lag([0.1, 0.5]), "vector"),
        _case(blocks.TransportDelay(0.3, size=2), "vector"),
        _case(blocks.UnitDelay(period=0.1, offset=0.05, y=[1.0, 2.0]), "vector"),
        _case(blocks.TransferFunction([1, 2, 3], [2, 3, 20]), "feedthrough"),
        _case(blocks.TransferFunction([3], [2]), "static"),
        _case(blocks.StateSpace([[0, 1], [-4, -1]], np.eye(2), [[1, 0], [1, 1]], [[0, 1], [0, 0]]), "matrices"),
        _case(blocks.DCMotor(**friction), "limited"),
        _case(blocks.DCMotor(inductance=0, **friction), "no-inductance"),
        _case(blocks.DCMotor("current", **friction), "current"),
        _case(blocks.Gearbox(-12.0, efficiency=0.8), "lossy"),
        _case(blocks.PointCaster(x=0.3, y=0.1, rolling_resistance=0.02), "resisting"),
        _case(blocks.SwivelCaster(x=0.3, y=0.1, rolling_resistance=0.02), "resisting"),
        _case(blocks.RigidBody(contacts=2), "contacts"),
        _case(blocks.StaticLoads(corners), "four"),
        _case(blocks.Mount(x=0.3, offset=0.05, trail=0.02, inclination=0.3), "leaning"),
        *(_case(blocks.WheelKinematics(wheels), name) for name, wheels in layouts.items()),
        *(_case(blocks.NoSlipBody(wheels, start_speed=0.5), name) for name, wheels in layouts.items()),
        _case(blocks.NoSlipBody(front, contacts=1, start_speed=0.5), "one-steered"),
    ]


# With nothing to push back, this body finds no balance, and would only race away.
_OPTIONS = {blocks.QuasiStaticBody: {"settling": 1.0}}
_OPTIONS[blocks.PoseFilter] = {"max_delay": STOP}  # Its random stamps may be as old as the run.

CASES = sorted([*(_case(cls(**_OPTIONS.get(cls, {}))) for cls in CLASSES), *_variants()], key=str)
