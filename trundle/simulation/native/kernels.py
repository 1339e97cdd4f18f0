"""The C text of a model's kernels."""

from collections.abc import Hashable, Sequence

from trundle.diagrams.steps import Call
from trundle.simulation.native.statements import SCALAR, Dialect, statements


def step_function(number: int, call: Call, dialect: Dialect = SCALAR) -> str:
    count = len(call.reads)
    slots = call.reads + call.writes if call.fused else [f"slots[{i}]" for i in range(count + len(call.writes))]
    places = [f"v[{slot}]" for slot in slots]
    return _step(number, statements(call.kernel, places[:count], places[count:], dialect), dialect.number)


def _step(number: int, body: str, kind: str = "double") -> str:
    return f"\nstatic void step{number}({kind} *v, const int *slots)\n{{\n    (void)slots;\n{body}}}\n"


class KernelTable:
    """Numbers the distinct kernels. The text depends on the equations alone, not on values or on the wiring."""

    def __init__(self) -> None:
        self._by_object: dict[Hashable, int] = {}
        self._by_content: dict[Hashable, int] = {}
        self._calls: list[Call] = []
        self._direct: tuple[int, Sequence[int], Sequence[int]] | None = None

    def number(self, call: Call) -> int:
        if call.kernel not in self._by_object:
            content = call.kernel.function.serialize(), call.fused and (call.reads, call.writes)
            if content not in self._by_content:
                self._by_content[content] = len(self._calls)
                self._calls.append(call)
            self._by_object[call.kernel] = self._by_content[content]
        return self._by_object[call.kernel]

    def make_direct(self, call: Call, states: Sequence[int], rates: Sequence[int]) -> None:
        """This fused call is all that the derivatives need. See `direct` in the runtime's header."""
        self._direct = self.number(call), states, rates

    @property
    def largest(self) -> int:
        """The number of operations in the longest kernel."""
        return max((call.kernel.size for call in self._calls), default=0)

    @property
    def total(self) -> int:
        return sum(call.kernel.size for call in self._calls)

    def source(self) -> str:
        """C that defines `KERNELS[]` and `DIRECT`, and nothing that is visible outside its file."""
        direct = self._direct[0] if self._direct else None
        functions = [
            _direct(call, *self._direct) if self._direct and number == direct else step_function(number, call)
            for number, call in enumerate(self._calls)
        ]
        names = "".join(f"step{number}, " for number in range(len(functions)))
        return (
            f'#include <math.h>\n#include "trundle.h"\n{"".join(functions)}\n'
            f"static const tr_kernel KERNELS[] = {{{names}0}};\n#define DIRECT {'direct' if self._direct else 0}\n"
        )


def _direct(call: Call, number: int, states: Sequence[int], rates: Sequence[int]) -> str:
    """The function from states to rates, and the step that does the same on slots."""
    places = {slot: f"x[{i}]" for i, slot in enumerate(states)}
    reads = [places.get(slot, f"v[{slot}]") for slot in call.reads]
    writes = {slot: f"rate[{rates.index(slot)}]" for slot in call.writes}
    body = statements(call.kernel, reads, list(writes.values()))
    for i, slot in enumerate(rates):
        source = (places | writes).get(slot, f"v[{slot}]")
        body += f"    rate[{i}] = {source};\n" if source != f"rate[{i}]" else ""
    on_slots = (
        f"    double x[] = {{{', '.join(f'v[{slot}]' for slot in states)}}}, rate[{len(rates)}];\n"
        "    direct(v, x, rate);\n" + "".join(f"    v[{slot}] = {rate};\n" for slot, rate in writes.items())
    )
    return f"\nstatic void direct(const double *v, const double *x, double *rate)\n{{\n{body}}}\n" + _step(
        number, on_slots
    )
