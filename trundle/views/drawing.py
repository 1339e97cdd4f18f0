"""A diagram as SVG."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from xml.etree.ElementTree import Element, tostring

from trundle._xml import child
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram, parts
from trundle.errors import ModelError, listed, mistaken
from trundle.views.outline import HEAD, Box, Outline, Signal, Tag, shortened, width
from trundle.views.placement import Grid, Net, Node
from trundle.views.routing import Route, routes

_ROW, _TRACK, _CLEARANCE, _BORDER = 18, 9, 16, 14  # Pixels.
_INK, _LINE, _FAINT, _PAPER = "#1c2430", "#4a5565", "#737e8c", "#eef1f5"
_MARK, _MARK_PAPER = "#c77700", "#ffe9b3"
_QUICK_TO_DRAW, _QUICK_TO_FOLD = 600, 20_000  # Parts and wires in view, and parts at any depth.
_RATE_COLOURS = ("#0072b2", "#c2410c", "#00805c", "#a23b8f", "#6d5bd0", "#7a6a00")


def draw(diagram: Diagram | Block, marked: Iterable[str] = ()) -> str:
    """The diagram from left to right, with its nested diagrams folded, as an `<svg>` element.

    `marked` has paths or patterns of blocks and ports to highlight. One inside a nested diagram marks its box.
    """
    if not isinstance(diagram, Diagram | Block):
        given, hint = mistaken(diagram)
        raise ModelError(f"Only a diagram or a block can be drawn, not {given}.{hint}")
    return tostring(_Sheet(Outline(diagram, marked)).svg, encoding="unicode")


def preview(diagram: Diagram) -> str | None:
    """The drawing, unless it would keep a notebook waiting."""
    in_view = len(diagram._parts) + len(diagram._wires)
    if in_view > _QUICK_TO_DRAW or next(islice(parts(diagram), _QUICK_TO_FOLD, None), None):
        return None
    return draw(diagram)


class _Sheet:
    """It uses no style sheet and no ids, so that any number of drawings can share a page."""

    def __init__(self, outline: Outline) -> None:
        grid = Grid(outline.nodes, outline.nets)
        self._colours = {x: _RATE_COLOURS[i % len(_RATE_COLOURS)] for i, x in enumerate(outline.rates)}
        channels = [routes(channel) for channel in grid.channels]
        self._starts, self._ends = [], []  # Of each channel. Column k lies between ends[k] and starts[k + 1].
        x = _BORDER
        for channel, column in zip(channels, [*grid.columns, []], strict=True):
            self._starts.append(x)
            tracks = max((route.track + 1 for route in channel if route.track is not None), default=0)
            dodges = any(route.dodged for route in channel)
            x += 2 * _CLEARANCE + (max(tracks, 1) - 1 + dodges) * _TRACK + 4 if channel else 0
            self._ends.append(x)
            x += max((node.width for node in column), default=0)

        self.svg = _add(None, "svg", xmlns="http://www.w3.org/2000/svg", role="img", fill=_INK, font_size=11)
        self.svg.set("font-family", "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif")
        _write(self.svg, "title", outline.diagram.name)
        _add(self.svg, "rect", width="100%", height="100%", fill="#fff")
        self._add_wires(channels)
        for node in outline.nodes:
            if isinstance(node, Box):
                self._add_box(node)
            elif isinstance(node, Tag):
                self._add_tag(node)
        bottom = _BORDER + _ROW * max((node.top + node.rows for column in grid.columns for node in column), default=0)
        right, bottom = self._add_legend(outline, x, bottom)
        wide, high = right + _BORDER, bottom + _BORDER
        self.svg.attrib |= {"width": str(wide), "height": str(high), "viewBox": f"0 0 {wide} {high}"}
        # It shrinks to fit its page, but not until it cannot be read.
        self.svg.set("style", f"max-width:100%;min-width:{wide * 2 // 3}px;height:auto")

    def _left(self, node: Node) -> int:
        """A box stands in the middle of its column, and a tag on the side of its wire."""
        spare = self._starts[node.column + 1] - self._ends[node.column] - node.width
        shift = spare // 2 if isinstance(node, Box) else spare if isinstance(node, Tag) and node.is_source else 0
        return self._ends[node.column] + shift

    def _add_wires(self, channels: list[list[Route]]) -> None:
        pieces: dict[Net, list[tuple[int, Route]]] = defaultdict(list)
        for index, channel in enumerate(channels):
            for route in channel:
                pieces[route.junction.net].append((index, route))
        for net, found in pieces.items():
            assert isinstance(net, Signal)
            colour = self._colours[net.rate] if net.rate else _LINE
            group = _add(self.svg, "g", class_="wire", fill=colour)
            _write(group, "title", net.name)
            line = "".join(self._line(group, index, route) for index, route in found)
            thickness = 2.4 if net.is_vector else 1.2
            _add(group, "path", d=line, fill="none", stroke=colour, stroke_width=thickness, stroke_linecap="square")
            heads = "".join(f"M{self._left(pin.node)} {_y(pin.row)}l-8 -4v8z" for pin in net.targets)
            _add(group, "path", d=heads)

    def _line(self, group: Element, channel: int, route: Route) -> str:
        """The path of a net through one channel. It adds a dot wherever the net branches."""
        x = self._starts[channel] + _CLEARANCE + (route.track or 0) * _TRACK
        line, arms = "", []
        for pin in route.junction.left:
            line += f"M{self._left(pin.node) + pin.node.width} {_y(pin.row)}H{x}"
            arms.append(_y(pin.row))
        for pin in route.junction.right:
            arms.append(_y(pin.row) + _ROW // 2 * (pin.row in route.dodged))
            dodge = f"H{self._ends[channel] - _CLEARANCE - 4}V{_y(pin.row)}" if pin.row in route.dodged else ""
            line += f"M{x} {arms[-1]}{dodge}H{self._left(pin.node) - (7 if pin.node.width else 0)}"
        top, bottom = min(arms), max(arms)
        if top == bottom:
            return line
        for y in sorted(set(arms)):
            if top < y < bottom or arms.count(y) > 1:
                _add(group, "circle", cx=x, cy=y, r=3)
        return f"{line}M{x} {top}V{bottom}"

    def _add_box(self, box: Box) -> None:
        group, x, y = self._group(box, "box")
        colour = self._colours[box.rates[0]] if box.rates and not box.folded else _LINE
        frame = {"width": box.width, "height": box.rows * _ROW + 2, "rx": 4}
        if box.folded:
            _add(group, "rect", x=x + 4, y=y + 4, **frame, fill=_PAPER, stroke=_FAINT)
        _add(group, "rect", x=x, y=y, **frame, fill="#fff")
        paper = _MARK_PAPER if box.marked else _PAPER
        _add(group, "rect", x=x, y=y, width=box.width, height=HEAD * _ROW - 1, rx=4, fill=paper)
        stroke, thickness = (_MARK, 2.5) if box.marked else (colour, 1.2)
        _add(group, "rect", class_="frame", x=x, y=y, **frame, fill="none", stroke=stroke, stroke_width=thickness)
        _write(group, "text", shortened(box.name), x=x + 7, y=y + 15, font_size=12, font_weight=600)
        _write(group, "text", shortened(box.kind), x=x + 7, y=y + 29, fill=_LINE)
        edge = x + box.width
        for rate in reversed(box.rates):
            wide = width(rate.text) + 8
            edge -= wide + 4
            _add(group, "rect", x=edge, y=y + 4, width=wide, height=14, rx=7, fill=self._colours[rate])
            badge = shortened(rate.text)
            _write(group, "text", badge, x=edge + wide // 2, y=y + 15, fill="#fff", font_size=10, text_anchor="middle")
        for ports, at, anchor in ((box.inputs, x + 7, None), (box.outputs, x + box.width - 7, "end")):
            for row, port in enumerate(ports, box.top + HEAD):
                fill = None if port.wired else _FAINT
                label = _write(group, "text", shortened(port.name), x=at, y=_y(row) + 4, fill=fill, text_anchor=anchor)
                if port.hint:
                    _write(label, "title", port.hint)

    def _add_tag(self, tag: Tag) -> None:
        group, x, y = self._group(tag, "tag")
        fill, stroke = (_MARK_PAPER, _MARK) if tag.marked else (_PAPER, _FAINT)
        _add(group, "path", d=f"M{x} {y + 2}h{tag.width - 7}l7 7l-7 7H{x}z", fill=fill, stroke=stroke)
        _write(group, "text", shortened(tag.name), x=x + 7, y=y + 13)

    def _group(self, node: Tag, kind: str) -> tuple[Element, int, int]:
        group = _add(self.svg, "g", class_=f"{kind} marked" if node.marked else kind)
        _write(group, "title", node.hint)
        return group, self._left(node), _BORDER + node.top * _ROW

    def _add_legend(self, outline: Outline, right: int, bottom: int) -> tuple[int, int]:
        """Returns the right and the bottom of the drawing with it."""
        entries = [("continuous", _LINE, 1.2)] if outline.rates else []
        entries += [(f"every {rate.text}", colour, 1.2) for rate, colour in self._colours.items()]
        if any(isinstance(net, Signal) and net.is_vector for net in outline.nets):
            entries.append(("vector", _LINE, 2.4))
        if outline.marked:
            entries.append((listed(dict.fromkeys(place.path for place in outline.marked), 3), _MARK, 8))
        if not entries:
            return right, bottom
        group, x, y = _add(self.svg, "g", class_="legend"), _BORDER, bottom + _ROW + 6
        for text, colour, thickness in entries:
            wide = width(text) + 28
            if x > _BORDER and x + wide > right:
                x, y = _BORDER, y + _ROW
            _add(group, "path", d=f"M{x} {y}h22", stroke=colour, stroke_width=thickness)
            _write(group, "text", shortened(text), x=x + 28, y=y + 4, fill=_LINE)
            x, right = x + wide + 14, max(right, x + wide)
        return right, y + 4


def _y(row: int) -> int:
    return _BORDER + row * _ROW + _ROW // 2


def _add(parent: Element | None, tag: str, /, **attributes: object) -> Element:
    return child(parent, tag, **{name.rstrip("_").replace("_", "-"): x for name, x in attributes.items()})


def _write(parent: Element, tag: str, text: str, /, **attributes: object) -> Element:
    element = _add(parent, tag, text=text, **attributes)  # As an attribute first, to be rid of what XML cannot hold.
    element.text = element.attrib.pop("text")
    return element
