"""What is planned before a run: paths, routes around obstacles, and the speeds along them."""

from trundle.planning.curves import arc, line, lines_and_arcs, spline, waypoints
from trundle.planning.dubins_curves import dubins
from trundle.planning.grid import OccupancyGrid
from trundle.planning.path import Path
from trundle.planning.ros_map import read_map
from trundle.planning.routing import NoRouteError, route
from trundle.planning.speeds import speed_profile

__all__ = [
    "NoRouteError", "OccupancyGrid", "Path", "arc", "dubins", "line", "lines_and_arcs", "read_map", "route",
    "speed_profile", "spline", "waypoints",
]  # fmt: skip
