"""When each sampled block of a diagram ticks."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import casadi as ca

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, join
from trundle.diagrams.symbols import flatten, is_traced, to_sx

Scope = Mapping[int, Any]  # From a parameter's symbol to its value.


class Rate(NamedTuple):
    period: float
    text: str


def sample_rates(root: Diagram | Block) -> dict[str, Rate]:
    """By the blocks' paths. A period that is a diagram's parameter counts as the value that it has now."""
    return dict(_rates(root, "", {}))


def _rates(part: Diagram | Block, path: str, scope: Scope) -> Iterator[tuple[str, Rate]]:
    if isinstance(part, Diagram):
        inner = dict(scope)
        for name, symbols in part._symbols.items():
            for symbol, value in zip(flatten(symbols), flatten(part._values[name]), strict=True):
                inner[symbol.element_hash()] = _evaluated(value, scope)
        for name, member in part._parts.items():
            yield from _rates(member, join(path, name), inner)
    elif part._sampled:
        values = (vars(part)[name] if name else 0.0 for name in part._clock)
        period, offset = (_evaluated(to_sx(x), scope) if is_traced(x) else x for x in values)
        text = _duration(period) + ("" if isinstance(offset, float) and not offset else f" + {_duration(offset)}")
        yield path, Rate(float(f"{period:g}") if isinstance(period, float) else math.inf, text)


def _evaluated(expression: Any, scope: Scope) -> Any:
    """A number, unless it needs a parameter of a diagram that is not there."""
    for symbol in ca.symvar(expression):
        expression = ca.substitute(expression, symbol, ca.SX(scope.get(symbol.element_hash(), symbol)))
    return expression if ca.symvar(expression) else float(ca.evalf(expression))


def _duration(seconds: object) -> str:
    if not isinstance(seconds, float):
        return str(seconds)
    return f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1e3:g} ms"
