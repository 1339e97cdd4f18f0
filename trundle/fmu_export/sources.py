"""The C text of an FMU: the model as constant tables, and the files around it."""

import math
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

from trundle.diagrams.fusing import fuse_if_short
from trundle.diagrams.jacobians import differentiate
from trundle.diagrams.model import Model
from trundle.diagrams.steps import ZERO, prune
from trundle.fmu_export.variables import Role, Variable, indicated
from trundle.simulation.assignments import Bounds, allowed
from trundle.simulation.native.packing import FUSE_LIMIT, Package
from trundle.simulation.native.toolchain import RUNTIME
from trundle.simulation.settings import SOLVERS, Settings

WRAPPER = Path(__file__).parent / "runtime"
TOKEN = "TOKEN"  # Stands in the text until the token is known, which is a digest of that text.

_DIRECTION = -1
_NO_SEED = -1


class ModelSource:
    """model.c: see `fmu_model` in fmu.h."""

    def __init__(self, model: Model, variables: list[Variable], settings: Settings) -> None:
        self._model, self._variables, self._settings = model, variables, settings
        self._package = Package(model)
        self._arrays: list[str] = []
        self._tangents, self._tangent_program = self._differentiated()
        self.optimization = self._package.optimization

    def _differentiated(self) -> tuple[dict[int, int], list[int]]:
        """For each slot, that of its derivative along a direction; and the program that fills them."""
        package, model = self._package, self._model
        knowns = [x for x in self._variables if x.role in (Role.TIME, Role.INPUT) or x.rates]
        seeds = {slot: {_DIRECTION: package.new_slot()} for x in knowns for slot in x.slots}
        wanted = [slot for x in self._variables if x.role in (Role.SIGNAL, Role.RATE) for slot in x.slots]
        steps, slopes = differentiate(prune(model.flow, wanted), seeds, package.new_slot, sparse_seeds=True)
        tangents = {slot: row[_DIRECTION] for slot, row in slopes.items() if _DIRECTION in row}
        results = [tangents[slot] for slot in wanted if slot in tangents]
        return tangents, package.encoded(fuse_if_short(steps, results, FUSE_LIMIT))

    def _array(self, kind: str, items: Iterable[str]) -> tuple[int, str]:
        """Define an array, and give its length and its name."""
        texts = list(items)
        if not texts:
            return 0, "0"
        name, per_line = f"table{len(self._arrays)}", 1 if texts[0].startswith("{") else 16
        lines = (", ".join(texts[at : at + per_line]) for at in range(0, len(texts), per_line))
        self._arrays.append(f"static const {kind} {name}[] = {{\n    " + ",\n    ".join(lines) + "\n};\n")
        return len(texts), name

    def _list(self, numbers: Iterable[int]) -> str:
        return "{{{}, {}}}".format(*self._array("int", map(str, numbers)))

    def _rows(self, kind: str, rows: Iterable[tuple[object, ...]]) -> str:
        return "{}, {}".format(*self._array(kind, (f"{{{', '.join(map(_literal, row))}}}" for row in rows)))

    def _variable_rows(self) -> list[tuple[object, ...]]:
        firsts = accumulate((len(x.slots) for x in self._variables), initial=0)
        return [
            (x.name, int(x.role), int(bool(x.rates)), len(x.slots), first, *allowed(x.declaration))
            for x, first in zip(self._variables, firsts, strict=False)
        ]

    def _names(self) -> dict[int, str]:
        model = self._model
        rates = {rate: f"the derivative of {model.names[x]}" for x, rate in zip(model.states, model.rates, strict=True)}
        return rates | model.names | model.reasons

    def text(self) -> str:
        model, package, settings, variables = self._model, self._package, self._settings, self._variables
        values = [*model.values.tolist(), *[0.0] * (package.n_slots - len(model.values))]
        states = [x for x in variables if x.rates]
        inner = [
            "KERNELS, DIRECT",
            self._array("double", map(_literal, package.data.tolist()))[1],
            *map(str, (package.n_slots, package.largest_loop, package.n_watched, package.n_moving)),
            *(self._list(numbers.tolist()) for numbers in package.lists.values()),
        ]
        tangents = (
            _NO_SEED if x.has_start and slot not in self._tangents else self._tangents.get(slot, ZERO)
            for x in variables
            for slot in x.slots
        )
        members = [
            "{\n        " + ",\n        ".join(inner) + "\n    }",
            TOKEN,
            self._array("double", map(_literal, values))[1],
            self._rows("fmu_variable", self._variable_rows()),
            self._list(slot for x in variables for slot in x.slots),
            self._list(tangents),
            self._list(self._tangent_program),
            self._list(slot for x in states for slot in x.slots),
            self._list(slot for x in states for slot in x.rates),
            self._list(indicated(model)),
            self._rows("fmu_name", self._names().items()),
            self._rows("fmu_limit", Bounds(model).limits()),
            ", ".join(
                map(
                    _literal,
                    (
                        SOLVERS.index(settings.solver),
                        settings.rtol,
                        settings.atol,
                        settings.step or 0.0,
                        settings.max_step or math.inf,
                    ),
                )
            ),
        ]
        definition = "const fmu_model FMU_MODEL = {\n    " + ",\n    ".join(members) + "\n};\n"
        return "\n".join(['#include "fmu.h"', package.kernels.source(), *self._arrays, definition])


def with_token(text: str, token: str) -> str:
    return text.replace(f"\n    {TOKEN},\n", f"\n    {_literal(token)},\n")


def _literal(value: object) -> str:
    if isinstance(value, str):
        plain = (chr(x) if 32 <= x < 127 and x not in b'"\\?' else f"\\{x:03o}" for x in value.encode(errors="replace"))
        return f'"{"".join(plain)}"'
    if isinstance(value, float) and math.isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(value)


def source_files(model_text: str, identifier: str, version: int) -> dict[str, str]:
    """The sources for an importer to compile. They are one unit, so that several FMUs can link into one program."""
    other = f"fmi{5 - version}.c"
    files = [path for folder in (RUNTIME, WRAPPER) for path in sorted(folder.glob("*.[ch]"))]
    texts = {x.name: x.read_text(encoding="utf-8") for x in files if x.name not in (other, "windows.c")}
    unit = [
        "/* Compile this file alone, with the FMI headers on the include path. */",
        "/* A shared library has no prefix on its functions. Importers say in several ways that they build one. */",
        f"#if !defined FMI{version}_FUNCTION_PREFIX && !defined DISABLE_PREFIX && !defined {identifier}_EXPORTS",
        f"#define FMI{version}_FUNCTION_PREFIX {identifier}_",
        "#endif",
        f"#define FMU_MODEL {identifier}_model",
        '#include "model.c"',
        f'#include "fmi{version}.c"\n',
    ]
    return texts | {"model.c": model_text, "all.c": "\n".join(unit)}
