"""A page of text, tables and plots, as one HTML file that needs no other."""

import base64
import io
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trundle._files import PathLike, write_text
from trundle.views.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report:
    """All text that it is given is escaped."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str] = []
        self._styles = ["report.css"]
        self._scripts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def verdict(self, text: str) -> None:
        self._parts.append(f'<p class="verdict">{escape(text)}</p>')

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def items(self, texts: Iterable[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>")

    @contextmanager
    def folded(self, name: str, remark: str, is_open: bool) -> Iterator[None]:
        """What is added within it can be folded away under one line."""
        line = f"<summary><b>{escape(name)}</b> <span>{escape(remark)}</span></summary>"
        self._parts.append(f"<details{' open' * is_open}>{line}")
        yield
        self._parts.append("</details>")

    def player(self, data: Mapping[str, Any]) -> None:
        """The robots and the plots under a time slider, from a `Payload`'s data."""
        # Without a "<", no name can end the element or open a comment in it.
        text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        self._parts.append(_resource("player.html"))
        self._styles.append("player.css")
        self._scripts += [
            f'<script id="data" type="application/json">{text}</script>',
            f"<script>\n{_resource('player.js')}</script>",
        ]

    def table(self, table: Table) -> None:
        self._parts.append(table.html())

    def plots(self, figures: Mapping[str, "Figure"]) -> None:
        """Plots side by side, each under its caption."""
        self._parts.append('<div class="plots">')
        for caption, figure in figures.items():
            text = escape(caption)
            self._parts.append(
                f'<figure><figcaption>{text}</figcaption><img alt="{text}" src="{image(figure)}"></figure>'
            )
        self._parts.append("</div>")

    def drawing(self, svg: str) -> None:
        """A drawing that Trundle has made, and so has escaped."""
        self._parts.append(f'<div class="table" tabindex="0">{svg}</div>')

    def write(self, path: PathLike) -> Path:
        return write_text(path, self.html())

    def html(self) -> str:
        style = "".join(map(_resource, self._styles))
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{self._title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{self._title}</h1>",
            *self._parts,
            *self._scripts,
            "</body>\n</html>\n",
        ]
        return "\n".join(lines)


def _resource(name: str) -> str:
    return files("trundle.views").joinpath(name).read_text(encoding="utf-8")


def image(figure: "Figure") -> str:
    """The figure as the source of an `<img>`."""
    from matplotlib import rc_context

    drawing = io.BytesIO()
    with rc_context({"svg.hashsalt": "trundle", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # The browser draws the text, with its own fonts.
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
