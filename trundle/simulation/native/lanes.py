"""A model's kernels for vector lanes, in which several runs take their fixed steps side by side."""

from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import NamedTuple

from trundle.diagrams.steps import ONE, Call, Fetch
from trundle.simulation.native.kernels import step_function
from trundle.simulation.native.packing import Package
from trundle.simulation.native.statements import VECTOR


class Vectors(NamedTuple):
    width: int
    flags: str


@cache
def vectors() -> Vectors:
    """Those of this processor. The flags are part of a library's key, so unlike machines can share one cache."""
    features: dict[str, bool] = {}
    with suppress(ImportError, AttributeError):  # NumPy has no public name for this.
        features = import_module("numpy._core._multiarray_umath").__cpu_features__
    if features.get("AVX512F") and features.get("AVX512DQ"):
        return Vectors(8, "-DWIDTH=8 -mavx512f -mavx512dq")
    return Vectors(4, "-DWIDTH=4 -mavx2") if features.get("AVX2") else Vectors(2, "-DWIDTH=2")


def lane_source(package: Package) -> tuple[str, list[int]] | None:
    """C that gives the kernels, and the slots that they read. None if a step needs more than kernels and lookups."""
    steps = [step for name in ("derivatives", "from_inputs") for step in package.programs[name]]
    steps += package.programs["watch"] if package.n_watched else []
    if not all(isinstance(step, Call | Fetch) and step.guard == ONE for step in steps):
        return None
    calls = {package.kernels.number(step): step for step in steps if isinstance(step, Call)}
    functions = [step_function(number, call, VECTOR) for number, call in calls.items()]
    table = "".join(f"[{number}] = step{number}, " for number in calls)
    source = '#include "trundle.h"\n#include "batches/vectors.h"\n' + "".join(functions)
    source += f"static const vector_kernel KERNELS[] = {{{table or 0}}};\n"
    source += "TR_API const vector_kernel *tr_kernels(void) { return KERNELS; }\n"
    return source, sorted({slot for step in steps for slot in step.reads})
