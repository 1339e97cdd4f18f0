"""What variants are compared on, and how near they must be."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from trundle.analysis.variants import Variant
from trundle.diagrams.diagram import join
from trundle.errors import ModelError, listed
from trundle.simulation.result import matching
from trundle.simulation.settings import number


class Criterion(NamedTuple):
    body: str | None
    signals: list[str]
    tolerance: float
    heading_tolerance: float

    @classmethod
    def of(cls, variants: list[Variant], tolerance: Any, heading: Any, body: Any, signals: Iterable[Any]) -> Self:
        """From the arguments of `compare`."""
        tolerance = number(tolerance, "tolerance")
        heading = math.inf if heading is None else number(heading, "heading_tolerance")
        model = variants[0].simulator._model
        body = _body(model.signals) if body is None else str(body)
        names = matching(signals, model.signals, variants[0].name)
        if body is None and not names:
            names = [name for name in model.ports if name in model.signals and name not in model.inputs]
            if not names:
                raise ModelError(f"{variants[0].name} has no body and no outputs. Say what to compare, in signals=.")
        criterion = cls(body, names, tolerance, heading)
        for variant in variants:
            matching(criterion.judged(), variant.simulator._model.signals, f"The variant {variant.name!r}")
        return criterion

    def judged(self) -> list[str]:
        """The signals that the tolerance is on."""
        return self.signals if self.body is None else [join(self.body, axis) for axis in ("x", "y", "yaw")]

    def limit(self) -> str:
        if self.body is None:
            return f"{self.tolerance:g}"
        return f"{self.tolerance:g} m" + f" and {self.heading_tolerance:g} rad" * (self.heading_tolerance < math.inf)


def _body(signals: Mapping[str, Any]) -> str | None:
    owners = [name.removesuffix(".yaw") for name in signals if name.rpartition(".")[2] == "yaw"]
    bodies = [x for x in owners if x.rpartition(".")[2] == "body" and f"{x}.x" in signals and f"{x}.y" in signals]
    if len(bodies) > 1:
        raise ModelError(f"There are several bodies: {listed(bodies)}. Say which to compare, in body=.")
    return bodies[0] if bodies else None
