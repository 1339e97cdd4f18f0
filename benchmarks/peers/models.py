"""The models, as wiring that each peer turns into its own blocks.

A block has one output, which is a vector. Its `inputs` name the blocks whose outputs its function is given.
"""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from . import physics


class Steps(NamedTuple):
    """Takes each value from its time on."""

    times: list
    values: list
    inputs: tuple = ()
    size: int = 1

    def at(self, time):
        return [self.values[bisect_right(self.times, time) - 1]]


class Static(NamedTuple):
    function: Callable
    size: int
    inputs: tuple


class Continuous(NamedTuple):
    """Its function gives the rates of its state, which is its output."""

    function: Callable
    start: list
    inputs: tuple
    size = property(lambda self: len(self.start))


class Sampled(NamedTuple):
    """Its function gives its new state, which is its output at once. `start` is that after the tick at time zero."""

    function: Callable
    start: list
    inputs: tuple
    period: float
    size = property(lambda self: len(self.start))


class Lag(NamedTuple):
    """The peer's own block for a first-order lag."""

    time_constant: float
    inputs: tuple
    size: int = 1


class Model(NamedTuple):
    title: str
    kind: str  # Models of one kind differ only in size, or in how they are cut into blocks.
    stop: float
    interval: float
    blocks: dict
    watched: str = "robot"  # The block that is recorded. Its first two numbers, x and y, are compared.

    @property
    def times(self):
        return np.linspace(0, self.stop, round(self.stop / self.interval) + 1)

    def all(self, *kinds):
        return {name: block for name, block in self.blocks.items() if isinstance(block, kinds)}


def on_floats(function):
    """A block's function for the peers that hand it NumPy's arrays."""
    return lambda *arrays: function(physics.FLOATS, *[array.tolist() for array in arrays])


def _differential(title, **blocks):
    torques = {"left": Steps([0.0, 2.0, 4.0], [27.1, -27.1, 27.1]), "right": Steps([0.0], [27.1])}
    return Model(f"Experiment 6-2-2, {title}", "differential", 6.0, 0.01, torques | blocks)


def _chain(length):
    lags = {f"lag{n}": Lag(0.1, (f"lag{n - 1}" if n > 1 else "step",)) for n in range(1, length + 1)}
    return Model(f"A chain of {length:,} lags", "chain", 10.0, 0.1, {"step": Steps([0.0], [1.0])} | lags, "lag50")


_ROLLING, _AT_REST, _SWITCHES = [0.0, 0.0, 0.0, 0.3048, 0.0, 0.0], [0.0] * 9, [0.0, 2.0, 4.0, 6.0, 8.0]

MODELS = {
    "differential": _differential(
        "the peers' robot in one block",
        robot=Continuous(physics.boyden_robot, [*_ROLLING, 1.0, 1.0], ("left", "right")),
    ),
    "differential-wired": _differential(
        "the peers' robot wired from a body, two wheels and two tires",
        robot=Continuous(physics.boyden_body, _ROLLING, ("left_tire", "right_tire")),
        left_wheel=Continuous(physics.boyden_wheel, [1.0], ("left", "left_tire")),
        right_wheel=Continuous(physics.boyden_wheel, [1.0], ("right", "right_tire")),
        left_tire=Static(partial(physics.dugoff_tire, physics.HALF_TRACK), 2, ("robot", "left_wheel")),
        right_tire=Static(partial(physics.dugoff_tire, -physics.HALF_TRACK), 2, ("robot", "right_wheel")),
    ),
    "pioneer": Model(
        "The Pioneer's closed loop: pure pursuit and two wheel loops at 100 Hz",
        "pioneer",
        10.0,
        0.01,
        {
            "robot": Continuous(physics.controlled_pioneer, _AT_REST, ("controller",)),
            "controller": Sampled(
                physics.controller, physics.controller(physics.FLOATS, [0.0] * 6, _AT_REST), ("robot",), physics.PERIOD
            ),
        },
    ),
    "stop-and-go": Model(
        "Stop and go: the Pioneer under steps of voltage, whose tires are stiff at rest",
        "stop-and-go",
        10.0,
        0.01,
        {
            "left": Steps(_SWITCHES, [6.0, 0.0, 3.0, 0.0, 5.0]),
            "right": Steps(_SWITCHES, [4.0, 0.0, 6.0, 0.0, 5.0]),
            "robot": Continuous(physics.pioneer, _AT_REST, ("left", "right")),
        },
    ),
    "chain-1000": _chain(1_000),
    "chain-10000": _chain(10_000),
}
