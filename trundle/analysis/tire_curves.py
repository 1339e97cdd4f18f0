"""The steady curves of any tire, found by holding it at each slip."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trundle._files import PathLike
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, SimulationError, listed
from trundle.simulation.engine import Array
from trundle.simulation.settings import number
from trundle.simulation.simulator import simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SLIPS = np.sinh(np.linspace(-4, 4, 121)) / np.sinh(4)  # Closest together near zero, where the curves bend.
_DIRECTIONS = np.linspace(0, 2 * np.pi, 73)
_HOLD = 100.0  # Seconds at each slip.


def plot_tires(
    tires: Mapping[str, Block | Diagram] | Block | Diagram,
    *,
    load: float = 100.0,
    speed: float = 1.0,
    combined_slip: float = 0.1,
    path: PathLike | None = None,
) -> "Figure":
    """Plot the steady forces of a tire, or of several by name: in a pyplot figure, or saved to `path`.

    The hub moves along the wheel at `speed`, and slip is the sliding speed over that. The panels show the force along
    from locked to spinning, the force across, and both as a slip of the size `combined_slip` turns full circle.
    """
    from trundle.views.figures import figure_for
    from trundle.views.plots import draw

    load, size = number(load, "load"), number(combined_slip, "combined_slip")
    if not (speed := number(speed, "speed", -np.inf)) or np.isinf(speed):
        raise ModelError(f"Slip is measured against the speed, so it cannot be {speed:g}. Try speed=0.1.")
    angles, none = _SLIPS * np.pi / 4, np.zeros_like(_SLIPS)
    slip_x, slip_y = (
        np.r_[_SLIPS, none, size * np.cos(_DIRECTIONS)],
        np.r_[none, np.tan(angles), size * np.sin(_DIRECTIONS)],
    )
    motion = {"vx": speed, "vy": -abs(speed) * slip_y, "rim_speed": speed + abs(speed) * slip_x, "load": load}
    along, across, combined = {}, {}, {}
    for name, tire in (tires if isinstance(tires, Mapping) else {_name(tires): tires}).items():
        parts = np.split(steady_forces(tire, motion, str(name)), [len(_SLIPS), 2 * len(_SLIPS)], axis=1)
        along[str(name)], across[str(name)] = (_SLIPS, parts[0][0]), (angles, parts[1][1])
        combined[str(name)] = parts[2][0], parts[2][1]

    with figure_for(path, (12.5, 4.0)) as figure:
        panels = figure.subplots(1, 3)
        draw(panels[0], along, "slip", "fx [N]")
        draw(panels[1], across, "slip angle [rad]", "fy [N]")
        draw(panels[2], combined, "fx [N]", "fy [N]")
        panels[2].set_aspect("equal", adjustable="datalim")
        for axes, title in zip(panels, ("Along", "Across", f"Combined, at a slip of {size:g}"), strict=True):
            axes.set_title(title)
            if axes is not panels[0] and (legend := axes.get_legend()):
                legend.remove()
        figure.suptitle(f"Steady forces under {load:g} N at {speed:g} m/s")
    return figure


def _name(tire: object) -> str:
    return tire.name if isinstance(tire, Diagram) else type(tire).__name__


def steady_forces(tire: Block | Diagram, inputs: Mapping[str, Any], name: str = "The tire") -> Array:
    """The rows fx and fy, with a column for each of the inputs' values."""
    if not isinstance(tire, Block | Diagram):
        hint = f"Make one: {tire.__name__}()." if isinstance(tire, type) else "Give one, or a dict of them by name."
        raise ModelError(f"{tire!r} is not a tire. {hint}")
    if missing := [port for port in (*inputs, "fx", "fy") if port not in tire._declared]:
        raise ModelError(f"{name} is not a tire: it lacks the port {listed(missing)}.")
    columns = np.broadcast_arrays(*map(np.atleast_1d, inputs.values()))
    edges = _HOLD * np.arange(len(columns[0]) + 1)
    tables = {port: (edges.repeat(2)[1:-1], x.repeat(2)) for port, x in zip(inputs, columns, strict=True)}
    times = (edges[:-1, None] + [0.7 * _HOLD, 0.99 * _HOLD]).ravel()
    result = simulate(tire, edges[-1], times=times, inputs=tables, record=["fx", "fy"], rtol=1e-8)
    forces = np.array([result["fx"], result["fy"]])
    if abs(forces[:, 1::2] - forces[:, ::2]).max() > 1e-3 * abs(forces).max() + 1e-9:
        raise SimulationError(f"{name} has no steady force: it still changes after {_HOLD:g} s at one slip.")
    return forces[:, 1::2]
