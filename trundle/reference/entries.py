"""What is told of one block, in the terminal and in the manual alike."""

import dataclasses
import inspect
import math
from typing import NamedTuple

import numpy as np

from trundle.diagrams.declarations import Declaration, Option, Parameter, Variable
from trundle.reference.equations import equations

HEADINGS = ("name", "kind", "unit", "default", "meaning")
_KINDS = ("input", "output", "state", "parameter", "option")


class Entry(NamedTuple):
    name: str
    doc: str
    members: list[tuple[str, ...]]  # Under the headings.
    equations: str
    base: str | None  # The block whose entry has the rest of the equations.


def entry(kind: type) -> Entry:
    """Of a class of the library, as it is with its default options."""
    members: list[tuple[str, ...]]
    if dataclasses.is_dataclass(kind):  # It describes a part of a block, such as a patch of a floor.
        members = [(x.name, "field", "", _default(x.default), "") for x in dataclasses.fields(kind)]
        return Entry(kind.__name__, doc(kind), members, "", None)
    block = kind()
    members = [
        (name + _size(x), x.kind, getattr(x, "unit", None) or "", _default(vars(block)[name]), _meaning(x))
        for name, x in sorted(block._declared.items(), key=lambda item: _KINDS.index(item[1].kind))
        if not name.startswith("_")
    ]
    return Entry(kind.__name__, doc(kind), members, *equations(block))


def doc(kind: type) -> str:
    """Its docstring, in which equations that stand on lines of their own are indented."""
    paragraphs = [text.splitlines() for text in inspect.cleandoc(kind.__doc__ or "").split("\n\n")]
    for lines in paragraphs[1:]:
        if len(lines) > 1 and all(" = " in line and not line.endswith(".") for line in lines):
            lines[:] = [f"    {line.strip()}" for line in lines]
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def _size(member: Declaration) -> str:
    return str(list(member.shape)) if isinstance(member, Variable) and member.shape else ""


def _default(value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, np.ndarray):
        return "[" + ", ".join(map(_default, value)) + "]"
    return repr(value) if isinstance(value, str | int | tuple) else ""


def _meaning(member: Declaration) -> str:
    allowed = list(map(repr, member.choices)) if isinstance(member, Option) else []
    if isinstance(member, Parameter):
        bounds = {">": member.above, ">=": member.min, "<=": member.max}
        allowed = [f"{sign} {x:g}" for sign, x in bounds.items() if x is not None and math.isfinite(x)]
    return f"{member.doc} ({', '.join(allowed)})".strip() if allowed else member.doc
