"""Units as Modelica spells them: `N.m`, `rad/s`, `kg.m2`, `W/(m.K)`."""

import re
from collections import Counter
from functools import cache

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
