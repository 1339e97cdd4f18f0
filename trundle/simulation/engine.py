"""What the simulator needs of an engine. The native and the Python engine mean the same by all of it."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.python_block import Twin
from trundle.simulation.settings import Settings

Array = NDArray[np.float64]

COUNTERS = ("steps", "rejected", "evaluations", "jacobians", "events")


class Status(IntEnum):
    """The runtime's `tr_status`."""

    OK = 0
    PAUSED = 1
    NOT_FINITE = 2
    LOOP_FAILED = 3
    STALLED = 4
    PILE_UP = 5
    REQUIREMENT = 6
    EXTERNAL_FAILED = 7
    NO_MEMORY = 8


class Failure(Exception):
    """An engine has stopped, at the values now in its slots. The culprit is a slot."""

    def __init__(self, status: Status, culprit: int) -> None:
        super().__init__(status, culprit)
        self.status, self.culprit = status, culprit


class Engine(Protocol):
    name: str
    values: Array
    before: Array  # The model's memory, as it was before the instant at the present time.
    twins: Mapping[str, Twin]

    @property
    def time(self) -> float: ...

    @property
    def rows_recorded(self) -> int: ...

    def configure(self, settings: Settings) -> None: ...

    def setup(self) -> None:
        """Compute all that follows from the parameters."""

    def starts(self) -> None:
        """Give states the start values that follow from the parameters."""

    def begin(self, time: float, progress: Mapping[str, list[float]] | None = None) -> None:
        """Start from the memory now in the slots, and from what `progress` gave, if the run is an old one."""

    def progress(self) -> dict[str, list[float]]:
        """The solver's pace, and the past of delayed signals."""

    def follow(self, tables: Mapping[int, Array]) -> None:
        """Set the tables that input slots follow, and go over the present instant again."""

    def record(self, times: Array, slots: NDArray[np.int32], rows: Array) -> None:
        """From now on, write the slots to a row at each of the times."""

    def advance(self, stop: float, budget: int) -> bool:
        """Take about `budget` steps, and say whether `stop` is reached."""

    def signals(self) -> None:
        """Bring all signals up to date with the time, states and inputs in the slots."""

    def counters(self) -> dict[str, int]: ...
