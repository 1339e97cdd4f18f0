"""Puts boxes in columns and rows, so that wires run from left to right and seldom cross.

This is Sugiyama's layered drawing. Channel k is the gap to the left of column k. A net that passes a column,
forward or back, takes a row of its own there: a lane.
"""

import heapq
from bisect import bisect_right, insort
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import networkx as nx


@dataclass(eq=False)
class Node:
    """Anything that takes up rows in a column. A `margin` of one keeps a row free above it and below it."""

    rows: int = 1
    margin: int = 0
    width: int = 0
    column: int = 0
    top: int = 0


class Pin(NamedTuple):
    node: Node
    offset: int = 0

    @property
    def row(self) -> int:
        return self.node.top + self.offset


@dataclass(eq=False)
class Net:
    """A signal, and all the inputs that it drives."""

    source: Pin
    targets: list[Pin]

    def passed(self) -> range:
        """The columns that it must get past."""
        channels = [self.source.node.column + 1, *(pin.node.column for pin in self.targets)]
        return range(min(channels), max(channels))


@dataclass(eq=False)
class Junction:
    """The pins that a net joins in one channel."""

    net: Net
    left: list[Pin] = field(default_factory=list)
    right: list[Pin] = field(default_factory=list)


def assign_columns(inputs: list[Node], boxes: list[Node], outputs: list[Node], nets: list[Net]) -> None:
    """Each box goes to the right of those that feed it, but for the wires that close loops."""
    nodes = [*inputs, *boxes, *outputs]
    number = {node: index for index, node in enumerate(nodes)}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(nodes)))
    graph.add_edges_from((number[net.source.node], number[pin.node]) for net in nets for pin in net.targets)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    groups = nx.condensation(graph)
    order = [x for group in nx.topological_sort(groups) for x in _opened(graph, groups.nodes[group]["members"])]
    rank = {index: place for place, index in enumerate(order)}
    inner = [index for index in order if len(inputs) <= index < len(inputs) + len(boxes)]
    for index in inner:
        nodes[index].column = 1 + max((nodes[x].column for x in graph.pred[index] if rank[x] < rank[index]), default=0)
    last = 1 + max((box.column for box in boxes), default=0)
    for node in outputs:
        node.column = last
    for index in reversed(inner):  # A source stands next to what it feeds.
        fed = [nodes[x].column for x in graph.succ[index]]
        if fed and not graph.pred[index] and min(fed) < last:
            nodes[index].column = min(fed) - 1


def _opened(graph: nx.DiGraph, loop: set[int]) -> list[int]:
    """The members of a loop in order: it starts where signals enter, and where few wires must run back."""
    waiting = {x: len(loop.intersection(graph.pred[x])) for x in loop}
    needs = dict(waiting)
    leaves = {x: not loop.issuperset(graph.succ[x]) for x in loop}

    def priority(x: int) -> tuple[bool, bool, int, bool, int]:
        return waiting[x] > 0, waiting[x] == len(graph.pred[x]), needs[x], leaves[x], x

    queue, order = sorted(map(priority, loop)), []
    while queue:
        member = heapq.heappop(queue)[-1]
        if waiting.pop(member, None) is not None:
            order.append(member)
            for follower in waiting.keys() & graph.succ[member]:
                waiting[follower] -= 1
                heapq.heappush(queue, priority(follower))
    return order


