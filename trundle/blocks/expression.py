"""A block made from a formula."""

import ast
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError, unknown

_FUNCTIONS = {name: getattr(tm, name) for name in tm.__all__} | {"min": tm.minimum, "max": tm.maximum}
_LONGEST = 1000
_ALLOWED = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.Name, ast.Constant, ast.List),
    *(ast.Load, ast.operator, ast.unaryop, ast.cmpop),
)


class Expression(Block):
    """y = a formula, given as text or as a function: `Expression("k * sin(a) + b", k=2.0)`.

    Names that are given values are parameters, `time` is the time, and the other names are inputs.
    The text may use the functions of `trundle.math`.
    """

    formula = Option(doc="Text, or a function of named arguments")
    y = Output()

    def __init__(self, formula: str | Callable[..., Any] = "u", /, **parameters: Any) -> None:
        names = _names(formula)
        for name in parameters.keys() - names:
            raise unknown(f"The formula {formula!r}", "name", name, names)
        for name in names:
            if name in ("y", "formula"):
                raise ModelError(f"In {formula!r}, {name} cannot be an input: the block has a {name}. Rename it.")
            if name != "time":
                size = len(parameters[name]) if isinstance(parameters.get(name), list | tuple | np.ndarray) else None
                setattr(self, name, Parameter(size=size, doc="Of the formula") if name in parameters else Input())
        super().__init__(formula=formula, **parameters)

    def equations(self) -> None:
        values = {name: getattr(self, name) for name in _names(self.formula)}
        if callable(self.formula):
            self.y = self.formula(**values)
        else:
            self.y = _evaluated(self.formula, values)


def _evaluated(formula: str, values: dict[str, Any]) -> Any:
    tree = ast.parse(formula.strip(), mode="eval")
    try:
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and type(node.value) is int:
                node.value = float(node.value)  # Whole numbers can grow without end.
        return eval(compile(tree, "<formula>", "eval"), {"__builtins__": {}, **_FUNCTIONS}, values)
    except ArithmeticError:
        raise ModelError(f"In {formula!r}, a number is too large, or is divided by zero.") from None


def _names(formula: str | Callable[..., Any]) -> list[str]:
    """The free names of a formula. Text that is more than arithmetic is refused."""
    if callable(formula):
        return list(inspect.signature(formula).parameters)
    if isinstance(formula, str) and len(formula) > _LONGEST:
        raise ModelError(f"A formula has at most {_LONGEST:,} characters. Give a function, or write a block.")
    try:
        nodes = list(ast.walk(ast.parse(formula.strip(), mode="eval")))
    except (SyntaxError, AttributeError, ValueError):
        raise ModelError(f"{formula!r} is not a formula. Write one as in Python, like 'a * sin(b)'.") from None
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    for node in nodes:
        if isinstance(node, ast.BitXor):
            raise ModelError(f"In {formula!r}, write a power with ** and not ^.")
        if not isinstance(node, _ALLOWED) or (
            isinstance(node, ast.Constant) and not isinstance(node.value, int | float)
        ):
            raise ModelError(
                f"{formula!r} may hold only numbers, names, operators and functions of trundle.math. "
                "For a choice, use where(condition, a, b)."
            )
        if node in called and ast.unparse(node) not in _FUNCTIONS:
            raise unknown("trundle.math", "function", ast.unparse(node), _FUNCTIONS)
    free = sorted((x for x in nodes if isinstance(x, ast.Name) and x not in called), key=lambda x: x.col_offset)
    return list(dict.fromkeys(x.id for x in free if x.id != "pi"))
