"""The past of the delayed signals, in the same rows as the C runtime keeps."""

import math
from bisect import bisect_right
from operator import itemgetter

import numpy as np

from trundle.diagrams.steps import INSTANT
from trundle.simulation.python.machine import Machine, indices
from trundle.simulation.python.stepping import Stretch
from trundle.simulation.timebase import hair

_SHARES = np.array([0, 0.25, 0.75, 1, 0.4371])  # Four to fit a cubic, and one to check it.
_POWERS = np.vander(_SHARES, 4, increasing=True)
_FIT = np.linalg.inv(_POWERS[:4])


class History:
    def __init__(self, machine: Machine, numbers: list[float]) -> None:
        self._machine = machine
        self._signals, self._delays = indices(machine.model.delays).reshape(-1, 2).T
        self.rows: list[list[float]] = np.reshape(numbers, (-1, 2 + 5 * len(self._delays))).tolist()
        self.next_echo = math.inf  # When the next jump comes out of its delay.

    @property
    def shortest_delay(self) -> float:
        return float(self._machine.values[self._delays].min(initial=math.inf))

    def recall(self, channel: int, time: float) -> list[float]:
        count = bisect_right(self.rows, time, key=itemgetter(0))
        if not count:
            return [0.0] * 6
        return self.rows[count - 1][:2] + self.rows[count - 1][2 + 5 * channel : 6 + 5 * channel]

    def find_echo(self, first: int = 0) -> None:
        values = self._machine.values
        self.next_echo = self.next_echo if first else math.inf
        for row in self.rows[first:]:
            for jumped, delay in zip(row[6::5], values[self._delays].tolist(), strict=True):
                if jumped and row[0] + delay > values[INSTANT]:
                    self.next_echo = min(self.next_echo, row[0] + delay)

    def add(self, stretch: Stretch, begin: float, end: float) -> None:
        oldest = begin - 1.01 * self._machine.values[self._delays].max()
        del self.rows[: max(bisect_right(self.rows, oldest, key=itemgetter(0)) - 1, 0)]
        self._fit(stretch, begin, end, 0)

    def _fit(self, stretch: Stretch, begin: float, end: float, depth: int) -> None:
        machine, seen = self._machine, []
        for time in begin + _SHARES * (end - begin):
            machine.move_to(time, stretch.at(time))
            machine.run("watch")
            seen.append(machine.values[self._signals])
        cubics = _FIT @ (np.array(seen[:4]) - seen[0])
        cubics[0] = seen[0]
        tolerance = machine.settings.atol + machine.settings.rtol * abs(seen[4])
        if (abs(_POWERS[4] @ cubics - seen[4]) > tolerance).any() and depth < 20 and end - begin > 100 * hair(end):
            self._fit(stretch, begin, (begin + end) / 2, depth + 1)
            self._fit(stretch, (begin + end) / 2, end, depth + 1)
            return
        ends = np.reshape(self.rows[-1][2:], (-1, 5))[:, :4].sum(axis=1) if self.rows else np.inf
        jumped = abs(ends - seen[0]) > tolerance
        self.rows.append([begin, 1 / (end - begin), *np.vstack([cubics, jumped]).T.ravel().tolist()])
        self.find_echo(len(self.rows) - 1)
