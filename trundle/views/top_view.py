"""A vehicle's layout from above, as SVG."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np

from trundle._xml import child
from trundle.views.colours import colour
from trundle.views.outline import shortened, width
from trundle.views.runs import Array
from trundle.views.shapes import Support, chassis, rotated, round_below, size_of

_INK, _FAINT, _PAPER = "#1c2430", "#5b6675", "#eef1f5"


class Placed(NamedTuple):
    support: Support
    heading: float
    is_driven: bool
    is_steered: bool

    def role(self) -> str:
        if self.support.is_caster:
            return "caster"
        return ", ".join(["driven"] * self.is_driven + ["steered"] * self.is_steered) or "free"

    def on_body(self, points: Array) -> Array:
        return rotated(points, self.heading) + np.array([self.support.x, self.support.y])


def top_view(wheels: Sequence[Placed], caption: str) -> str:
    """Forward is up, so that the left wheels are on the left. It has no style sheet and no ids."""
    size = size_of([x.support for x in wheels]) or 1.0
    outline = chassis([x.support for x in wheels], size)
    treads = [x.on_body(x.support.tread(size)) for x in wheels]
    zoom = 260 / np.ptp(np.vstack([outline, *treads]), axis=0).max()

    def pixels(points: Array) -> Array:
        return -zoom * points[..., ::-1]

    svg = _add(None, "svg", xmlns="http://www.w3.org/2000/svg", role="img", font_size=12, fill=_INK)
    svg.set("font-family", "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif")
    _add(svg, "title", f"Top view: {caption}")
    paper = _add(svg, "rect", fill="#fff")
    _add(svg, "path", d=_path(pixels(outline)) + "z", fill=_PAPER, stroke="#aab3bf", stroke_width=1.5)
    drawn = pixels(np.vstack([outline, *treads]))
    (left, top), (right, bottom) = drawn.min(axis=0), drawn.max(axis=0)
    sides: dict[int, list[tuple[float, Array, Placed, Element]]] = {-1: [], 1: []}
    for wheel, tread in zip(wheels, treads, strict=True):
        group = _add(svg, "g", class_="wheel")
        _add(group, "title", f"{wheel.support.name}: x = {wheel.support.x:g} m, y = {wheel.support.y:g} m")
        fill, ink = (colour(0), "#fff") if wheel.is_driven else ("#fff", _INK)
        _add(group, "path", class_="tread", d=_path(pixels(tread)) + "z", fill=fill, stroke=_INK, stroke_width=1.2)
        for index, line in enumerate(wheel.support.lines(size)):
            stroke = _INK if index == 0 and wheel.support.contact.any() else ink
            _add(group, "path", d=_path(pixels(wheel.on_body(line))), stroke=stroke, stroke_width=1.5)
        if wheel.is_steered or wheel.support.trail:
            x, y = pixels(wheel.on_body(np.zeros(2))).round(1)
            _add(group, "circle", cx=x, cy=y, r=3.5, fill=colour(4), stroke=_INK)
        side, points = -1 if wheel.support.y > 1e-9 else 1, pixels(tread)
        sides[side].append((points[:, 1].mean(), side * (side * points[:, 0]).max(), wheel, group))

    edges = {-1: left, 1: right}
    for side, labels in sides.items():
        x, y, anchor = edges[side] + 16 * side, -np.inf, "start" if side > 0 else "end"
        for level, edge, wheel, group in sorted(labels, key=lambda label: label[0]):
            y = max(level, y + 32)
            _add(group, "path", d=_path(np.array([[edge + 3 * side, level], [x - 4 * side, y]])), stroke="#aab3bf")
            _add(group, "text", shortened(wheel.support.name), x=x, y=y - 2, text_anchor=anchor, font_weight=600)
            _add(group, "text", wheel.role(), x=x, y=y + 11, text_anchor=anchor, fill=_FAINT, font_size=11)
            reach = x + side * max(1.2 * width(wheel.support.name), width(wheel.role()))
            left, right, top, bottom = min(left, reach), max(right, reach), min(top, y - 14), max(bottom, y + 14)

    _add(svg, "path", d="M0 -8V-34m-4 7l4 -8l4 8z", stroke=_INK)
    _add(svg, "circle", r=7, fill="#fff", stroke=_INK)
    _add(svg, "path", d="M0 0h7a7 7 0 0 0 -7 -7v14a7 7 0 0 1 -7 -7z")
    length, y = round_below(110 / zoom), bottom + 26
    _add(svg, "path", class_="scale", d=f"M{left:.1f} {y - 4:.1f}v4h{length * zoom:.1f}v-4", fill="none", stroke=_INK)
    _add(svg, "text", f"{length:g} m", x=left + length * zoom + 6, y=y + 2)
    _add(svg, "text", caption, x=left, y=y + 22, fill=_FAINT, font_size=11)
    right = max(right, left + 0.9 * width(caption), left + 170)
    box = {"x": left - 12, "y": top - 12, "width": right - left + 24, "height": y + 44 - top}
    paper.attrib |= {name: f"{value:.0f}" for name, value in box.items()}
    svg.attrib |= {name: paper.attrib[name] for name in ("width", "height")}
    svg.attrib |= {"viewBox": " ".join(paper.attrib[name] for name in box), "style": "max-width:100%;height:auto"}
    return tostring(svg, encoding="unicode")


def _path(points: Array) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _add(parent: Element | None, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    named = {k.rstrip("_").replace("_", "-"): round(x, 1) if isinstance(x, float) else x for k, x in attributes.items()}
    element = child(parent, tag, text=text, **named)  # As an attribute first, to be rid of what XML cannot hold.
    element.text = element.attrib.pop("text", None)
    return element
