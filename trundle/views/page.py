"""The part of a report that moves: the robots, the plots and the time slider. And below those, the diagrams."""

from collections.abc import Sequence

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, parts
from trundle.errors import listed
from trundle.views.changes import Change, changes
from trundle.views.drawing import draw
from trundle.views.payload import Payload
from trundle.views.report import Report
from trundle.views.runs import Chart, Run
from trundle.views.scene import Scene

_MOST_BOXES = 150
_MOST_MARKS = 100
_MOST_CHANGES = 12
_DRAWN = 700_000  # Characters of all drawings together.


def add_runs(report: Report, scene: Scene, charts: Sequence[Chart], picked: str | None) -> None:
    """`picked` is the signal that the picker shows at first. The first run is the reference."""
    payload = Payload(scene, charts, picked)
    report.player(payload.data)
    for note in payload.notes:
        report.paragraph(note)
    _Diagrams(report).add(scene.runs)


class _Diagrams:
    def __init__(self, report: Report) -> None:
        self._report, self._room = report, _DRAWN

    def add(self, runs: Sequence[Run]) -> None:
        report, (reference, *others) = self._report, runs
        if reference.origin is None:
            return
        report.heading("What differs" if others else "The diagram")
        if not others:
            self._draw(reference.origin.diagram, [])
            return
        for index, run in enumerate(others):
            assert run.origin is not None
            found = changes(reference.origin, run.origin)
            with report.folded(run.name, _in_brief(found, reference.name), is_open=index == 0):
                if len(found) > 1:
                    report.items([_in_words(x) for x in found[:_MOST_CHANGES]] + ["…"] * (len(found) > _MOST_CHANGES))
                self._draw_marked(run.origin.diagram, [path for x in found for path in x.paths])
        with report.folded(reference.name, "the reference", is_open=False):
            self._draw(reference.origin.diagram, [])

    def _draw_marked(self, diagram: Diagram | Block, paths: list[str]) -> None:
        known = dict(parts(diagram)) if isinstance(diagram, Diagram) else {}
        paths = [x for x in paths if x in known][:_MOST_MARKS]
        self._draw(diagram, paths)
        # That drawing has nested diagrams folded. Open the innermost one around the change, if it has wires to show.
        around = [name for name, x in known.items() if isinstance(x, Diagram) and x._wires]
        for owner in [name for name in around if paths and paths[0].startswith(f"{name}.")][-1:]:
            self._report.paragraph(f"Inside {owner}:")
            self._draw(known[owner], [x.removeprefix(f"{owner}.") for x in paths if x.startswith(f"{owner}.")])

    def _draw(self, diagram: Diagram | Block, marked: list[str]) -> None:
        fits = self._room > 0 and (isinstance(diagram, Block) or len(diagram._parts) <= _MOST_BOXES)
        if fits and len(svg := draw(diagram, marked=marked)) <= self._room:
            self._room -= len(svg)
            self._report.drawing(svg)
        else:
            self._report.paragraph("The drawing is left out, to keep this page small.")


def _in_words(change: Change) -> str:
    return f"{listed(change.paths, 6)}: {change.text}".removeprefix(": ")  # A lone block has no path.


def _in_brief(found: list[Change], reference: str) -> str:
    if len(found) > 1:
        return f"{sum(len(x.paths) for x in found)} blocks differ"
    return _in_words(found[0]) if found else f"the same blocks as {reference}"
