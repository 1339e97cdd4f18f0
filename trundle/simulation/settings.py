"""The solver's settings."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from trundle.errors import ModelError, unknown

SOLVERS = ("auto", "euler", "rk4", "rk45", "stiff")  # In the runtime's order.
FIXED_STEP = ("euler", "rk4")


def number(value: Any, name: str, least: float = 0.0) -> float:
    """A setting that must be finite, and at least `least`."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ModelError(f"{name} must be a number, not {value!r}.")
    try:
        converted = float(value)
    except OverflowError:
        value = converted = math.inf
    if not least <= converted < math.inf:
        raise ModelError(f"{name} is {value}, but must be finite and at least {least:g}.")
    return converted


@dataclass(frozen=True)
class Settings:
    solver: str
    rtol: float
    atol: float
    step: float | None
    max_step: float | None

    @classmethod
    def checked(cls, solver: str, rtol: Any, atol: Any, step: Any, max_step: Any) -> Self:
        if solver not in SOLVERS:
            raise unknown("Trundle", "solver", solver, SOLVERS)
        if solver in FIXED_STEP and step is None:
            raise ModelError(f"The solver {solver!r} takes fixed steps. Give their size, as in step=1e-3.")
        if solver not in FIXED_STEP and step is not None:
            raise ModelError(
                f"The solver {solver!r} chooses its own steps. Give max_step= to limit them, "
                "or solver='rk4' for fixed ones."
            )
        rtol = number(rtol, "rtol", 1e-13)
        if rtol >= 1:
            raise ModelError(f"rtol is {rtol:g}, but must be below 1. Try 1e-6.")
        return cls(
            solver,
            rtol,
            rtol / 100 if atol is None else number(atol, "atol", 1e-300),
            None if step is None else number(step, "step", 1e-12),
            None if max_step is None else number(max_step, "max_step", 1e-12),
        )
