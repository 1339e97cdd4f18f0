"""Runs several variants of a model on the same inputs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.swapping import matcher
from trundle.errors import ModelError, TrundleError, listed
from trundle.simulation.assignments import named
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator

BY_NAME = ("inputs", "parameters", "start")
_EFFORTS = ("torque", "voltage", "current")
_TIMING = 0.05  # Seconds spent on timing each variant.


@dataclass
class Variant:
    name: str
    simulator: Simulator
    options: dict[str, Any]
    lacking: list[str] = field(default_factory=list)  # The names in the options that only other variants have.
    replay: dict[str, Any] = field(default_factory=dict)
    source: str = ""  # The variant whose wheel speeds it replays.
    spins: dict[str, Any] = field(default_factory=dict)  # Its own wheel speeds, for others to replay.

    def knows(self, option: str, name: str) -> bool:
        model = self.simulator._model
        if option == "parameters":
            return any(map(matcher(name).fullmatch, [*model.parameters, *model.derived]))
        return name in model.inputs if option == "inputs" else model.takes_start(name)

    def run(self, stop: float, interval: float | None, **more: Any) -> Result:
        with _naming(self.name):
            inputs = self.options["inputs"] | self.replay | more.pop("inputs", {})
            return self.simulator.run(stop, interval, **self.options | {"inputs": inputs} | more)

    def timed(self, stop: float, interval: float | None, share: float = 1.0, **more: Any) -> tuple[Result, float]:
        """The result, and the shortest time of some more runs that record no signal, in a `share` of the usual time."""
        began = perf_counter()
        result = self.run(stop, interval, **more)
        times = [perf_counter() - began]
        # The solver lands on each point of a table. A short one gives the model's cost, and not the table's.
        sketch = {name: (t[:: len(t) // 10], x[:: len(t) // 10]) for name, (t, x) in self.replay.items()}
        while (times[0] < 1 or (sketch and len(times) < 2)) and (len(times) < 3 or sum(times[1:]) < share * _TIMING):
            began = perf_counter()
            self.run(stop, None, inputs=sketch, times=[stop], record=[])
            times.append(perf_counter() - began)
        return result, min(times)

    def arrange_replay(self, variants: list["Variant"], stop: float) -> None:
        """A shaft that takes its speed, and is given none, replays that of the first variant that works it out."""
        open_speeds = [x for x in self.simulator.inputs if x.endswith(".speed") and x not in self.options["inputs"]]
        for source in variants:
            spins = {
                speed: omega
                for speed in open_speeds
                if (omega := speed.removesuffix("speed") + "omega") in source.simulator._model.signals
                and speed not in source.simulator._model.signals
            }
            if spins and stop > 0:
                times = np.linspace(0, stop, 10 * int(np.clip(stop * 50, 500, 50_000)) + 1)
                if missing := [omega for omega in spins.values() if omega not in source.spins]:
                    result = source.run(stop, None, times=times, record=missing)
                    source.spins |= {omega: result[omega] for omega in missing}
                self.replay = {speed: (times, source.spins[omega]) for speed, omega in spins.items()}
                self.source = source.name
                return

    def notes(self) -> list[str]:
        lacking = [x for x in self.lacking if not (self.replay and x.rpartition(".")[2] in _EFFORTS)]
        replays = [f"replays the wheel speeds of {self.source}, which is dead reckoning"] if self.replay else []
        return replays + ([f"has no {listed(lacking)}"] if lacking else [])


@contextmanager
def _naming(variant: str) -> Iterator[None]:
    try:
        yield
    except TrundleError as error:
        error.args = (f"In the variant {variant!r}: {error}",)
        raise


def compiled(diagrams: Mapping[str, Diagram | Block], engine: str, caller: str) -> list[Variant]:
    if not isinstance(diagrams, Mapping) or len(diagrams) < 2:
        raise ModelError(f"{caller} takes a dict of two or more variants by name, with the reference first.")
    variants = []
    for name, diagram in diagrams.items():
        with _naming(name):
            variants.append(Variant(str(name), Simulator(diagram, engine=engine), {}))
    return variants


def with_options(variants: list[Variant], options: Mapping[str, Any]) -> list[Variant]:
    """The same simulators, each with the inputs, parameters and start values that it has."""
    variants = [Variant(x.name, x.simulator, dict(options)) for x in variants]
    for option in BY_NAME:
        given = named(options.get(option), option)
        # What no variant has goes to them all, and is refused there.
        shared = {name for name in given if any(variant.knows(option, name) for variant in variants)}
        for variant in variants:
            lacking = [name for name in given if name in shared and not variant.knows(option, name)]
            variant.options[option] = {name: value for name, value in given.items() if name not in lacking}
            variant.lacking += lacking
    return variants
