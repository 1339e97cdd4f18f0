"""A simulator's saved state, and its file format."""

import inspect
import json
import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from trundle._files import PathLike, located, write_text
from trundle.errors import ModelError

FORMAT, VERSION = "trundle-snapshot", 1

_PARTS = {
    "version": int,
    "time": int | float,
    "settings": dict,
    "parameters": dict,
    "inputs": dict,
    "sources": list,
    "guesses": list,
    "memory": dict,
    "progress": dict,
    "twins": dict,
}


@dataclass(frozen=True)
class Snapshot:
    """All that a simulator needs to go on from one moment. `Simulator.save` makes it."""

    _content: dict[str, Any] = field(repr=False)
    _sources: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def time(self) -> float:
        return self._content["time"]

    def _write(self, path: PathLike) -> None:
        twins = {}
        for block, memory in self._content["twins"].items():
            members = {name: x for name, x in memory.get("members", {}).items() if not _is_code(x)}
            twins[block] = memory | {"members": members}
        content = _encoded(self._content | {"twins": twins}, "")
        write_text(path, json.dumps({"format": FORMAT, "version": VERSION} | content, allow_nan=False) + "\n")

    @classmethod
    def _read(cls, path: PathLike) -> Self:
        try:
            content = json.loads(located(path).read_bytes(), object_hook=_decoded)
        except OSError as error:
            raise ModelError(f"Cannot read {path}: {error.strerror}.") from None
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            raise ModelError(f"{path} is not a whole saved state: {error}. Save it again.") from None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise ModelError(f"{path} is not a saved state. Give a file that Simulator.save wrote.")
        if isinstance(content.get("version"), int) and content["version"] != VERSION:
            raise ModelError(
                f"{path} is a saved state of version {content.get('version')!r}, "
                f"and this Trundle reads version {VERSION}. Upgrade Trundle."
            )
        for name, kind in _PARTS.items():
            part = content.get(name)
            if not isinstance(part, kind) or (isinstance(part, list) and not all(isinstance(x, str) for x in part)):
                raise ModelError(f"{path} is damaged: {name!r} is missing or wrong. Save it again.")
        return cls({name: content[name] for name in _PARTS if name != "version"})


def _is_code(value: object) -> bool:
    return inspect.isroutine(value) or inspect.isclass(value) or inspect.ismodule(value)


def _encoded(value: Any, place: str) -> Any:
    """JSON, in which what JSON lacks is `{"$": kind, "value": ...}`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$": "float", "value": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value) is list:
        return [_encoded(item, place) for item in value]
    if type(value) is dict:
        if all(isinstance(key, str) and key != "$" for key in value):
            return {key: _encoded(item, f"{place}.{key}") for key, item in value.items()}
        return {"$": "dict", "value": _encoded(list(value.items()), place)}
    if type(value) in (tuple, set):
        return {"$": type(value).__name__, "value": _encoded(list(value), place)}
    if isinstance(value, deque):
        return {"$": "deque", "value": _encoded([list(value), value.maxlen], place)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"$": "array", "value": _encoded([value.ravel().tolist(), value.dtype.name, value.shape], place)}
    if isinstance(value, np.random.Generator) and type(value.bit_generator) is np.random.PCG64:
        return {"$": "generator", "value": dict(value.bit_generator.state)}
    name = place.removeprefix(".twins.").replace(".members.", ".", 1).lstrip(".")
    raise ModelError(
        f"Cannot write {name} to a file: it is a {type(value).__name__}. Keep it as numbers, lists or arrays; "
        "if it never changes, make it an attribute of the class; or call save() with no path."
    )


def _generator(state: Any) -> np.random.Generator:
    generator = np.random.default_rng(0)
    generator.bit_generator.state = state
    return generator


def _decoded(entry: dict[str, Any]) -> Any:
    if "$" not in entry:
        return entry
    makers: dict[str, Any] = {"float": float, "dict": dict, "tuple": tuple, "set": set, "generator": _generator}
    makers |= {"deque": lambda x: deque(*x), "array": lambda x: np.array(x[0], dtype=x[1]).reshape(x[2])}
    return makers[entry["$"]](entry["value"])
