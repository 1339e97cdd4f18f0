"""A kernel's operations as statements of C, on single numbers or on the vectors of `batches/vectors.h`.

CasADi's own C has no vectors, and writes a choice as the sum of two masked terms, so that a processor must wait for
the condition and for both.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca

from trundle.diagrams.steps import Kernel

_CHOICE = -1
_LONGEST = 400  # Characters in an expression. Compilers limit how deeply it may nest.

_ARITHMETIC = {
    "assign": "{0}", "add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}", "neg": "-{0}",
    "sq": "{0} * {0}", "twice": "2 * {0}", "inv": "1 / {0}",
}  # fmt: skip
_COMPARISONS = {
    "lt": "{0} < {1}", "le": "{0} <= {1}", "eq": "{0} == {1}", "ne": "{0} != {1}",
    "not": "{0} == 0", "and": "({0} != 0) & ({1} != 0)", "or": "({0} != 0) | ({1} != 0)",
}  # fmt: skip
_TRUTHS = {getattr(ca, f"OP_{name.upper()}") for name in _COMPARISONS}
_OF_ONE = "exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf floor ceil sqrt fabs"
_OF_TWO = "pow atan2 fmod remainder hypot copysign fmin fmax"


class Dialect(NamedTuple):
    number: str
    constant: str
    forms: dict[int, str]


def _forms(one: str, two: str, truth: str, choice: str, **own: str) -> dict[int, str]:
    forms = _ARITHMETIC | {name: truth.replace("TEST", test) for name, test in _COMPARISONS.items()}
    forms |= {name: one.replace("NAME", name) for name in _OF_ONE.split()}
    forms |= {name: two.replace("NAME", name) for name in _OF_TWO.split()}
    forms |= own | {"constpow": forms["pow"]}
    # CasADi's sum turns -0 into 0. So must a choice, or atan2 of it would be pi on one engine and -pi on the other.
    return {getattr(ca, f"OP_{name.upper()}"): form for name, form in forms.items()} | {_CHOICE: f"({choice}) + 0.0"}


SCALAR = Dialect(
    "double",
    "{0}",
    _forms(
        *("NAME({0})", "NAME({0}, {1})", "TEST", "{0} ? {1} : {2}"),
        if_else_zero="{0} ? {1} : 0",
        sign="{0} < 0 ? -1 : {0} > 0 ? 1 : {0}",
    ),
)
VECTOR = Dialect(
    "vector",
    "all({0})",
    _forms(
        *("apply(NAME, {0})", "apply_to_two(NAME, {0}, {1})", "truth(TEST)", "pick({0} != 0, {1}, {2})"),
        if_else_zero="pick({0} != 0, {1}, all(0))",
        sign="pick({0} < 0, all(-1), pick({0} > 0, all(1), {0}))",
        sqrt="root({0})",
        fabs="magnitude({0})",
        copysign="with_sign({0}, {1})",
        sin="sine({0}, 0)",
        cos="sine({0}, 1)",
    ),
)


class _Operation(NamedTuple):
    code: int
    operands: tuple[int, ...]  # The numbers of earlier operations.


def statements(kernel: Kernel, reads: Sequence[str], writes: Sequence[str], dialect: Dialect = SCALAR) -> str:
    """C that computes the `writes` from the `reads`. It writes only once it has read all."""
    function: Any = kernel.function
    operations: dict[int, _Operation] = {}
    leaves: dict[int, str] = {}
    latest: dict[int, int] = {}  # For each of CasADi's work variables, the operation whose result it holds.
    results: dict[str, int] = {}
    for k in range(function.n_instructions()):
        code, operands, place = (
            function.instruction_id(k),
            function.instruction_input(k),
            function.instruction_output(k),
        )
        if code == ca.OP_OUTPUT:
            results[writes[place[1]]] = latest[operands[0]]
            continue
        if code == ca.OP_INPUT:
            leaves[k] = reads[operands[1]]
        elif code == ca.OP_CONST:
            leaves[k] = dialect.constant.format(_literal(function.instruction_constant(k)))
        else:
            operations[k] = _simplified(_Operation(code, tuple(latest[x] for x in operands)), operations)
        latest[place[0]] = k
    uses = Counter(results.values())
    for k in sorted(operations, reverse=True):
        uses.update(operations[k].operands if uses[k] else ())
    # What is used once is written where it is used, so that only the arm of a choice that is taken is computed.
    texts: dict[int, str] = {}
    lines = []
    for k in sorted(uses):
        text = leaves.get(k) or dialect.forms[operations[k].code].format(*(texts[x] for x in operations[k].operands))
        is_truth = k in operations and operations[k].code in _TRUTHS
        if uses[k] == 1 and len(text) < _LONGEST and k not in results.values():
            texts[k] = f"({dialect.number})({text})" if is_truth else f"({text})"
        else:
            texts[k] = f"a{k}"
            lines.append(f"    const {dialect.number} a{k} = {text};\n")
    return "".join(lines + [f"    {target} = a{k};\n" for target, k in results.items()])


def _simplified(operation: _Operation, earlier: dict[int, _Operation]) -> _Operation:
    """The sum of two terms that are masked by opposite conditions is a choice."""
    terms = [earlier.get(x) for x in operation.operands]
    if operation.code == ca.OP_ADD and all(x and x.code == ca.OP_IF_ELSE_ZERO for x in terms):
        masked = [earlier[x].operands for x in operation.operands]
        for (condition, value), (opposite, other) in (masked, masked[::-1]):
            if earlier.get(opposite) == (ca.OP_NOT, (condition,)):
                return _Operation(_CHOICE, (condition, value, other))
    return operation


def _literal(number: float) -> str:
    return repr(number) if math.isfinite(number) else "NAN" if math.isnan(number) else f"{'-' * (number < 0)}HUGE_VAL"
