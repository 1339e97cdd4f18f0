"""Blocks that run any Python, and the live twins through which a run calls untraced code."""

import copy
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams import recording
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Output, State, Variable
from trundle.diagrams.symbols import calling_line
from trundle.diagrams.tracing import label
from trundle.errors import ModelError, unknown


class TwinError(Exception):
    """Untraced code has failed. The message goes on from "At t = ..., "."""


class Finished(TwinError):
    """Untraced code has asked to end the run at `time`."""

    def __init__(self, message: str, time: float) -> None:
        super().__init__(message)
        self.time = time


class Twin(Protocol):
    """What stands in for an untraced block during one run, and holds all that the run changes."""

    def call(self, action: int, arguments: NDArray[np.float64]) -> Any:
        """The results of one of the block's external steps."""

    def save(self) -> dict[str, Any]:
        """A copy of what the twin remembers."""

    def load(self, memory: dict[str, Any]) -> None:
        """Go back to what `save` gave. Raises KeyError, TypeError or ValueError if that does not fit."""


class PythonBlock(SampledBlock):
    """A sampled block whose `step` is any Python, on floats. It cannot be exported.

    `step` reads `self.time`, the inputs, parameters and states, and assigns the outputs. Every output counts
    as depending on every input. Each run works on its own deep copy of the block.
    """

    def step(self) -> None:
        """Called once at each tick."""
        raise ModelError(f"{type(self).__name__} has no step. Give it a method `def step(self)`.")

    def equations(self) -> None:
        read = _variables(self, lambda x: not isinstance(x, Output))
        written = _variables(self, lambda x: isinstance(x, Output | State))
        sizes = [int(np.prod(x.shape)) for x in written.values()]
        # One result more than is used, so that a block with no outputs is a step too.
        results = recording.current().external(0, [self.time, *(vars(self)[name] for name in read)], sum(sizes) + 1)
        for (name, variable), values in zip(written.items(), np.split(results, np.cumsum(sizes)), strict=False):
            setattr(self.next if isinstance(variable, State) else self, name, values.reshape(variable.shape))

    def _twin(self, path: str) -> Twin:
        return _Stepper(self, path)


def _variables(block: PythonBlock, keep: Any) -> dict[str, Variable]:
    return {name: x for name, x in block._declared.items() if isinstance(x, Variable) and keep(x)}


def _copied(members: dict[str, Any]) -> dict[str, Any]:
    """A deep copy. What cannot be copied, such as an open file, is shared."""
    copies = {}
    for name, value in members.items():
        try:
            copies[name] = copy.deepcopy(value)
        except (TypeError, copy.Error):
            copies[name] = value
    return copies


class _Stepper:
    def __init__(self, block: PythonBlock, path: str) -> None:
        self._prefix = f"{path}." if path else ""
        self._label, self._block = label(block, path), block._copy()
        self._members = vars(self._block)
        self._read = _variables(block, lambda x: not isinstance(x, Output))
        self._written = _variables(block, lambda x: isinstance(x, Output | State))
        self._not_saved = {*block._declared, "_declared", "_given", "_running", "time", "next"}
        self._members.update(_copied(self._own_members()))
        self._next: dict[str, Any] = {}
        self._members.update(next=recording.Changes(self._next, self._assign_next), _running=self)
        for name, variable in self._written.items():
            if isinstance(variable, Output) and variable.shape and self._members[name] is None:
                self._members[name] = np.zeros(variable.shape)
            elif variable.shape:
                self._members[name] = np.array(self._members[name])
        self._last_time: float | None = None
        self._last_results: list[float] = []

    def _own_members(self) -> dict[str, Any]:
        return {name: value for name, value in self._members.items() if name not in self._not_saved}

    def assign(self, name: str, value: Any) -> None:
        if name in self._read and name not in self._written:
            raise ModelError(f"{self._prefix}{name} is not an output, so step cannot assign it.{calling_line()}")
        self._members[name] = value

    def _assign_next(self, name: str, value: Any) -> None:
        if not isinstance(self._written.get(name), State):
            raise unknown("The block", "state", name, self._read.keys() & self._written.keys(), calling_line())
        self._next[name] = value

    def call(self, action: int, arguments: NDArray[np.float64]) -> list[float]:
        time, *numbers = arguments.tolist()
        if time != self._last_time:  # A run that resumes goes over its last instant again.
            try:
                self._last_results, self._last_time = self._step(time, numbers), time
            except ModelError as error:
                raise TwinError(f"in {self._label}: {error}") from error
            except Exception as error:
                raise TwinError(f"{self._label} raised {error!r}.") from error
        return self._last_results

    def _step(self, time: float, numbers: list[float]) -> list[float]:
        self._members["time"], at = time, 0
        for name, variable in self._read.items():
            size = int(np.prod(variable.shape)) if variable.shape else 1
            self._members[name] = np.reshape(numbers[at : at + size], variable.shape) if variable.shape else numbers[at]
            at += size
        self._next.clear()
        self._block.step()
        results: list[float] = []
        for name, variable in self._written.items():
            value = self._next.get(name, self._members[name])
            if value is None:
                raise ModelError(
                    f"{self._prefix}{name} is never assigned. Assign self.{name} in step, "
                    "or declare it with start= if the first tick may leave it alone."
                )
            value = variable._checked(value, f"{self._prefix}{name}")
            results += value.ravel().tolist() if variable.shape else [value]
        return [*results, 0.0]

    def save(self) -> dict[str, Any]:
        outputs = {name: self._members[name] for name, x in self._written.items() if isinstance(x, Output)}
        members = _copied(self._own_members() | outputs)
        return {"time": self._last_time, "results": list(self._last_results), "members": members}

    def load(self, memory: dict[str, Any]) -> None:
        self._last_time, self._last_results = memory["time"], [float(x) for x in memory["results"]]
        count = sum(int(np.prod(x.shape)) for x in self._written.values()) + 1
        if self._last_time is not None and len(self._last_results) != count:
            raise ValueError(f"the outputs of {self._label} do not fit")
        self._members.update(_copied(dict(memory["members"])))
