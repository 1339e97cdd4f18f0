"""Which blocks of one model differ from another's."""

from collections import defaultdict
from collections.abc import Mapping
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from trundle.diagrams.declarations import Option, Parameter
from trundle.diagrams.flattening import Instance
from trundle.diagrams.symbols import is_traced
from trundle.errors import listed
from trundle.views.runs import Origin, slots_of


class Change(NamedTuple):
    paths: list[str]
    text: str


def changes(reference: Origin, variant: Origin) -> list[Change]:
    """Blocks that changed in the same way are listed together."""
    old, new = ({x.path: x for x in origin.model._layout.instances} for origin in (reference, variant))
    groups: dict[str, list[str]] = defaultdict(list)
    for path in filter(old.__contains__, new):
        before, after = type(old[path].block), type(new[path].block)
        if _kind(before) != _kind(after) or before.__qualname__ != after.__qualname__:
            groups[f"{_kind(after)} in place of {_kind(before)}"].append(path)
            continue
        were, are = _settings(old[path], reference), _settings(new[path], variant)
        if differing := [x for x in are | were if not _same(were.get(x), are.get(x))]:
            groups[listed((_setting(x, were.get(x), are.get(x)) for x in differing), 3)].append(path)
    groups["added"] = [path for path in new if path not in old]
    groups["left out"] = [path for path in old if path not in new]
    return [Change(paths, text) for text, paths in groups.items() if paths]


def _kind(block: type) -> str:
    return f"the FMU {block.__name__}" if hasattr(block, "_fmu_path") else block.__name__


def _settings(instance: Instance, origin: Origin) -> dict[str, Any]:
    """Its options, its parameters as they were in the run, and the start values and defaults that it was made with."""
    block, settings = instance.block, {}
    for name, declaration in block._declared.items():
        if isinstance(declaration, Parameter):
            settings[name] = origin.values[slots_of(instance, name)].squeeze().tolist()
        elif isinstance(declaration, Option) or not is_traced(vars(block)[name]):
            settings[name] = vars(block)[name]
    return settings


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(_same(x, second[key]) for key, x in first.items())
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, FunctionType) and isinstance(second, FunctionType):
        return first.__code__ == second.__code__
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return repr(first) == repr(second)


def _setting(name: str, before: Any, after: Any) -> str:
    if isinstance(before, float | int) and isinstance(after, float | int):
        return f"{name} {after:.10g} in place of {before:.10g}"
    return f"other {name}"
