"""A column's name and unit, as people write them: `yaw [deg]`, `time (ms)`, `x_mm`."""

import re
import unicodedata
from typing import NamedTuple

from trundle.diagrams.units import BaseUnits, in_base_units

_SPELLINGS = {
    "s": "sec secs second seconds", "ms": "msec msecs millis millisecond milliseconds", "ns": "nsec nanoseconds",
    "us": "usec micros microsecond microseconds", "min": "mins minute minutes", "h": "hr hour hours",
    "deg": "° degree degrees degs", "rad": "radian radians rads", "rev": "revs turn turns revolutions rotations",
    "m": "meter meters metre metres", "mm": "millimeters millimetres", "cm": "centimeters centimetres",
    "in": "inch inches", "ft": "feet", "rpm": "", "km": "", "km/h": "kph kmh", "m/s": "mps", "deg/s": "dps",
    "V": "volt volts", "A": "amp amps", "Ohm": "ω ohms", "degC": "°c", "Hz": "", "N.m": "nm", "%": "percent",
    "1": "- tick ticks count counts pulses steps", "mi/h": "mph",
}  # fmt: skip
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in (symbol.lower(), *words.split())}
_SI = {str(base.powers): unit for unit in
       ("1", "m", "s", "kg", "A", "K", "rad", "m/s", "m/s2", "rad/s", "rad/s2", "1/s", "N", "N.m", "W", "V", "Pa",
        "Ohm", "H", "F", "T", "C") if (base := in_base_units(unit))}  # fmt: skip
_BRACKETED = re.compile(r"(.*?) ?\[([^\[\]]*)\]|(.*?) ?\(((?:[^()]|\([^()]*\))*)\)|(.+?)(?: in | / |, )(\S+)")
_SUFFIXED = re.compile(
    r"(.+?)[_ /]((?:deg|rad|mm|cm|m)(?:[_/]s|_per_s)|degrees|radians|deg|rad|mm|cm|rpm|mps|dps|kmh)"
    r"|(t|time|time_?stamp|stamp|elapsed)[_ /]?(ms|us|µs|ns|millis|micros|seconds)"
    r"|(t|time|time_?stamp|[xyz])[_ /](s|sec|m)",
    re.IGNORECASE,
)


class Label(NamedTuple):
    name: str
    unit: str | None = None


def spelled(unit: str) -> str:
    """The Modelica way."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("^", "").replace("−", "-").replace("**", "")
    text = re.sub(r"[·⋅* ]+", ".", re.sub(r" ?(/|_per_|_| per ) ?", "/", text.strip()))

    def symbol(word: re.Match[str]) -> str:
        # Taken at their word, these are siemens, henries and megametres.
        misleading = word[0] in ("S", "MS", "Ms", "Mm") and word[0] == text
        return word[0] if in_base_units(word[0]) and not misleading else _SYMBOLS.get(word[0].lower(), word[0])

    return "1" if text == "-" else re.sub(r"°?[^\W\d]+|°", symbol, text)


def meaning(unit: str) -> BaseUnits | None:
    text = spelled(unit)
    if text == "mi/h":
        return BaseUnits({"m": 1, "s": -1}, 0.44704)
    if text == "g":  # Grams, or an accelerometer's gravities?
        return None
    return in_base_units(text) if 0 < len(text) < 30 and not re.search(r"\d\d|\d.*\d.*\d.*\d.*\d", text) else None


def si_unit(unit: str, base: BaseUnits) -> str:
    if base.factor == 1 and not base.offset:
        return spelled(unit)
    return _SI.get(str(base.powers)) or ".".join(f"{x}{n if n != 1 else ''}" for x, n in base.powers.items())


def tidy(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else re.sub(r"^'(?= ?[=+@-])", "", text)


def label(heading: str) -> Label:
    """Numbers in brackets are a vector's index, and words in parentheses are a unit only if it is a known one."""
    text = tidy(heading)
    if len(text) > 500:
        return Label(text)
    if match := _BRACKETED.fullmatch(text):
        name, unit = (x.strip() for x in match.groups() if x is not None)
        index = re.fullmatch(r"[\d, ]+", unit) and not text.endswith(" [1]")
        if name and not index and (match[2] is not None or unit == "g" or meaning(unit)):
            return Label(name, unit or None)
    if match := _SUFFIXED.fullmatch(text):
        return Label(*(x for x in match.groups() if x is not None))
    return Label(text)
