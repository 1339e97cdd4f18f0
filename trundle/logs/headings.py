"""A column's name and unit, as people spell them, and the way from that unit to SI."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from trundle.diagrams.units import factors, in_base_units

# With no space before it, a number in brackets is an element of a vector.
_HEADING = re.compile(r"(.*[^\s_])(?:[\s_]*\[(?!\d+\])([^\[\]]*)\]|\s\[(1)\]|[\s_]*\(((?:[^()]|\([^()]*\))*)\))")
_SPELLINGS = {
    "s": "s sec secs second seconds", "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds", "ns": "ns nsec nanos nanosec nanosecond nanoseconds",
    "min": "min minute minutes", "h": "h hr hour hours", "m": "m meter meters metre metres", "mm": "mm", "cm": "cm",
    "km": "km", "in": "in inch inches", "ft": "ft foot feet", "km/h": "kph kmh", "m/s": "mps", "mi/h": "mph",
    "rad": "rad rads radian radians", "mrad": "mrad", "deg": "deg degs degree degrees ° º", "deg/s": "dps",
    "rev": "rev revs turn turns", "rpm": "rpm", "rev/s": "rps", "degC": "degc °c celsius", "kg": "kg",
    "V": "v volt volts", "mV": "mv", "A": "a amp amps", "mA": "ma", "A.h": "ah", "mA.h": "mah", "W": "w", "W.h": "wh",
    "N": "n", "N.m": "nm", "Hz": "hz", "Ohm": "ohm ω", "%": "% percent", "1": "- tick ticks count counts pulses steps",
}  # fmt: skip
_SYMBOLS = {spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_IN_SI = {
    "g": "kg", "min": "s", "h": "s", "deg": "rad", "rev": "rad", "rpm": "rad/s", "in": "m", "ft": "m", "mi": "m",
    "degC": "K", "bar": "Pa", "%": "1", "l": "m3", "Nm": "N.m",
}  # fmt: skip
# Grams or gravities, nanometres or newton metres, litres or left.
_DOUBTFUL = ("g", "mg", "nm", "l")
_TIME_NAMES = (
    "time", "timestamp", "t", "stamp", "datetime", "elapsed", "elapsedtime", "unixtime", "epoch", "utc",
    "seconds", "millis", "micros", "zeit", "temps", "tiempo", "tempo",
)  # fmt: skip


class Conversion(NamedTuple):
    """A value times `factor` and plus `offset` is in `unit`."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0


class Heading(NamedTuple):
    name: str
    unit: str | None = None


def heading(text: str) -> Heading:
    """Brackets hold a unit. Parentheses hold one only if it is known: `speed (left)` is all name."""
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    text = re.sub(r"^'(?=\s*[=+\-@])", "", text)  # As written to keep a spreadsheet from seeing a formula.
    match = _HEADING.fullmatch(text) if len(text) < 300 else None
    if match is None or (match[4] is not None and (match[4].isdigit() or not conversion(match[4]))):
        return Heading(text)
    return Heading(match[1], (match[2] or match[3] or match[4] or "").strip() or None)


def conversion(unit: str) -> Conversion | None:
    """The way to SI, or None if the unit is not known for sure."""
    unit = unicodedata.normalize("NFKC", unit).replace("−", "-").replace("**", "").replace("^", "").strip()
    if not unit or unit in _DOUBTFUL or len(unit) > 40 or re.search(r"\d\d", unit):
        return None
    powers, factor = Counter[str](), 1.0
    for count, part in enumerate(unit.split("/")):
        for word in re.split(r"[\s.*·⋅]+|-(?=[^\W\d])", part.strip(" ()")):
            match = re.fullmatch(r"(1|\D+?)([+-]?\d)?", word)
            if match is None:
                return None
            spelled = match[1] if match[1] == "H" else _SYMBOLS.get(match[1].lower(), match[1])
            if not (symbols := factors(spelled)) and spelled != "1":
                return None
            for symbol, power in (symbols or {}).items():
                if (found := _symbol(symbol)) is None:
                    return None
                power *= int(match[2] or 1) * (-1 if count else 1)
                factor *= found.factor**power
                powers.update({x: n * power for x, n in (factors(found.unit) or {}).items()})
    above, below = ([x + str(abs(n)) * (abs(n) > 1) for x, n in powers.items() if sign * n > 0] for sign in (1, -1))
    divisor = f"/({'.'.join(below)})" if len(below) > 1 else f"/{below[0]}" if below else ""
    return Conversion((".".join(above) or "1") + divisor, factor, 273.15 * (_SYMBOLS.get(unit.lower()) == "degC"))


def _symbol(symbol: str) -> Conversion | None:
    if symbol == "mi":
        return Conversion("m", 1609.344)
    if (base := in_base_units(symbol)) is None:
        return None
    bare = symbol if symbol in _IN_SI or base.factor == 1 else symbol[1:]
    return Conversion(_IN_SI.get(bare, bare), base.factor)


def seconds_in(unit: str | None) -> float | None:
    """How long a unit is, if it is one of time."""
    found = conversion("h" if unit == "H" else unit or "")
    return found.factor if found and found.unit == "s" else None


def as_time(name: str) -> tuple[int, str | None] | None:
    """If a name is one for the time: how usual it is (0 is most), and the unit that it tells, as `time_ms` does."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    unit = words[-1] if words and seconds_in(words[-1]) else None
    for stem in (words, words[:-1], words[:-2] if words[-2:-1] == ["in"] else []) if unit else (words,):
        if "".join(stem) in _TIME_NAMES:
            return _TIME_NAMES.index("".join(stem)), unit
    return None
