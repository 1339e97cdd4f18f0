"""Joining signals into vectors, and taking vectors apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output
from trundle.errors import ModelError

_MOST_PARTS = 10_000


def _sizes(parts: int | Sequence[int]) -> tuple[int, ...]:
    if isinstance(parts, int | np.integer) and parts > _MOST_PARTS:
        raise ModelError(f"parts is {parts:,}, but at most {_MOST_PARTS:,}. Give the sizes of fewer, larger parts.")
    sizes = (1,) * parts if isinstance(parts, int | np.integer) else parts if isinstance(parts, list | tuple) else ()
    if not sizes or not all(isinstance(size, int | np.integer) and size >= 1 for size in sizes):
        raise ModelError(f"parts must be a count such as 3, or sizes such as (1, 2), not {parts!r}.")
    return tuple(map(int, sizes))


class Mux(Block):
    """Joins u1, u2, ... into the vector y."""

    parts = Option(doc="How many numbers there are, or the size of each part")

    def __init__(self, parts: int | Sequence[int] = 2, **values: Any) -> None:
        sizes = _sizes(parts)
        for number, size in enumerate(sizes, 1):
            setattr(self, f"u{number}", Input(size=size if size > 1 else None))
        self.y = Output(size=sum(sizes))
        super().__init__(parts=sizes, **values)

    def equations(self) -> None:
        self.y = tm.concatenate(getattr(self, f"u{number}") for number in range(1, len(self.parts) + 1))


class Demux(Block):
    """Splits the vector u into y1, y2, ..."""

    parts = Option(doc="How many numbers there are, or the size of each part")

    def __init__(self, parts: int | Sequence[int] = 2, **values: Any) -> None:
        sizes = _sizes(parts)
        self.u: Any = Input(size=sum(sizes))
        for number, size in enumerate(sizes, 1):
            setattr(self, f"y{number}", Output(size=size if size > 1 else None))
        super().__init__(parts=sizes, **values)

    def equations(self) -> None:
        at = 0
        for number, size in enumerate(self.parts, 1):
            setattr(self, f"y{number}", self.u[at : at + size])
            at += size
