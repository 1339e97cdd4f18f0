"""`trundle compare --swap PATTERN=BLOCK`. The text is parsed, and never run."""

import ast
import inspect
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import trundle as tr
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, parts
from trundle.diagrams.swapping import matcher
from trundle.errors import ModelError, TrundleError, unknown


def with_swaps(
    diagram: Diagram, swaps: Sequence[str], variables: Mapping[str, Any]
) -> tuple[list[str], dict[str, Diagram]]:
    """The kinds of block that are replaced, and a variant for each swap, by name."""
    sides = {text: [side.strip() for side in text.partition("=")[::2]] for text in swaps}
    news = [new for _, new in sides.values()]
    replaced: set[str] = set()
    variants = {}
    for text, (pattern, new) in sides.items():
        try:
            if not pattern or not new or ("(" in pattern and ")" not in pattern):
                raise ModelError("Write PATTERN=BLOCK, as in '*.tire=MagicFormulaTire'.")
            variants[new if news.count(new) == 1 else text] = diagram.swap(pattern, *_part(new, variables))
        except TrundleError as error:
            error.args = (f"Cannot use --swap {text}: {error}",)
            raise
        olds = (old for path, old in parts(diagram) if matcher(pattern).fullmatch(path))
        replaced.update(old.name if isinstance(old, Diagram) else type(old).__name__ for old in olds)
    return sorted(replaced), variants


def _part(text: str, variables: Mapping[str, Any]) -> tuple[Block | Diagram, dict[str, str] | None]:
    """The new part, and its argument `ports`, which is that of `Diagram.swap`."""
    call = re.fullmatch(r"(?is)(.+?\.fmu|[^(]*?)\s*(\(.*)?", text)
    assert call
    name, (first, named) = call[1], _literals(call[2] or "()")
    ports = named.pop("ports", None)
    if ports is not None and not (isinstance(ports, dict) and all(isinstance(x, str) for x in ports.values())):
        raise ModelError("ports maps the old block's names to the new one's, as in ports={'u': 'input'}.")
    maker: Any = tr.import_fmu
    if name.lower().endswith(".fmu"):
        first.insert(0, name)
    elif isinstance(maker := _named(name, variables), Block | Diagram):
        if first or named:
            raise ModelError(f"{name} is made already, so it takes no values. Name its class.")
        return maker, ports
    constructor = maker.__init__
    try:  # The signature of a block's class is that of `__new__`, which takes anything.
        inspect.signature(partial(constructor, None) if isinstance(maker, type) else maker).bind(*first, **named)
    except TypeError as error:
        raise ModelError(f"The values do not fit {name}: {error}.") from None
    return maker(*first, **named), ports


def _literals(arguments: str) -> tuple[list[Any], dict[str, Any]]:
    try:
        call = ast.parse(f"block{arguments}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and all(x.arg for x in call.keywords):
            named = {str(x.arg): ast.literal_eval(x.value) for x in call.keywords}
            if len(named) == len(call.keywords):
                return [ast.literal_eval(x) for x in call.args], named
    except (SyntaxError, TypeError, ValueError):
        pass
    raise ModelError("Its values must be plain numbers, lists or texts in quotes, as in (mu=0.5, kind='me').")


def _named(name: str, variables: Mapping[str, Any]) -> Any:
    """The file's own names come before the library's."""
    library = {x: kind for x in tr.blocks.__all__ if _is_block_class(kind := getattr(tr.blocks, x))}
    if (bare := re.sub(r"^(tr\.|trundle\.)?blocks\.", "", name)) != name:
        name, variables = bare, {}
    known = library | {
        x: own for x, own in variables.items() if isinstance(own, Block | Diagram) or _is_block_class(own)
    }
    if name not in known:
        raise unknown("The library or the file", "block", name, known, "`trundle blocks` lists the library.")
    return known[name]


def _is_block_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Block)
