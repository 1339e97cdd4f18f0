"""A few lines, a table and a small plot, for a notebook. It has no script and no style sheet, so nothing leaks."""

from collections.abc import Sequence
from html import escape

from trundle.views.plots import chart, top_view
from trundle.views.report import image
from trundle.views.runs import Chart
from trundle.views.scene import Scene
from trundle.views.tables import Table
from trundle.views.thinning import even_rows, peak_rows

_MOST_POINTS = 400


def summary(lines: Sequence[str], table: Table, scene: Scene, charts: Sequence[Chart]) -> str:
    """The plot is of the robots' paths, or with no robot the first of the charts."""
    names, figure = [run.name for run in scene.runs], None
    if not scene.is_empty:
        poses = {name: robots[0].pose for name, robots in zip(names, scene.robots, strict=True) if robots}
        paths = {name: tuple(x[even_rows(len(x), _MOST_POINTS), :2].T) for name, x in poses.items()}
        figure, title = top_view(paths, names), "Paths"
    elif charts:
        (title, unit, curves, _), time = charts[0], scene.runs[0].time
        thinned = {name: (time[rows], x[rows]) for name, x in curves.items() for rows in [peak_rows(x, _MOST_POINTS)]}
        figure = chart(thinned, "time [s]", f"{title} [{unit}]" if unit else title, names)
    pieces = [*(f"<p>{escape(line)}</p>" for line in lines), table.html()]
    if figure is not None:
        figure.set_size_inches(4.6, 2.8)
        pieces.append(f'<img alt="{escape(title)}" style="max-width:100%" src="{image(figure)}">')
    return "<div>" + "\n".join(pieces) + "</div>"
