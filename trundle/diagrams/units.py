"""Units as Modelica spells them: `N.m`, `rad/s`, `kg.m2`, `W/(m.K)`."""

import math
import re
from collections import Counter
from functools import cache
from typing import NamedTuple

_FACTOR = re.compile(r"([^\W\d]+|%)([+-]?\d+)?")


@cache
def factors(unit: str) -> dict[str, int] | None:
    """The power of each symbol in a unit, or None if it is not spelled the Modelica way."""
    powers: Counter[str] = Counter()
    above, _, below = unit.partition("/")
    for text, sign in ((above, 1), (below.removeprefix("(").removesuffix(")"), -1)):
        for factor in text.split(".") if text not in ("", "1") else ():
            match = _FACTOR.fullmatch(factor)
            if match is None:
                return None
            powers[match[1]] += sign * int(match[2] or 1)
    return {symbol: power for symbol, power in powers.items() if power}


def compatible(first: str | None, second: str | None) -> bool:
    """Whether two ports may be connected. A port with no unit takes any."""
    if not first or not second or first == second:
        return True
    return factors(first) is not None and factors(first) == factors(second)


def per_second(unit: str | None) -> str | None:
    """The unit of a derivative by time."""
    powers = unit and factors(unit)
    if not isinstance(powers, dict):
        return None
    powers = powers | {"s": powers.get("s", 0) - 1}
    above, below = (
        [symbol + (str(abs(power)) if abs(power) > 1 else "") for symbol, power in powers.items() if sign * power > 0]
        for sign in (1, -1)
    )
    divisor = f"/({'.'.join(below)})" if len(below) > 1 else f"/{below[0]}" if below else ""
    return (".".join(above) or "1") + divisor


class BaseUnits(NamedTuple):
    """A value in a unit, times `factor` and plus `offset`, is in these powers of the SI's base units and radians."""

    powers: dict[str, int]
    factor: float = 1.0
    offset: float = 0.0


_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_DERIVED = {
    "g": (1e-3, "kg"), "N": (1, "kg.m/s2"), "Nm": (1, "N.m"), "J": (1, "N.m"), "W": (1, "J/s"), "Pa": (1, "N/m2"),
    "bar": (1e5, "Pa"), "Hz": (1, "1/s"), "C": (1, "A.s"), "V": (1, "W/A"), "Ohm": (1, "V/A"), "S": (1, "A/V"),
    "F": (1, "C/V"), "Wb": (1, "V.s"), "T": (1, "Wb/m2"), "H": (1, "Wb/A"), "l": (1e-3, "m3"), "%": (0.01, "1"),
    "min": (60, "s"), "h": (3600, "s"), "deg": (math.pi / 180, "rad"), "rev": (2 * math.pi, "rad"),
    "rpm": (1, "rev/min"), "in": (0.0254, "m"), "ft": (0.3048, "m"), "degC": (1, "K"),
}  # fmt: skip
_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9}


def in_base_units(unit: str) -> BaseUnits | None:
    """What a unit is made of, or None if it is not known."""
    if unit in _BASES:
        return BaseUnits({unit: 1})
    powers, factor = Counter[str](), 1.0
    for symbol, power in (factors(unit) or {}).items():
        scale = 1.0
        if symbol not in (*_BASES, *_DERIVED) and symbol[0] in _PREFIXES:
            scale, symbol = _PREFIXES[symbol[0]], symbol[1:]
        size, definition = _DERIVED.get(symbol, (1, symbol))
        base = in_base_units(definition) if symbol in (*_BASES, *_DERIVED) else None
        if base is None:
            return None
        factor *= (scale * size * base.factor) ** power
        powers.update({name: n * power for name, n in base.powers.items()})
    known = {name: powers[name] for name in _BASES if powers[name]}
    return None if factors(unit) is None else BaseUnits(known, factor, 273.15 if unit == "degC" else 0.0)
