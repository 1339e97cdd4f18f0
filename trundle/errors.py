"""The errors that Trundle raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class TrundleError(Exception):
    """The base of every error that Trundle raises."""


class ModelError(TrundleError, ValueError):
    """A block, a diagram or a run is set up in a way that cannot work."""


class UnknownNameError(ModelError, KeyError, AttributeError):
    """A name matches nothing. Also a KeyError and an AttributeError, so `get` and `hasattr` work."""

    def __str__(self) -> str:
        return str(self.args[0])


class CompilerError(TrundleError):
    """The native engine could not compile or load a model."""


class SimulationError(TrundleError):
    """A run stopped early. `time` says when, and `result` holds the rows recorded until then."""

    def __init__(self, message: str, time: float = 0.0) -> None:
        super().__init__(message)
        self.time = time
        self.result: Any = None


def listed(names: Iterable[object], most: int = 12) -> str:
    """The names, joined for a message and cut short if there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def unknown(owner: str, kind: str, name: object, known: Iterable[str], hint: str = "") -> UnknownNameError:
    """The error for a name that `owner` does not have, with the nearest ones that it does."""
    choices = [choice for choice in known if not choice.rpartition(".")[2].startswith("_")]
    ending = [choice for choice in choices if choice.endswith(f".{name}")]
    nearest = ending[:3] or get_close_matches(str(name), choices, n=3)
    if nearest:
        advice = f"Did you mean {' or '.join(nearest)}?"
    else:
        advice = f"It has {listed(choices)}." if choices else "It has none."
    return UnknownNameError(f"{owner} has no {kind} {name!r}. {advice} {hint}".rstrip())


def mistaken(given: object) -> tuple[str, str]:
    """What was given in the place of a block or a diagram, in few words, and the fix if it is plain."""
    if isinstance(given, type):
        return repr(given), f" Make one: {given.__name__}()."
    if callable(getattr(given, "diagram", None)):
        return f"a {type(given).__name__}", " Give its .diagram(...)."
    return repr(given)[:200], ""
