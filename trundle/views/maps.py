"""Maps over one or two swept quantities. Each point is a cell of the same size, however the values are spaced."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from trundle.views.colours import colour
from trundle.views.plots import _plain, chart

_MOST_TICKS = 8


def _cells(axes: Axes, over: Mapping[str, Any], values: Any, **style: Any) -> Any:
    """The first quantity runs to the right, and the second upward."""
    rows = np.atleast_2d(np.ma.masked_invalid(values).T)
    mesh = axes.pcolormesh(np.arange(rows.shape[1] + 1) - 0.5, np.arange(rows.shape[0] + 1) - 0.5, rows, **style)
    axes.set_yticks([])
    for axis, (name, steps) in zip((axes.xaxis, axes.yaxis), over.items(), strict=False):
        ticks = range(0, len(steps), -(-len(steps) // _MOST_TICKS))
        axis.set_ticks(ticks, [f"{steps[i]:.3g}" for i in ticks])
        axis.set_label_text(_plain(name))
    return mesh


def draw_regions(figure: Figure, over: Mapping[str, Any], winners: Any, names: Sequence[str], failed: Any) -> None:
    """Colour each cell by its winner, and cross those where something failed."""
    axes, colours = figure.subplots(), [colour(i) for i in range(len(names))]
    numbers = np.reshape([np.nan if x is None else names.index(x) for x in winners.flat], winners.shape)
    _cells(axes, over, numbers, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(names) - 0.5, ec="white", lw=0.3)
    keys: list[tuple[Any, str]] = [(Patch(color=colours[i]), _plain(x)) for i, x in enumerate(names) if i in numbers]
    if failed.any():
        up, right = np.nonzero(np.atleast_2d(failed.T))
        keys.append((axes.plot(right, up, "X", color="black", markeredgecolor="white")[0], "a variant failed"))
    axes.legend(*zip(*keys, strict=True), loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def error_plots(over: Mapping[str, Any], errors: Mapping[str, Any], label: str, tolerance: float) -> dict[str, Figure]:
    """The errors of all but the first variant, by caption."""
    others = list(errors.items())[1:]
    if len(over) == 1:
        ((quantity, steps),) = over.items()
        order = np.argsort(steps)
        curves = {name: (steps[order], x[order]) for name, x in others}
        return {"Errors": chart(curves, quantity, label, list(errors), tolerance)}
    figures = {}
    scale = LogNorm((tolerance or 1) / 100, (tolerance or 1) * 100)
    for name, values in others:
        figure = figures[f"Error of {name}: white is the tolerance"] = Figure(figsize=(5.4, 3.8), layout="constrained")
        axes = figure.subplots()
        axes.set_facecolor("0.6")
        mesh = _cells(axes, over, np.maximum(values, 1e-300), cmap="RdBu_r", norm=scale)
        figure.colorbar(mesh, label=label, extend="both")
    return figures
