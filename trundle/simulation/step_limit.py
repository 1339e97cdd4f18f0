"""Refuses at once a run whose ticks or steps would never end."""

from trundle.diagrams.model import Model
from trundle.errors import ModelError
from trundle.simulation.engine import Array
from trundle.simulation.settings import Settings

MOST_STEPS = 1e10
SHORT = MOST_STEPS * 1e-12  # No step is under 1e-12 s, so a span up to this needs no check.


def pacing(model: Model) -> list[int]:
    """The slots of the periods and the delays. No step is longer than any of them."""
    return [clock.period for clock in model.clocks] + [delay for _, delay in model.delays]


def check_settings(settings: Settings, span: float) -> None:
    for name, step in (("step", settings.step), ("max_step", settings.max_step)):
        if step and span > step * MOST_STEPS:
            raise _too_many(name, step, span)


def check(model: Model, values: Array, settings: Settings, span: float) -> None:
    check_settings(settings, span)
    for slot in pacing(model):
        if 0 < (step := values.item(slot)) < span / MOST_STEPS:
            entries = model.parameters | model.derived
            raise _too_many(next((name for name, x in entries.items() if slot in x.slots), "A delay"), step, span)


def _too_many(name: str, step: float, span: float) -> ModelError:
    return ModelError(
        f"{name} is {step:g} s, so {span:g} s take {span / step:.3g} steps, and the limit is {MOST_STEPS:g}. "
        "Make it longer, or the run shorter."
    )
