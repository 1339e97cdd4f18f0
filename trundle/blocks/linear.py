"""Linear systems."""

from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State
from trundle.diagrams.symbols import is_traced
from trundle.errors import ModelError

_MATRICES = {"A": "State matrix", "B": "Input matrix", "C": "Output matrix", "D": "Feedthrough matrix"}


def _coefficients(values: Any, place: str) -> Any:
    try:
        return tm.concatenate([values])
    except (TypeError, ValueError):
        raise ModelError(f"{place} must be numbers, not {values!r}.") from None


def _polynomial(values: Any, place: str) -> Any:
    """Without leading zeros, which would count toward its degree."""
    coefficients = _coefficients(values, place)
    while len(coefficients) > 1 and not is_traced(coefficients[0]) and coefficients[0] == 0:
        coefficients = coefficients[1:]
    return coefficients


class TransferFunction(Block):
    """y = numerator(s) / denominator(s) u, from rest. Coefficients go from the highest power of s down."""

    u = Input()
    y = Output()

    def __init__(self, numerator: Any = (1.0,), denominator: Any = (1.0, 1.0), **values: Any) -> None:
        numerator, denominator = _polynomial(numerator, "The numerator"), _polynomial(denominator, "The denominator")
        if len(numerator) > len(denominator):
            raise ModelError(
                "A TransferFunction's numerator cannot have a higher degree than its denominator. "
                "Multiply the denominator by a fast filter, such as (0.001 s + 1)."
            )
        self.numerator: Any = Parameter(size=len(numerator), doc="Coefficients, highest power first")
        self.denominator: Any = Parameter(size=len(denominator), doc="Coefficients, highest power first")
        if len(denominator) > 1:
            self.x: Any = State(size=len(denominator) - 1, doc="In controllable canonical form")
        super().__init__(numerator=numerator, denominator=denominator, **values)

    def equations(self) -> None:
        self.require(self.denominator[0] != 0, "the denominator's first coefficient must not be zero.")
        states = list(self.x) if len(self.denominator) > 1 else []
        highest = (self.u - sum(a * x for a, x in zip(self.denominator[1:], states, strict=True))) / self.denominator[0]
        derivatives = [highest, *states]
        self.y = tm.dot(self.numerator, derivatives[-len(self.numerator) :])
        if states:
            self.der.x = derivatives[:-1]


class StateSpace(Block):
    """dx/dt = A x + B u, and y = C x + D u. With one input or output, that port is a number.

    If D is left out or all zero, the block has no feedthrough and no parameter D.
    """

    def __init__(self, A: Any = -1.0, B: Any = 1.0, C: Any = 1.0, D: Any = None, **values: Any) -> None:
        order = len(list(A)) if np.iterable(A) else 1
        matrices = {
            "A": _matrix("A", A, order, order),
            "B": _matrix("B", B, order, -1),
            "C": _matrix("C", C, -1, order),
        }
        inputs, outputs = matrices["B"].shape[1], len(matrices["C"])
        if D is not None and (is_traced(flat := _coefficients(D, "D")) or flat.any()):
            matrices["D"] = _matrix("D", D, outputs, inputs)
        for name, matrix in matrices.items():
            setattr(self, name, Parameter(size=matrix.shape, doc=_MATRICES[name]))
        self.u: Any = Input(size=inputs if inputs > 1 else None)
        self.x: Any = State(size=order)
        self.y: Any = Output(size=outputs if outputs > 1 else None)
        super().__init__(**matrices, **values)

    def equations(self) -> None:
        u, members = tm.concatenate([self.u]), vars(self)
        self.der.x = members["A"] @ self.x + members["B"] @ u
        self.y = members["C"] @ self.x + (members["D"] @ u if "D" in members else 0)


def _matrix(name: str, values: Any, rows: int, columns: int) -> Any:
    """-1 stands for any number of rows or columns. A flat list is folded to fit."""
    flat, shape = _coefficients(values, name), np.asarray(values, dtype=object).shape
    wanted = " and ".join(f"{n} {what}" for n, what in ((rows, "rows"), (columns, "columns")) if n > 0)
    try:
        matrix = flat.reshape(rows, columns)
    except ValueError:
        matrix = None
    if matrix is None or (len(shape) == 2 and shape != matrix.shape):
        raise ModelError(f"A StateSpace's {name} must have {wanted}, but has the shape {shape}.")
    return matrix
