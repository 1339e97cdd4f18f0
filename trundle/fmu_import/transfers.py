"""Moves numbers between an array of doubles and an FMU's variables, whatever their types."""

from collections import defaultdict
from collections.abc import Sequence
from ctypes import c_size_t, c_uint, c_void_p
from typing import Any

import numpy as np

from trundle.fmu_import.instance import Instance
from trundle.fmu_import.ports import Piece
from trundle.simulation.engine import Array


def references(pieces: Sequence[Piece]) -> tuple[Any, c_size_t]:
    """The two arguments by which FMI takes a list of variables."""
    return (c_uint * len(pieces))(*(piece.variable.valueReference for piece in pieces)), c_size_t(len(pieces))


class Batch:
    """The variables of one type. `positions` says where their numbers are in the array."""

    def __init__(self, version: int, fmi_type: str, pieces: list[Piece], positions: list[int]) -> None:
        self.type, self.positions = fmi_type, np.array(positions, dtype=np.int32)
        special = {"Real": "float64", "Integer": "int32", "Boolean": "int32" if version == 2 else "bool"}
        self.buffer = np.zeros(len(positions), dtype=special.get(fmi_type, fmi_type.lower()))
        counts = (c_size_t(len(positions)),) * (version == 3)
        self.arguments = (*references(pieces), c_void_p(self.buffer.ctypes.data), *counts)
        self.limits: tuple[float, float] | None = None
        if "Int" in fmi_type:
            limits = np.iinfo(self.buffer.dtype)
            highest = float(limits.max)  # Of 64 bits, this rounds up and out of range.
            self.limits = float(limits.min), highest if highest <= limits.max else float(np.nextafter(highest, 0))

    def fill(self, numbers: Array) -> None:
        if self.type == "Boolean":
            self.buffer[:] = numbers != 0
        elif self.limits:
            self.buffer[:] = np.clip(np.floor(numbers + 0.5), *self.limits)
        elif self.type == "Float32":
            with np.errstate(over="ignore"):
                self.buffer[:] = numbers
        else:
            self.buffer[:] = numbers


class Transfer:
    """Some variables, whose numbers follow each other in the array."""

    def __init__(self, version: int, pieces: Sequence[Piece]) -> None:
        members: dict[str, list[Piece]] = defaultdict(list)
        positions: dict[str, list[int]] = defaultdict(list)
        self.pieces, self.size = pieces, 0
        for piece in pieces:
            fmi_type = piece.variable.type.replace("Enumeration", "Integer" if version == 2 else "Int64")
            members[fmi_type].append(piece)
            positions[fmi_type] += range(self.size, self.size + piece.size)
            self.size += piece.size
        self.batches = [Batch(version, name, members[name], positions[name]) for name in members]

    def keep(self, numbers: Array) -> None:
        for batch in self.batches:
            batch.fill(numbers[batch.positions])

    def last(self) -> Array:
        """The numbers that were last moved or kept."""
        numbers = np.empty(self.size)
        for batch in self.batches:
            numbers[batch.positions] = batch.buffer
        return numbers

    def set(self, instance: Instance, numbers: Array) -> None:
        self.keep(numbers)
        for batch in self.batches:
            instance.call(f"Set{batch.type}", *batch.arguments)

    def get(self, instance: Instance) -> Array:
        for batch in self.batches:
            instance.call(f"Get{batch.type}", *batch.arguments)
        return self.last()
