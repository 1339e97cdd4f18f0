"""The C text of a model's kernels."""

import re
from collections.abc import Hashable

import casadi as ca

from trundle.diagrams.steps import Call, Kernel

_WRAPPER = """
static void step{number}(double *v, const int *slots)
{{
    const double in[] = {{{reads}}};
    double out[{count}], work[{work}];
    const double *arguments[] = {{in}};
    double *results[] = {{out}};
    (void)slots;
    kernel{number}(arguments, results, 0, work, 0);
{writes}
}}
"""

# CasADi lets any argument or result be a null pointer. Ours never are, and the branches would slow the compiler.
_NULL_CHECKS = re.compile(r"arg\[0\]\? (arg\[0\]\[\d+\]) : 0|if \(res\[0\]!=0\) ")


class KernelTable:
    """Numbers the distinct kernels. The text depends on the equations alone, not on values or on the wiring."""

    def __init__(self) -> None:
        self._by_object: dict[Kernel, int] = {}
        self._by_content: dict[Hashable, int] = {}
        self._calls: list[Call] = []

    def number(self, call: Call) -> int:
        if call.kernel not in self._by_object:
            content = call.kernel.function.serialize(), call.fused and (call.reads, call.writes)
            if content not in self._by_content:
                self._by_content[content] = len(self._calls)
                self._calls.append(call)
            self._by_object[call.kernel] = self._by_content[content]
        return self._by_object[call.kernel]

    @property
    def largest(self) -> int:
        """The number of operations in the longest kernel."""
        return max((call.kernel.size for call in self._calls), default=0)

    @property
    def total(self) -> int:
        return sum(call.kernel.size for call in self._calls)

    def source(self) -> str:
        """C that defines `static const tr_kernel KERNELS[]`, and nothing that is visible outside its file."""
        generator = ca.CodeGenerator("model")
        wrappers = []
        for number, call in enumerate(self._calls):
            function = call.kernel.named(f"kernel{number}")
            generator.add(function)
            count = len(call.reads)
            slots = call.reads + call.writes if call.fused else [f"slots[{i}]" for i in range(count + len(call.writes))]
            wrappers.append(
                _WRAPPER.format(
                    number=number,
                    reads=", ".join(f"v[{slot}]" for slot in slots[:count]) or "0",
                    count=len(call.writes),
                    work=function.sz_w() + 1,
                    writes="\n".join(f"    v[{slot}] = out[{i}];" for i, slot in enumerate(slots[count:])),
                )
            )
        names = "".join(f"step{number}, " for number in range(len(wrappers)))
        return "".join(
            [
                '#include "trundle.h"\n#define CASADI_SYMBOL_EXPORT static inline\n',
                _NULL_CHECKS.sub(r"\1", generator.dump()),
                *wrappers,
                f"\nstatic const tr_kernel KERNELS[] = {{{names}0}};\n",
            ]
        )
