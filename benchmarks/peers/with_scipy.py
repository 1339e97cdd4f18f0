"""No diagram at all: the robot's equations, handed to SciPy's LSODA in three ways."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import odeint, solve_ivp

from .physics import FLOATS
from .pieces import in_pieces

_NUMPY = SimpleNamespace(**vars(FLOATS) | {name: getattr(np, name) for name in ("sqrt", "sin", "cos", "atan")})


def build(model, solver, rtol):
    robot, tolerances = model.blocks["robot"], {"rtol": rtol, "atol": rtol / 100}

    def plain():
        """One call of solve_ivp, with NumPy's numbers and functions, and the inputs as functions of time."""
        sources = [model.blocks[name] for name in robot.inputs]
        result = solve_ivp(
            lambda time, x: robot.function(_NUMPY, x, *[source.at(time) for source in sources]),
            (0, model.stop), robot.start, "LSODA", model.times, **tolerances,
        )  # fmt: skip
        return result.t, result.y

    def advance(times, state, held):
        """On Python's floats, from one jump to the next. odeint also keeps its loop over the steps out of Python."""
        inputs = [held[name] for name in robot.inputs]

        def rates(_, x):
            return robot.function(FLOATS, x.tolist(), *inputs)

        if solver == "odeint":
            return odeint(rates, state, times, tfirst=True, mxstep=100_000, **tolerances)
        return solve_ivp(rates, times[[0, -1]], state, solver, times, **tolerances).y.T

    return plain if solver == "plain" else lambda: (model.times, in_pieces(model, np.array(robot.start), advance).T)
