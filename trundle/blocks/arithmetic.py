"""Gains, sums and products."""

from typing import Any

from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError


class Gain(Elementwise):
    """y = gain u"""

    _positional = "gain"

    gain = Parameter(1.0, size=SIZE, doc="The factor")
    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = self.gain * self.u


class _Combining(Elementwise):
    y = Output(size=SIZE)

    def _declare_inputs(self, marks: str, allowed: str) -> None:
        if not isinstance(marks, str) or not marks or set(marks) - set(allowed):
            raise ModelError(
                f"A {type(self).__name__} takes one mark for each input, as in {allowed!r}, not {marks!r}."
            )
        for number in range(1, len(marks) + 1):
            setattr(self, f"u{number}", Input(size=SIZE))

    def _marked(self, marks: str) -> list[tuple[str, Any]]:
        return [(mark, getattr(self, f"u{number}")) for number, mark in enumerate(marks, 1)]


class Sum(_Combining):
    """Adds and subtracts the inputs u1, u2, ...: with "+-", y = u1 - u2."""

    signs = Option(doc="+ or - for each input")

    def __init__(self, signs: str = "++", **values: Any) -> None:
        self._declare_inputs(signs, "+-")
        super().__init__(signs=signs, **values)

    def equations(self) -> None:
        self.y = sum(u if sign == "+" else -u for sign, u in self._marked(self.signs))


class Product(_Combining):
    """Multiplies and divides by the inputs u1, u2, ...: with "*/", y = u1 / u2."""

    operations = Option(doc="* or / for each input")

    def __init__(self, operations: str = "**", **values: Any) -> None:
        self._declare_inputs(operations, "*/")
        super().__init__(operations=operations, **values)

    def equations(self) -> None:
        product = 1.0
        for operation, u in self._marked(self.operations):
            product = product * u if operation == "*" else product / u
        self.y = product
