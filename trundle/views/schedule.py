"""A model's schedule as text: its sample rates, its order of evaluation, its feedthrough and its algebraic loops."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import groupby
from typing import NamedTuple

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Instance
from trundle.diagrams.model import Model
from trundle.diagrams.steps import Call, Loop
from trundle.diagrams.tracing import Equations
from trundle.views.rates import Rate, sample_rates
from trundle.views.tables import Table
from trundle.views.wrapping import wrapped

_PAGE, _CELL = 110, 34  # Characters.


class _Evaluation(NamedTuple):
    """One number of a block's output, and the inputs that it follows at once."""

    block: str
    when: str
    output: str
    inputs: tuple[str, ...]


def schedule(root: Diagram | Block) -> str:
    """See `Diagram.schedule`."""
    model, rates = Model(root), sample_rates(root)
    loops = [step for step in model.ticking or model.flow if isinstance(step, Loop)]
    sizes = {"block": len(model._layout.instances), "continuous state": len(model.states)}
    sizes |= {"sampled state": len(model.pending), "event": sum(not x.fatal for x in model.events)}
    counts = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in sizes.items() if n or noun == "block")
    sections = {
        "Sample rates": _by_rate(rates, model),
        "Algebraic loops": [
            _hanging(f"loop {number}: ", " -> ".join(model.names[slot] for slot in loop.ports))
            for number, loop in enumerate(loops, 1)
        ],
        "Order of evaluation": _order(_evaluations(model, rates, loops), model.name),
    }
    paragraphs = [f"{model.name}: {counts}"]
    for title, lines in sections.items():
        paragraphs.append(f"{title}:\n" + textwrap.indent("\n".join(lines), "  ") if lines else f"{title}: none")
    if model.states or model.pending:
        paragraphs.append("States are known from the start. Their derivatives and next values follow from the outputs.")
    return "\n\n".join(paragraphs)


def _hanging(head: str, text: str) -> str:
    return textwrap.fill(text, _PAGE, initial_indent=head, subsequent_indent=" " * len(head), break_on_hyphens=False)


def _by_rate(rates: dict[str, Rate], model: Model) -> list[str]:
    paths = defaultdict(list)
    for path, rate in rates.items():
        paths[rate].append(path or model.name)
    return [_hanging(f"every {rate.text}: ", ", ".join(sorted(paths[rate]))) for rate in sorted(paths)]


def _evaluations(model: Model, rates: dict[str, Rate], loops: list[Loop]) -> Iterator[_Evaluation]:
    feedthrough = cache(_feedthrough)
    owners: dict[int, tuple[Instance, str, int]] = {
        instance.slots[own]: (instance, name, own)
        for instance in model._layout.instances
        for name, slots in instance.equations.slots.items()
        if isinstance(instance.block._declared[name], Output) and not name.startswith("_")
        for own in slots
    }
    numbers = {loop: number for number, loop in enumerate(loops, 1)}
    for step in model.setup + (model.ticking or model.flow):
        for slot in step.ports if isinstance(step, Loop) else step.writes:
            if slot in owners:
                instance, name, own = owners.pop(slot)  # A tick may work a constant out again.
                rate = rates.get(instance.path)
                when = rate.text if rate else "once" if slot in model.constant else "always"
                when += f", loop {numbers[step]}" if isinstance(step, Loop) else ""
                yield _Evaluation(instance.path, when, name, feedthrough(instance.equations)[own])


def _feedthrough(equations: Equations) -> dict[int, tuple[str, ...]]:
    """For each of a block's own slots, the inputs that reach it without passing a state."""
    found: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for name in equations._named(Input):
        found.update(dict.fromkeys(equations.slots[name], (name,)))
    for step in equations.steps:
        for piece in step.split() if isinstance(step, Call) else [step]:
            found.update(dict.fromkeys(piece.writes, tuple(sorted({x for slot in piece.reads for x in found[slot]}))))
    return found


def _order(evaluations: Iterable[_Evaluation], name: str) -> list[str]:
    rows: list[list[str]] = []
    runs = groupby(evaluations, lambda x: (x.block, x.when, bool(x.inputs)))
    for number, ((block, when, _), run) in enumerate(runs, 1):
        members = list(run)
        outputs = dict.fromkeys(x.output for x in members)
        inputs = sorted({port for x in members for port in x.inputs})
        rows.append([str(number), block or name, when, ", ".join(outputs), ", ".join(inputs) or "-"])
    headings = ["", "block", "when", "outputs", "feedthrough from"]
    return [str(Table(headings, wrapped(rows, _CELL)))] if rows else []