class Grid:
    """Gives rows to nodes that have their columns."""

    def __init__(self, nodes: list[Node], nets: list[Net]) -> None:
        self.columns: list[list[Node]] = [[] for _ in range(1 + max((x.column for x in nodes), default=0))]
        self.channels: list[list[Junction]] = [[] for _ in range(len(self.columns) + 1)]
        for node in nodes:
            self.columns[node.column].append(node)
        for net in nets:
            self._thread(net)
        # For each node, its own pins paired with those that they meet in the column before, and after.
        self._before: dict[Node, list[tuple[Pin, Pin]]] = defaultdict(list)
        self._after: dict[Node, list[tuple[Pin, Pin]]] = defaultdict(list)
        for junction in (x for channel in self.channels for x in channel):
            for left, right in ((a, b) for a in junction.left for b in junction.right):
                self._after[left.node].append((left, right))
                self._before[right.node].append((right, left))
        self._order()
        self._straighten()
        self._tighten()
        self._close_up()

    def _thread(self, net: Net) -> None:
        junctions: dict[int, Junction] = defaultdict(lambda: Junction(net))
        junctions[net.source.node.column + 1].left.append(net.source)
        for pin in net.targets:
            junctions[pin.node.column].right.append(pin)
        for column in net.passed():
            lane = Node(column=column)
            self.columns[column].append(lane)
            junctions[column].right.append(Pin(lane))
            junctions[column + 1].left.append(Pin(lane))
        for channel, junction in junctions.items():
            self.channels[channel].append(junction)

    def _order(self) -> None:
        """Sort each column by where its neighbours are, to and fro, and keep the order with the fewest crossings."""
        for column in self.columns:
            _stack(column)
        best = self._crossings(), [list(column) for column in self.columns]
        for sweep in range(8):
            if not best[0]:
                break
            links = self._after if sweep % 2 else self._before
            for column in self.columns[:: -1 if sweep % 2 else 1]:
                pull = {x: sum(far.row for _, far in links[x]) / len(links[x]) for x in column if links[x]}
                moved = iter(sorted(pull, key=pull.__getitem__))
                column[:] = [next(moved) if x in pull else x for x in column]
                _stack(column)
            self._exchange()
            if (crossings := self._crossings()) < best[0]:
                best = crossings, [list(column) for column in self.columns]
        self.columns = best[1]
        for column in self.columns:
            _stack(column)

    def _exchange(self) -> None:
        """Let neighbours in a column change places where that saves crossings."""
        for index, column in enumerate(self.columns):
            if len(column) > 60:  # The work grows with the square, and such a column is no clearer for it.
                continue
            cost = self._crossings(index, index + 2)
            for at in [*range(len(column) - 1), *range(len(column) - 3, -1, -1)]:
                if not cost:
                    break
                column[at : at + 2] = column[at + 1], column[at]
                _stack(column)
                if (tried := self._crossings(index, index + 2)) < cost:
                    cost = tried
                else:
                    column[at : at + 2] = column[at + 1], column[at]
            _stack(column)

    def _crossings(self, first: int = 0, end: int | None = None) -> int:
        count = 0
        for channel in self.channels[first:end]:
            seen: list[int] = []
            for _, right in sorted((a.row, b.row) for x in channel for a in x.left for b in x.right):
                count += len(seen) - bisect_right(seen, right)
                insort(seen, right)
            for side in ("left", "right"):  # A wire that turns back crosses those that leave between its ends.
                rows = sorted(pin.row for x in channel for pin in getattr(x, side))
                for own in (sorted(pin.row for pin in getattr(x, side)) for x in channel if not (x.left and x.right)):
                    count += bisect_right(rows, own[-1]) - bisect_right(rows, own[0]) - len(own) + 1 if own else 0
        return count

    def _straighten(self) -> None:
        for links, step in [(self._before, 1), (self._after, -1)] * 2 + [(self._before, 1)]:
            for column in self.columns[::step]:
                _settle(column, [[far.row - own.offset for own, far in links[x]] for x in column])
        for column in self.columns[::-1]:
            links_of = [self._before[x] + self._after[x] for x in column]
            _settle(column, [[far.row - own.offset for own, far in links] for links in links_of])

    def _tighten(self) -> None:
        """Slide each straight run of lanes, and each box with what is in line with it, toward what it is wired to."""
        links: dict[Node, list[tuple[Pin, Pin]]] = {x: [] for column in self.columns for x in column}
        for junction in (x for channel in self.channels for x in channel):
            first, *others = junction.left + junction.right
            for other in others:
                links[first.node].append((first, other))
                links[other.node].append((other, first))
        neighbours = [pair for column in self.columns for pair in pairwise(column)]
        above, below = {lower: upper for upper, lower in neighbours}, dict(neighbours)
        for with_boxes in (False, True, False, True, False, False):
            in_line = nx.Graph()
            in_line.add_nodes_from(links)
            in_line.add_edges_from(
                (own.node, far.node)
                for pairs in links.values()
                for own, far in pairs
                if own.row == far.row and (with_boxes or own.node.rows == far.node.rows == 1)
            )
            for run in nx.connected_components(in_line):
                pulls = sorted(far.row - own.row for x in run for own, far in links[x] if far.node not in run) or [0]
                shift = min(pulls[(len(pulls) - 1) // 2], pulls[len(pulls) // 2], key=abs)
                for x in run:
                    if shift < 0 and x in above and above[x] not in run:
                        shift = max(shift, _under(above[x], x) - x.top)
                    elif shift > 0 and x in below and below[x] not in run:
                        shift = min(shift, below[x].top - _under(x, below[x]))
                for x in run:
                    x.top += shift

    def _close_up(self) -> None:
        """Take out the rows that are empty all the way across."""
        nodes = [x for column in self.columns for x in column]
        used = sorted({row for x in nodes for row in range(x.top - x.margin, x.top + x.rows + x.margin)})
        tops = [bisect_right(used, x.top) for x in nodes]
        highest = min(tops, default=0)
        for node, top in zip(nodes, tops, strict=True):
            node.top = top - highest


def _under(upper: Node, lower: Node) -> int:
    """The first row that a node can have under another."""
    return upper.top + upper.rows + max(upper.margin, lower.margin)


def _stack(column: list[Node]) -> None:
    if column:
        column[0].top = 0
    for upper, lower in pairwise(column):
        lower.top = _under(upper, lower)


def _settle(column: list[Node], wishes: list[list[int]]) -> None:
    """Move each node to the median of its wishes, as nearly as the order allows: pooling of adjacent violators."""
    tops = [node.top for node in column]
    _stack(column)
    pools: list[tuple[list[Node], list[int], int]] = []
    for node, top, wished in zip(column, tops, wishes, strict=True):
        # Wishes count thrice, so that a node with none gives way.
        members, shifts = [node], sorted(x - node.top for x in wished * 3 or [top])
        while pools and pools[-1][2] > shifts[(len(shifts) - 1) // 2]:
            above = pools.pop()
            members, shifts = above[0] + members, sorted(above[1] + shifts)
        pools.append((members, shifts, shifts[(len(shifts) - 1) // 2]))
    for members, _, shift in pools:
        for node in members:
            node.top += shift
