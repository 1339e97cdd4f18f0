"""A block's equations to read: the code that runs, from `equations` to all that it calls."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cache
from types import FunctionType

from trundle import blocks
from trundle.diagrams.block import Block
from trundle.reference.notation import Notation, names_in

_LONGEST = 14  # Statements of a function outside the block. Of a longer one, the docstring alone is shown.


def equations(block: Block) -> tuple[str, str | None]:
    """The text, and the block of the library, if any, that it shares the rest of its equations with."""
    kind = type(block)
    base = next((x for x in kind.__mro__[1:] if x is blocks.Tire), None)
    functions = _reached(kind, kind.equations, [])
    taken = {*block._declared, *(name for x in functions for name in (x.__name__, *names_in(_parsed(x)[1])))}
    overridden = {x.__name__: x.__qualname__ for x in functions if getattr(kind, x.__name__, x) is not x}
    if base:
        functions = [x for x in functions if x not in vars(base).values()]
    shown = []
    for function in functions:
        source, tree = _parsed(function)
        notation, is_method = Notation(source, tree, taken, overridden), "." in function.__qualname__
        if function is kind.equations:
            shown.append(notation.body())
        elif not is_method and sum(isinstance(x, ast.stmt) for x in ast.walk(tree)) > _LONGEST:
            shown.append(f"{notation.heading()}\n{textwrap.indent(notation.remark() + '...', '    ')}")
        else:
            heading = notation.heading(function.__qualname__ if function.__qualname__ in overridden.values() else None)
            shown.append(f"{heading}\n{textwrap.indent(notation.body(), '    ')}")
    return "\n\n".join(shown), base and base.__name__


@cache
def _parsed(function: FunctionType) -> tuple[str, ast.FunctionDef]:
    source = textwrap.dedent(inspect.getsource(function))
    tree = ast.parse(source).body[0]
    assert isinstance(tree, ast.FunctionDef)
    return source, tree


def _reached(kind: type, function: object, found: list[FunctionType]) -> list[FunctionType]:
    """The library's functions that this one leads to, each after the first that calls it."""
    if isinstance(function, FunctionType) and function.__module__.startswith(blocks.__name__) and function not in found:
        found.append(function)
        if "." in function.__qualname__:
            for called in _called(kind, function):
                _reached(kind, called, found)
    return found


def _called(kind: type, method: FunctionType) -> Iterator[object]:
    nodes = [x for x in ast.walk(_parsed(method)[1]) if isinstance(x, ast.Attribute | ast.Name)]
    for node in sorted(nodes, key=lambda x: (x.lineno, x.col_offset)):
        if isinstance(node, ast.Name):
            yield method.__globals__.get(node.id)
        elif ast.unparse(node.value) == "self":
            member = getattr(kind, node.attr, None)
            yield member.fget if isinstance(member, property) else member
        elif ast.unparse(node.value) == "super()":
            owner = next(x for x in kind.__mro__ if method in vars(x).values())
            yield getattr(super(owner, kind), node.attr)
