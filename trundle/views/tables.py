"""Tables, as text and as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

Cell = str | float | None


def _text(cell: Cell, digits: int) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None:
        return "-"
    return f"{cell:.0f}" if 10**digits <= abs(cell) < 1e7 else f"{cell:z.{digits}g}"


@dataclass
class Table:
    """Columns of text are set to the left, and those of numbers to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    digits: int = 3

    def _numeric(self) -> list[bool]:
        return [any(not isinstance(row[i], str) for row in self.rows) for i in range(len(self.headings))]

    def __str__(self) -> str:
        """A line break in a heading is kept, so that columns stay narrow."""
        depth = max(heading.count("\n") for heading in self.headings) + 1
        headings = zip(*((heading.split("\n") + [""] * depth)[:depth] for heading in self.headings), strict=True)
        lines = [*map(list, headings), *([_text(cell, self.digits) for cell in row] for row in self.rows)]
        widths = [max(len(line[i]) for line in lines) for i in range(len(self.headings))]
        lines.insert(depth, ["-" * width for width in widths])
        layout = "  ".join(f"{{:{'>' if right else '<'}{n}}}" for right, n in zip(self._numeric(), widths, strict=True))
        return "\n".join(layout.format(*line).rstrip() for line in lines)

    def html(self) -> str:
        styles = [' class="number"' if numeric else "" for numeric in self._numeric()]

        def line(tag: str, cells: Sequence[Cell]) -> str:
            texts = (escape(_text(cell, self.digits)).replace("\n", "<br>") for cell in cells)
            return (
                "<tr>" + "".join(f"<{tag}{x}>{text}</{tag}>" for x, text in zip(styles, texts, strict=True)) + "</tr>"
            )

        lines = [line("th", self.headings), *(line("td", row) for row in self.rows)]
        return '<div class="table"><table>\n' + "\n".join(lines) + "\n</table></div>"
