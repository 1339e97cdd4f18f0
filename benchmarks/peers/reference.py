"""The exact motion, which owes nothing to Trundle: a closed form for the chain, and tight LSODA for the robots."""

import numpy as np
from scipy.integrate import OdeSolution, solve_ivp
from scipy.special import gammainc

from .models import MODELS
from .physics import FLOATS
from .pieces import in_pieces


def reference(model, rtol=1e-12):
    """A function from any times to rows of what is compared."""
    if model.kind == "chain":
        number, lag = int(model.watched.removeprefix("lag")), model.blocks[model.watched]
        return lambda times: gammainc(number, times / lag.time_constant)[:, None]
    model, ends, pieces = MODELS[model.kind], [0.0], []
    robot = model.blocks["robot"]

    def advance(times, state, held):
        inputs = [held[name] for name in robot.inputs]
        piece = solve_ivp(
            lambda _, x: robot.function(FLOATS, x.tolist(), *inputs),
            times[[0, -1]], state, "LSODA", times, dense_output=True, rtol=rtol, atol=rtol / 100,
        )  # fmt: skip
        ends.append(times[-1])
        pieces.append(piece.sol)
        return piece.y.T

    in_pieces(model, np.array(robot.start), advance)
    whole = OdeSolution(ends, pieces)
    return lambda times: whole(times)[:2].T
