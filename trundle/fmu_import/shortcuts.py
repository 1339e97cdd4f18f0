"""Lets the native engine call a Co-Simulation FMU with no Python in between. These are the structs of shortcuts.c."""

import ctypes
from ctypes import POINTER, Structure, c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from trundle.fmu_import.instance import Instance
from trundle.fmu_import.transfers import Batch, Transfer
from trundle.simulation.native import cache as libraries

_NUMBERS = ("float64", "float32", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "bool")


class Link(Structure):
    _fields_ = (
        *(("time", c_double), ("failed", c_char_p)),
        *((name, c_int) for name in ("version", "detour", "stepped", "status", "ends", "reads_once", "has_read")),
    )


class _Batch(Structure):
    _fields_ = (
        *(("function", c_void_p), ("name", c_char_p)),
        *((name, c_void_p) for name in ("references", "positions", "buffer")),
        *(("n_references", c_size_t), ("n_values", c_size_t), ("lowest", c_double), ("highest", c_double)),
        *(("number", c_int), ("is_boolean", c_int)),
    )


class _Action(Structure):
    _fields_ = (
        *(("link", POINTER(Link)), ("spoilt", POINTER(c_int))),
        *(("instance", c_void_p), ("do_step", c_void_p), ("batches", POINTER(_Batch))),
        *((name, c_int) for name in ("n_sets", "n_gets", "n_inputs")),
    )


def _address(function: Any) -> int:
    return ctypes.cast(function, c_void_p).value or 0


@cache
def _entry() -> int:
    return _address(libraries.load(Path(__file__).with_suffix(".c").read_text(encoding="utf-8")).exchange)


def _packed(instance: Instance, verb: str, batch: Batch) -> _Batch:
    name, (references, count, buffer, *_) = verb + batch.type, batch.arguments
    arrays = ctypes.addressof(references), batch.positions.ctypes.data, buffer
    sizes = count, len(batch.buffer), *(batch.limits or (0, 0))
    types = _NUMBERS.index(batch.buffer.dtype.name), batch.type == "Boolean"
    return _Batch(_address(instance.function(name)), name.encode(), *arrays, *sizes, *types)


class Shortcut:
    """One action. C points into the instance and the transfers, which must outlive it."""

    def __init__(self, instance: Instance, link: Link, inputs: Transfer, outputs: Transfer, steps: bool) -> None:
        sets = [_packed(instance, "Set", batch) for batch in inputs.batches]
        gets = [_packed(instance, "Get", batch) for batch in outputs.batches]
        batches = (_Batch * (len(sets) + len(gets)))(*sets, *gets)
        do_step = _address(instance.function("DoStep")) if steps else None
        shared = ctypes.pointer(link), ctypes.pointer(instance.library.spoilt)
        self._action = _Action(*shared, instance.pointer, do_step, batches, len(sets), len(gets), inputs.size)
        self.addresses = _entry(), ctypes.addressof(self._action)
