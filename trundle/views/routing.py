"""Leads wires through the channel between two columns, at right angles, so that no two share a line."""

from itertools import accumulate
from typing import NamedTuple

from trundle.views.placement import Junction


class Route(NamedTuple):
    """Rows that are joined by an upright line on one track of a channel. A straight wire has no track."""

    junction: Junction
    left: list[int]
    right: list[int]
    track: int | None = None
    dodged: tuple[int, ...] = ()  # Rows on the right that another wire is in: this one runs half a row lower.

    @property
    def span(self) -> tuple[int, int]:
        return min(self.left + self.right), max(self.left + self.right)


def routes(channel: list[Junction]) -> list[Route]:
    found = [Route(x, [pin.row for pin in x.left], [pin.row for pin in x.right]) for x in channel]
    straight = [x for x in found if x.span[0] == x.span[1]]
    bent = _ordered([x for x in found if x.span[0] != x.span[1]])
    tracks: dict[int, int] = {}  # The last track that is taken in each row.
    entering = {row: place for place, route in enumerate(bent) for row in route.left}
    for place, route in enumerate(bent):
        dodged = tuple(row for row in route.right if entering.get(row, -1) > place)
        rows = range(route.span[0], route.span[1] + 1 + bool(dodged))
        track = 1 + max(tracks.get(row, -1) for row in rows)
        tracks |= dict.fromkeys(rows, track)
        bent[place] = route._replace(track=track, dodged=dodged)
    return straight + bent


def _ordered(bent: list[Route]) -> list[Route]:
    """From left to right, each put where it crosses the fewest of those before it."""
    order: list[tuple[Route, tuple[int, int]]] = []
    for route in sorted(bent, key=lambda x: x.span):
        span = route.span
        extra = (
            _cost(other, its, route, span) - _cost(route, span, other, its) if its[1] >= span[0] else 0
            for other, its in order
        )
        costs = list(accumulate(extra, initial=0))
        order.insert(costs.index(min(costs)), (route, span))
    return [route for route, _ in order]


def _cost(first: Route, first_span: tuple[int, int], second: Route, second_span: tuple[int, int]) -> int:
    crossings = sum(second_span[0] <= row <= second_span[1] for row in first.right)
    crossings += sum(first_span[0] <= row <= first_span[1] for row in second.left)
    return crossings + 10 * sum(row in first.right for row in second.left)
