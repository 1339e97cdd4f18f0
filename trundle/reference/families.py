"""The library's blocks, by family."""

from trundle import blocks

# By the modules and packages of `trundle.blocks`.
_FAMILIES = {
    "Sources": "sources noise",
    "Arithmetic and routing": "arithmetic expression nonlinear routing",
    "Dynamics and sampling": "continuous discrete linear",
    "Drives and steering": "axles drives steering",
    "Wheels and casters": "casters contacts mounts resistance wheels",
    "Tires": "tires",
    "Bodies and kinematics": "bodies kinematics no_slip simple_robots",
    "Loads, forces and floors": "floors forces loads suspension",
    "Sensors": "sensors",
    "Estimators": "estimation",
    "Controllers": "control",
}


def families() -> dict[str, list[type]]:
    family = {module: name for name, modules in _FAMILIES.items() for module in modules.split()}
    found: dict[str, list[type]] = {name: [] for name in _FAMILIES}
    for name in sorted(blocks.__all__, key=str.lower):
        kind = getattr(blocks, name)
        found.setdefault(family.get(kind.__module__.split(".")[2], "Others"), []).append(kind)
    return found
