"""Encoders' counters: totals or increments, which may roll over."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trundle.errors import ModelError
from trundle.simulation.engine import Array

_NEARBY = np.array([-4, -3, -2, -1, 1, 2, 3, 4])


@dataclass(frozen=True)
class Counter:
    """`place` says where in the file a value is."""

    name: str
    values: Array
    times: Array
    place: Callable[[int], str]

    def kind(self, rollover: float | None) -> str:
        """A total goes one way for long. An increment is a speed, which quantization makes dither."""
        if not self.values.any():
            return "cumulative"  # Either gives zeros.
        steps = _wrapped(np.diff(self.values), self._register() if rollover is None else rollover)
        moves = steps[steps != 0]
        if len(moves) >= 8:
            reversals = np.mean(moves[1:] * moves[:-1] < 0)
            reach, travel = np.ptp(np.r_[0, np.cumsum(moves)]), np.abs(moves).sum()
            onward = len(moves) >= len(steps) / 2 and reach >= travel / 2
            if reversals <= 0.1 and (onward or reach >= 200 * np.median(np.abs(moves))):
                return "cumulative"
            # The total of a wheel that stands on an edge dithers too, but only between two values.
            levels = np.unique(self.values[1:-1][steps[1:] * steps[:-1] < 0])
            if reversals >= 0.3 and travel >= 4 * reach and len(levels) >= 8 and np.abs(self.values).min() <= reach:
                return "per-row"
        raise ModelError(
            f"{self.place(0)} and on: the values of {self.name} do not show whether each is the total so far or the "
            "counts of one row. Say which: 'cumulative' or 'per-row', in kind= or with the command's --ticks."
        )

    def from_increments(self, rollover: float | None) -> Array:
        """The first row's counts came before the log began."""
        if rollover is None:
            # A register with no sign shows a step back as a number just under its size.
            size = self._register()
            near_ends = size > 256 and np.abs(_wrapped(self.values, size)).max() < size / 16
            rollover = size if near_ends else 0
        return np.r_[0.0, np.cumsum(_wrapped(self.values[1:], rollover))]

    def from_totals(self, rollover: float | None) -> Array:
        steps = np.diff(self.values)
        if rollover is None:
            rollover = self._found_rollover(steps)
            self._refuse_jumps(_wrapped(steps, rollover))
        elif 0 < rollover < np.ptp(self.values):
            raise ModelError(
                f"{self.place(int(self.values.argmax()))}: {self.name} spans {self.values.min():.12g} to "
                f"{self.values.max():.12g}, which is more than rollover={rollover:.12g} allows. Give its true size."
            )
        return self.values - self.values[0] + np.r_[0.0, np.cumsum(_wrapped(steps, rollover) - steps)]

    def _register(self) -> int:
        """The size of the least usual register that holds all the values, or 0."""
        low, high = self.values.min(), self.values.max()
        if (self.values == np.round(self.values)).all():
            for size in (2**8, 2**16, 2**32):
                if (low >= 0 and high < size) or (low >= -size / 2 and high < size / 2):
                    return size
        return 0

    def _found_rollover(self, steps: Array) -> int:
        """A jump is a roll-over only if undoing it gives a step like those around it."""
        size = self._register()
        jumps = np.flatnonzero(np.abs(steps) > size / 2)
        if not size or not len(jumps):
            return 0
        plain = np.pad(np.where(np.abs(steps) > size / 2, np.nan, steps), 4, constant_values=np.nan)
        around = plain[jumps[:, None] + 4 + _NEARBY]
        low, high = np.fmin.reduce(around, axis=1), np.fmax.reduce(around, axis=1)
        margin = high - low + np.maximum(-low, high) / 2 + 2
        undone = _wrapped(steps, size)
        likely = (undone[jumps] >= low - margin) & (undone[jumps] <= high + margin) & (high - low < size / 2)
        if not likely.all():
            raise self._doubt(int(jumps[likely.argmin()]), "which may be a roll-over, a reset or a true move")
        pauses = np.diff(self.times)
        hiding = (pauses[1:] > 2 * np.median(pauses)) & (np.abs(undone[:-1]) * pauses[1:] > size / 2 * pauses[:-1])
        if (hiding := hiding & (pauses[:-1] > np.median(pauses) / 2)).any():
            raise self._doubt(int(hiding.argmax()) + 1, "over a gap in time so long that it may hide a roll-over")
        return size

    def _refuse_jumps(self, steps: Array) -> None:
        """Those of a counter of another size, and of one that was set back to zero."""
        padded = np.pad(steps, 1)
        before, after = padded[:-2], padded[2:]
        usual, sizes = np.maximum(np.abs(before), np.abs(after)), np.abs(steps)
        against = (steps * before < 0) | (steps * after < 0)
        across = against & (sizes > 2 * usual) & (sizes > max(np.ptp(self.values) / 2, 10))
        reset = (sizes > 10 * usual + 10) & (np.abs(self.values[1:]) <= 2 * usual)
        if (across | reset).any():
            raise self._doubt(int((across | reset).argmax()), "which looks like a roll-over or a reset")

    def _doubt(self, step: int, cause: str) -> ModelError:
        before, after = self.values[step : step + 2]
        return ModelError(
            f"{self.place(step + 1)}: {self.name} goes from {before:.12g} to {after:.12g}, {cause}. Give how many "
            "values the counter has, as in rollover=4096, or rollover=0 if the move is true. Split a log at a reset."
        )


def _wrapped(steps: Array, size: float) -> Array:
    return steps - size * np.round(steps / size) if size else steps
