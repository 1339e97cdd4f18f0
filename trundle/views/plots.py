"""Plots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from trundle._files import PathLike, replacing
from trundle._xml import legal
from trundle.errors import ModelError, listed
from trundle.views.colours import colour

Curves = Mapping[str, tuple[Any, Any]]

_DASHES = ("-", "--", "-.", ":")  # They show curves that lie on each other.
_MOST_IN_LEGEND = 12


def _plain(text: str) -> str:
    """Matplotlib reads what is between dollar signs as a formula, and a long label leaves no room for the plot."""
    return legal(text if len(text) <= 120 else f"{text[:60]}…{text[-59:]}").replace("$", r"\$")


def draw(axes: Axes, curves: Curves, x_label: str, y_label: str, order: Sequence[str] = ()) -> None:
    """Draw named curves. A name's place in `order` picks its style, so that it keeps it from plot to plot."""
    lines = []
    for name, (x, y) in curves.items():
        index = list(order or curves).index(name)
        lines += axes.plot(x, y, color=colour(index), linestyle=_DASHES[index % len(_DASHES)])
    axes.set(xlabel=_plain(x_label), ylabel=_plain(y_label))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    if 0 < len(lines) <= _MOST_IN_LEGEND:
        axes.legend(lines, [_plain(name) for name in curves], fontsize="small", framealpha=0.8, edgecolor="none")


def chart(curves: Curves, x_label: str, y_label: str, order: Sequence[str] = (), level: float | None = None) -> Figure:
    """One panel of curves, with a line across at `level`."""
    figure = Figure(figsize=(5.4, 3.8), layout="constrained")
    axes = figure.subplots()
    draw(axes, curves, x_label, y_label, order)
    if level is not None and level <= axes.get_ylim()[1]:
        axes.axhline(level, color="0.4", linewidth=0.8)
    return figure


def top_view(paths: Curves, order: Sequence[str] = ()) -> Figure:
    """Paths on the floor, to scale, with a dot where each ends."""
    figure = chart(paths, "x [m]", "y [m]", order)
    axes = figure.axes[0]
    for line, (x, y) in zip(list(axes.lines), paths.values(), strict=True):
        axes.plot(x[-1:], y[-1:], "o", color=line.get_color(), markersize=4)
    axes.set_aspect("equal", adjustable="datalim")
    return figure


def plot_signals(time: Any, traces: Sequence[tuple[str, str | None, Any]], path: PathLike | None) -> Figure:
    """Signals against time, with a panel for each unit: in a pyplot figure, or saved to `path`."""
    panels: dict[str | None, dict[str, tuple[Any, Any]]] = defaultdict(dict)
    for name, unit, values in traces:
        panels[unit][name] = time, values
    size = (9.0, 1.2 + 1.8 * len(panels))
    if path is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = Figure(figsize=size, layout="constrained")
    column = figure.subplots(max(len(panels), 1), sharex=True, squeeze=False)[:, 0]
    for axes, (unit, curves) in zip(column, panels.items(), strict=False):
        draw(axes, curves, "time [s]", f"[{unit}]" if unit else "")
        axes.label_outer()
        if legend := axes.get_legend():  # The panels are too low to have room for it inside.
            legend.set_loc("upper left")
            legend.set_bbox_to_anchor((1, 1))
    if path is not None:
        save(figure, path)
    return figure


def save(figure: Figure, path: PathLike) -> None:
    kind, kinds = Path(path).suffix[1:].lower(), FigureCanvasBase.get_supported_filetypes()
    if kind not in kinds:
        raise ModelError(f"Cannot save a plot as {path}. End its name in one of {listed(kinds, 20)}.")
    with replacing(path) as draft:
        figure.savefig(draft, format=kind, dpi=130)
