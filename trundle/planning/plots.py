"""Plots of paths and grids."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps, transforms
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trundle._files import PathLike
from trundle.errors import ModelError, listed
from trundle.planning.arguments import Array, points_of
from trundle.planning.grid import OccupancyGrid
from trundle.planning.path import Path, subdivided
from trundle.simulation.result import Result
from trundle.views.figures import figure_for
from trundle.views.plots import draw


def plot_path(path: Path, file: PathLike | None) -> Figure:
    fine = subdivided(path, max(0.02, path.length / 1e5))  # So that a sharp corner's bend shows where it is.
    along = {"curvature [1/m]": (fine.distances, fine.curvatures)}
    if path.speeds is not None:
        along["speed [m/s]"] = fine.distances, np.sqrt(np.interp(fine.distances, path.distances, path.speeds**2))
    with figure_for(file, (10.0, 4.5)) as figure:
        panels = figure.subplot_mosaic([["above", label] for label in along])
        _from_above(panels["above"], {"path": path.points})
        panels["above"].set_aspect("equal", adjustable="datalim")
        for label, curve in along.items():
            draw(panels[label], {label: curve}, "distance [m]", label)
        for axes in figure.axes:
            if legend := axes.get_legend():
                legend.remove()
    return figure


def plot_grid(grid: OccupancyGrid, planned: Any, tracks: Any, file: PathLike | None) -> Figure:
    curves = {} if planned is None else {"planned": _track(planned, "the planned path")}
    if tracks is not None:
        named = tracks if isinstance(tracks, Mapping) and not isinstance(tracks, Result) else {"driven": tracks}
        curves |= {str(name): _track(track, f"the track {name!r}") for name, track in named.items()}
    (x, y, yaw), (height, width) = grid.origin, grid.resolution * np.array(grid.cells.shape)
    shown = np.vstack([grid._outline(), *curves.values()])
    low, high = shown.min(axis=0), shown.max(axis=0)
    with figure_for(file, (8.0, float(np.clip(0.6 + 7.2 * (high - low)[1] / (high - low)[0], 2.5, 9.0)))) as figure:
        axes = figure.subplots()
        axes.imshow(
            grid.cells,
            cmap=colormaps["Greys"].with_extremes(bad="#ccd5dd"),
            vmin=0,
            vmax=1.25,
            origin="lower",
            extent=(0, width, 0, height),
            interpolation_stage="rgba",  # A thin wall on a large map fades, where it would otherwise vanish.
            transform=transforms.Affine2D().rotate(yaw).translate(x, y) + axes.transData,
        )
        axes.fill(*grid._outline().T, fill=False, edgecolor="0.4", linewidth=0.8)
        _from_above(axes, curves)
        axes.grid(False)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    return figure


def _from_above(axes: Axes, curves: Mapping[str, Array]) -> None:
    """Each curve goes from a ring to a dot."""
    draw(axes, {name: (points[:, 0], points[:, 1]) for name, points in curves.items()}, "x [m]", "y [m]")
    for line, points in zip(list(axes.lines), curves.values(), strict=True):
        axes.plot(*points[0], "o", color=line.get_color(), markerfacecolor="none", markersize=8)
        axes.plot(*points[-1], "o", color=line.get_color(), markersize=4)


def _track(track: Any, name: str) -> Array:
    if not isinstance(track, Result):
        return points_of(track, name)
    bodies = [x[:-2] for x in track if f".{x}".endswith(".body.x") and f"{x[:-2]}.y" in track]
    if len(bodies) != 1:
        has = f"the bodies {listed(bodies)}" if bodies else "no signals body.x and body.y"
        raise ModelError(f"The run for {name} has {has}. Give its points, as np.column_stack([x, y]).")
    return np.column_stack([track[f"{bodies[0]}.x"], track[f"{bodies[0]}.y"]])
