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
from trundle.errors import TrundleError, listed
from trundle.simulation.assignments import named
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator

_EFFORTS = ("torque", "voltage", "current")
_TIMING = 0.05  # Seconds spent on timing each variant.


@dataclass
class Variant:
    name: str
    simulator: Simulator
    options: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    replay: dict[str, Any] = field(default_factory=dict)

    def knows(self, option: str, name: str) -> bool:
        model = self.simulator._model
        if option == "parameters":
            return any(map(matcher(name).fullmatch, [*model.parameters, *model.derived]))
        return name in model.inputs if option == "inputs" else model.takes_start(name)

    def run(self, stop: float, interval: float | None, **more: Any) -> Result:
        with _naming(self.name):
            inputs = self.options["inputs"] | self.replay | more.pop("inputs", {})
            return self.simulator.run(stop, interval, **self.options | {"inputs": inputs} | more)

    def timed(self, stop: float, interval: float | None) -> tuple[Result, float]:
        """The result, and the shortest time of some more runs that record no signal."""
        began = perf_counter()
        result = self.run(stop, interval)
        times = [perf_counter() - began]
        # The solver lands on each point of a table. A short one gives the model's cost, and not the table's.
        sketch = {name: (t[:: len(t) // 10], x[:: len(t) // 10]) for name, (t, x) in self.replay.items()}
        while times[0] < 1 and (len(times) < 3 or sum(times[1:]) < _TIMING):
            began = perf_counter()
            self.run(stop, None, inputs=sketch, times=[stop], record=[])
            times.append(perf_counter() - began)
        return result, min(times)


@contextmanager
def _naming(variant: str) -> Iterator[None]:
    try:
        yield
    except TrundleError as error:
        error.args = (f"In the variant {variant!r}: {error}",)
        raise


def prepare(diagrams: Mapping[str, Diagram | Block], stop: float, options: dict[str, Any]) -> list[Variant]:
    """Compile the variants, and give each the inputs, parameters and start values that it has."""
    variants = []
    for name, diagram in diagrams.items():
        with _naming(name):
            variants.append(Variant(str(name), Simulator(diagram, engine=options.get("engine", "auto")), dict(options)))
    left_out: dict[str, list[str]] = {variant.name: [] for variant in variants}
    for option in ("inputs", "parameters", "start"):
        given = named(options.get(option), option)
        # What no variant has goes to them all, and is refused there.
        shared = {name for name in given if any(variant.knows(option, name) for variant in variants)}
        for variant in variants:
            lacking = [name for name in given if name in shared and not variant.knows(option, name)]
            variant.options[option] = {name: value for name, value in given.items() if name not in lacking}
            left_out[variant.name] += lacking
    for variant in variants:
        _arrange_replay(variant, variants, stop)
        lacking = [x for x in left_out[variant.name] if not (variant.replay and x.rpartition(".")[2] in _EFFORTS)]
        variant.notes += [f"has no {listed(lacking)}"] if lacking else []
    return variants


def _arrange_replay(variant: Variant, variants: list[Variant], stop: float) -> None:
    """A wheel that takes its speed, and is given none, replays that of the first variant that works it out."""
    open_speeds = [x for x in variant.simulator.inputs if x.endswith(".speed") and x not in variant.options["inputs"]]
    for source in variants:
        spins = {
            speed: omega
            for speed in open_speeds
            if (omega := speed.removesuffix("speed") + "omega") in source.simulator._model.signals
            and speed not in source.simulator._model.signals
        }
        if spins and stop > 0:
            times = np.linspace(0, stop, 10 * int(np.clip(stop * 50, 500, 50_000)) + 1)
            result = source.run(stop, None, times=times, record=spins.values())
            variant.replay = {speed: (times, result[omega]) for speed, omega in spins.items()}
            variant.notes.append(f"replays the wheel speeds of {source.name}, which is dead reckoning")
            return
