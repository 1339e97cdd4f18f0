"""A run, as the report and the animation see it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Instance
from trundle.diagrams.model import Model

Array = NDArray[np.float64]


class Origin(NamedTuple):
    """What was run. `values` has the run's own parameters, by the model's slots."""

    diagram: Diagram | Block
    model: Model
    values: Array


class Trace(NamedTuple):
    """One number's course through a run."""

    name: str
    unit: str | None
    values: Array


class Run(NamedTuple):
    name: str
    time: Array
    traces: Mapping[str, Trace]
    columns: Mapping[int, Array]  # The same numbers, by the model's slots.
    origin: Origin | None


class Chart(NamedTuple):
    """A plot against time, with a curve for some of the runs by their names, and a line across at `level`."""

    title: str
    unit: str | None
    curves: Mapping[str, Array]
    level: float | None = None


def slots_of(instance: Instance, member: str) -> list[int]:
    """The model's slots for one of a block's variables. Empty, if it has no such variable."""
    own = instance.equations.slots.get(member)
    return instance.slots[own.start : own.stop] if own else []
