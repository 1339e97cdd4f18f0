"""The papers' experiments, each beside its published figures."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from trundle.errors import unknown as _unknown

if TYPE_CHECKING:
    from trundle.analysis.comparison import Comparison
    from trundle.studies.study import Study

__all__ = ["available", "demo", "run"]

_STUDIES = {
    "boyden-differential": "Boyden and Velinsky's differential robot: experiments 6-2-1, 6-2-2 and 6-2-3",
    "boyden-steered": "Boyden and Velinsky's front-steered robot: experiments 7-2-1 and 7-2-2",
    "chen-vehicles": "Chen's four vehicles: the cases of chapter 5",
    "gracia-estimators": "Gracia and Tornero's four estimators, on simulated laps of the forklift",
    "gracia-slip": "Gracia and Tornero's forklift, across the fidelities",
    "kinematics": "A textbook chapter's front-steered and differential robots: its models and five exercises",
    "sidek-corner": "Sidek's path follower and speed planner at a right angle: cases I to III",
    "sidek-slip": "Sidek's Pioneer on measured floors: the corner and the straight run",
}


def available() -> dict[str, str]:
    """The studies' names, and what each is about."""
    return dict(_STUDIES)


def run(name: str, *, engine: str = "auto") -> "Study":
    """Run a study. What this returns has `figures` and `runs`, prints as a table, and can `write` a folder."""
    from trundle.studies.study import Study

    if name not in _STUDIES:
        raise _unknown("Trundle", "study", name, _STUDIES)
    study = Study(_STUDIES[name], engine)
    _import_module(f"trundle.studies.{name.replace('-', '_')}").conduct(study)
    return study


def demo() -> "Comparison":
    """One turn of a differential robot, with two tires, without slip, and by dead reckoning."""
    from trundle.studies.boyden_differential import compare_tires

    return compare_tires()
