"""Parts of a block's equations that are traced and compiled once, however often the block calls them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from trundle.diagrams import recording
from trundle.diagrams.steps import Call, Kernel
from trundle.diagrams.symbols import Symbol, array, flatten, shaped


class Subroutine:
    """A function from arrays to a vector. It uses nothing but its arguments, whose shapes are the same at each call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._kernel: Kernel | None = None

    def __call__(self, *arguments: Any) -> Any:
        """Outside a block's equations, this is a plain call."""
        active = recording.ACTIVE.get()
        if active is None:
            return array(self._function(*arguments))
        if self._kernel is None:
            symbols = [_unknown(np.asarray(x, dtype=object).shape) for x in arguments]
            self._kernel = Kernel([sx for x in symbols for sx in flatten(x)], flatten(self._function(*symbols)))
        return active._detour(partial(Call, kernel=self._kernel), arguments, len(self._kernel.results))


def stored(vector: Any) -> Any:
    """The same values, worked out in one place. Otherwise each step that uses them has their equations over again."""
    return Subroutine(lambda x: x)(vector)


def _unknown(shape: tuple[int, ...]) -> Any:
    return shaped([Symbol(ca.SX.sym("argument")) for _ in np.ndindex(shape)], shape)
