"""Orders steps so that each value is written before it is read, and closes the algebraic loops."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import casadi as ca
import networkx as nx

from trundle.diagrams.jacobians import differentiate
from trundle.diagrams.steps import ONE, ZERO, Call, External, Kernel, Loop, Step, copying
from trundle.errors import ModelError, listed


def dependencies(steps: Sequence[Step]) -> nx.DiGraph:
    """A graph of the steps' positions, with an edge from each to those that read what it writes."""
    writers = {slot: index for index, step in enumerate(steps) for slot in step.writes}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(steps)))
    graph.add_edges_from(
        (writers[slot], index) for index, step in enumerate(steps) for slot in step.reads if slot in writers
    )
    return graph


@dataclass
class Scheduler:
    """`guessed` are the slots that have a first guess, and `names` those that users know."""

    new_slot: Callable[[], int]
    guessed: Collection[int]
    names: Mapping[int, str]

    def sort(self, steps: Sequence[Step], split: bool = False) -> list[Step]:
        graph = dependencies(steps)
        try:
            return [steps[index] for index in nx.topological_sort(graph)]
        except nx.NetworkXUnfeasible:
            condensed = nx.condensation(graph)
        ordered: list[Step] = []
        for node in nx.topological_sort(condensed):
            members = sorted(condensed.nodes[node]["members"])
            group = [steps[index] for index in members]
            if len(members) == 1 and not graph.has_edge(members[0], members[0]):
                ordered += group
            elif split:
                ordered += self._close(group)
            else:
                # Most cycles between blocks vanish when each output is looked at by itself.
                pieces = [x for step in group for x in (step.split() if isinstance(step, Call) else [step])]
                ordered += self.sort(pieces, split=True)
        return ordered

    def _close(self, group: list[Step]) -> list[Step]:
        """A true loop, as the steps that solve it."""
        graph = dependencies(group)
        torn = self._tears(group, graph)
        order = list(nx.topological_sort(graph))
        ports = tuple(slot for index in order for slot in group[index].writes if slot in self.names)
        for step in group:
            if isinstance(step, External) and step.pattern is None:
                raise ModelError(
                    f"An algebraic loop runs through {step.path}, which cannot be solved for: "
                    f"{listed(self.names[slot] for slot in ports)}. Put a UnitDelay or a Lag in the loop."
                )
        before: list[Step] = []
        calls = [self._unguarded(step, before) for step in group]
        unknowns = tuple(group[index].writes[0] for index in torn)
        results = tuple(self.new_slot() for _ in torn)
        for index, result in zip(torn, results, strict=True):
            calls[index] = replace(calls[index], writes=(result,))
        calls = [calls[index] for index in order]
        body, slopes = differentiate(calls, {slot: {slot: ONE} for slot in unknowns}, self.new_slot)
        partials = tuple(slopes.get(result, {}).get(slot, ZERO) for result in results for slot in unknowns)
        writes = dict.fromkeys(slot for step in group for slot in step.writes)
        reads = dict.fromkeys(slot for step in calls for slot in step.reads if slot not in writes)
        loop = Loop(tuple(reads), tuple(writes), ONE, unknowns, results, partials, tuple(calls), tuple(body), ports)
        return [*before, loop]

    def _tears(self, group: list[Step], graph: nx.DiGraph) -> list[int]:
        """Cut the graph open, at the ports with a guess and then at the busiest, and say where."""
        calls = {index for index, step in enumerate(group) if isinstance(step, Call)}
        torn: list[int] = []
        cut = [index for index in sorted(calls) if group[index].writes[0] in self.guessed]
        while True:
            torn += cut
            graph.remove_edges_from(list(graph.out_edges(cut)))
            cycles = [
                nodes
                for nodes in nx.strongly_connected_components(graph)
                if len(nodes) > 1 or graph.has_edge(min(nodes), min(nodes))
            ]
            if not cycles:
                return torn
            cut = [
                max(
                    sorted(nodes & calls or nodes),
                    key=lambda i: (group[i].writes[0] in self.names, graph.in_degree(i) * graph.out_degree(i)),
                )
                for nodes in cycles
            ]

    def _unguarded(self, step: Step, before: list[Step]) -> Step:
        """A sampled output on a loop, as an equation that holds whether or not its block ticks."""
        if step.guard == ONE or not isinstance(step, Call):
            return step
        before.append(copying(step.writes[0], held := self.new_slot()))
        ticks, old = ca.SX.sym("ticks"), ca.SX.sym("held")
        kernel = Kernel([*step.kernel.arguments, ticks, old], [ca.if_else(ticks, step.kernel.results[0], old)])
        return Call((*step.reads, step.guard, held), step.writes, ONE, kernel)
