"""Rewrites the source of a block's method without what only Python needs. Comments and line breaks stay."""

import ast
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate
from typing import Any

_SILENT = ("self", "tm", "np", "math")
_CHANGES = {"self": "{}", "self.der": "der({})", "self.next": "next({})"}


def names_in(function: ast.FunctionDef) -> set[str]:
    """Its arguments and local variables."""
    nodes = list(ast.walk(function))
    stored = {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    return stored | {x.arg for x in nodes if isinstance(x, ast.arg)}


class Notation:
    """A private name loses its underscore, unless that gives a name that is `taken`.

    `inherited` has what to call each method that is reached through `super()`.
    """

    def __init__(
        self, source: str, function: ast.FunctionDef, taken: Collection[str], inherited: Mapping[str, str]
    ) -> None:
        self._inherited = inherited
        self._source, self._function, self._taken = source.encode(), function, taken  # Columns count bytes.
        self._lines = list(accumulate(map(len, self._source.splitlines(keepends=True)), initial=0))
        attributes = [x for x in ast.walk(function) if isinstance(x, ast.Attribute) and isinstance(x.ctx, ast.Load)]
        # Without `self.`, these locals would look like the members that they are named after.
        self._primed = names_in(function) & {x.attr for x in attributes if ast.unparse(x.value) == "self"}

    def heading(self, name: str | None = None) -> str:
        return self._heading(self._function, name)

    def remark(self) -> str:
        """The first paragraph of its docstring, as a comment."""
        doc = ast.get_docstring(self._function)
        return textwrap.indent(doc.split("\n\n")[0], "# ") + "\n" if doc else ""

    def body(self) -> str:
        statements = self._function.body[bool(self.remark()) :]
        start, end = self._lines[statements[0].lineno - 1], len(self._source)
        text = textwrap.dedent(self._spliced(start, end, statements))
        return self.remark() + re.sub(r"(?m)^([\w, ]+) = \1\n", "", text).rstrip()

    def _heading(self, function: ast.FunctionDef, name: str | None = None) -> str:
        given = function.args
        defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
        pairs = [*zip(given.args, defaults, strict=True), *zip(given.kwonlyargs, given.kw_defaults, strict=True)]
        names = [self._local(x.arg) + (f"={self._text(y)}" if y else "") for x, y in pairs if x.arg != "self"]
        names += [f"*{given.vararg.arg}"] if given.vararg else []
        return f"{name or self._public(function.name)}({', '.join(names)}):"

    def _public(self, name: str) -> str:
        return name if name.lstrip("_") in self._taken else name.lstrip("_") or name

    def _local(self, name: str) -> str:
        return f"{name}_" if name in self._primed else self._public(name)

    def _span(self, node: Any) -> tuple[int, int]:
        return self._lines[node.lineno - 1] + node.col_offset, self._lines[node.end_lineno - 1] + node.end_col_offset

    def _spliced(self, start: int, end: int, nodes: list[Any]) -> str:
        text = ""
        for node in sorted(nodes, key=self._span):
            text += self._source[start : self._span(node)[0]].decode() + self._text(node)
            start = self._span(node)[1]
        return text + self._source[start:end].decode()

    def _member(self, owner: ast.AST, name: ast.AST) -> str:
        """One whose name is worked out has the changing part in braces."""
        text = self._text(name)
        quoted = isinstance(name, ast.JoinedStr | ast.Constant)
        return _CHANGES[ast.unparse(owner)].format(self._public(text.lstrip("f")[1:-1]) if quoted else f"{{{text}}}")

    def _text(self, node: ast.AST) -> str:
        start, end = self._span(node)
        match node:
            case ast.Name(name):
                return self._local(name)
            case ast.Attribute(owner, name) if ast.unparse(owner) in _CHANGES:
                return _CHANGES[ast.unparse(owner)].format(self._public(name))
            case ast.Attribute(ast.Name(module), name) if module in _SILENT:
                return name
            case ast.Attribute(ast.Call(ast.Name("super")), name):
                return self._inherited[name]
            case ast.keyword(str() as name, value):
                return f"{self._public(name)}={self._text(value)}"
            case ast.Call(ast.Attribute(owner, "get"), [name, default]) if ast.unparse(owner) == "vars(self)":
                return f"optional({self._member(ast.Name('self'), name)}, {self._text(default)})"
            case ast.Compare(name, [ast.In()], [ast.Attribute(ast.Name("self"), "_declared")]):
                return f"has({self._member(ast.Name('self'), name)})"
            case ast.Raise() if node is self._function.body[-1]:  # A subclass fills it in.
                return "..."
            case ast.Call(ast.Name("getattr"), [owner, name]) if ast.unparse(owner) in _CHANGES:
                return self._member(owner, name)
            case ast.Call(ast.Name("setattr"), [owner, name, value]) if ast.unparse(owner) in _CHANGES:
                return f"{self._member(owner, name)} = {self._text(value)}"
            case ast.Subscript(ast.Call(ast.Name("vars"), [ast.Name("self") as owner]), name):
                return self._member(owner, name)
            case ast.AnnAssign(target, _, ast.expr() as value):
                return f"{self._text(target)} = {self._text(value)}"
            case ast.FunctionDef():
                return f"{self._heading(node)}\n{self._spliced(self._lines[node.body[0].lineno - 1], end, node.body)}"
            case ast.JoinedStr():  # Before Python 3.12, its parts do not know where they are.
                return self._source[start:end].decode().replace("self.", "")
        return self._spliced(start, end, list(_placed(node)))


def _placed(node: ast.AST) -> Iterator[ast.AST]:
    """The nearest nodes below it that have a place in the source."""
    for child in ast.iter_child_nodes(node):
        yield from [child] if hasattr(child, "lineno") else _placed(child)
