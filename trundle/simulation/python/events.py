"""Finds and fires events, by the same rules as the C runtime."""

from collections.abc import Callable
from itertools import count

import numpy as np

from trundle.diagrams.model import Event
from trundle.simulation.engine import Array, Failure, Status
from trundle.simulation.python.machine import Machine, indices
from trundle.simulation.python.stepping import Pace, Stretch
from trundle.simulation.timebase import hair

_MAX_ROUNDS = 1000


def find_event(machine: Machine, pace: Pace, time: float, stretch: Stretch) -> float | None:
    """The time of the first event in a step, if it has one."""
    values = machine.values
    watched = indices(machine.model.events[: machine.model.watched])
    observed, was_true = watched[:, :2].T, watched[:, Event._fields.index("was_true")]

    def observe(at: float) -> Array:
        machine.move_to(at, stretch.at(at))
        machine.run("watch")
        return values[observed]

    def rises(seen: Array) -> bool:
        return bool(((seen[0] != 0) & (values[was_true] == 0)).any())

    first = observe(time)
    while time < stretch.end:
        pace.stride = max(pace.stride, hair(time))
        far = min(time + pace.stride, stretch.end)
        halfway = (time + far) / 2
        middle, last = observe(halfway), observe(far)
        size = np.abs([first[1], middle[1], last[1]]).max(axis=0) + machine.settings.atol
        bend = np.nan_to_num(abs(middle[1] - (first[1] + last[1]) / 2) / size).max()
        if bend > 0.1 and far - time > 2 * hair(time):
            pace.stride = (far - time) / 2
            continue
        for low, high, seen in ((time, halfway, middle), (halfway, far, last)):
            if rises(seen):
                return _bisect(lambda at: rises(observe(at)), low, high)
            values[was_true] = seen[0]
        if far < stretch.end:
            pace.stride *= 4 if bend < 0.005 else 1.5
        time, first = far, last
    return None


def _bisect(has_risen: Callable[[float], bool], low: float, high: float) -> float:
    while high - low > 2.3e-16 * max(abs(high), 1e-3):
        middle = (low + high) / 2
        low, high = (low, middle) if has_risen(middle) else (middle, high)
    return high


def fire_events(machine: Machine, pace: Pace, time: float) -> None:
    """Fire events until none is left."""
    values = machine.values
    for rounds in count() if machine.model.events else ():
        machine.run("watch")
        fired = 0
        for event in machine.model.events:
            values[event.fires] = bool(values[event.condition]) and not values[event.was_true]
            values[event.was_true] = values[event.condition]
            if values[event.fires]:
                if event.fatal:
                    raise Failure(Status.REQUIREMENT, event.condition)
                if rounds >= _MAX_ROUNDS or _piles_up(values, event, time):
                    raise Failure(Status.PILE_UP, event.condition)
                fired += 1
        if not fired:
            return
        machine.counters["events"] += fired
        pace.stride = 0.0
        machine.run("effects")


def _piles_up(values: Array, event: Event, time: float) -> bool:
    last, before = values[event.last_time], values[event.last_gap]
    values[event.last_time], gap = time, time - last
    if last < 0 or gap == 0:
        return False
    values[event.last_gap] = gap
    values[event.shrinking] = values[event.shrinking] + 1 if gap < 0.9999 * before else 0
    closing_in = values[event.shrinking] >= 2 and gap < 1e-4 and gap * gap < 1e-6 * before
    return bool(gap < 1e-9 + 100 * hair(time) or closing_in)
