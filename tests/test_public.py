"""Holds the public names, signatures, signals and flags. To list additions, run this file as a script.

A line of `public.txt` may gain optional arguments or members. Nothing in it may go or change once it is released.
"""

import argparse
import ast
import inspect
import textwrap
from pathlib import Path
from types import ModuleType

import trundle as tr
from trundle import cli
from trundle.simulation.simulator import RunOptions

LISTED = Path(__file__).with_name("public.txt")
RETURNED = {
    *("Calibration", "Comparison", "FidelityMap", "Linearization", "Log", "OdometryCalibration"),
    *("Result", "Snapshot", "SteadyState", "Sweep"),
}


def signature(function):
    def shown(x):
        plain = x.default is x.empty or isinstance(x.default, str | int | float | tuple | None)
        return x.replace(annotation=x.empty, default=x.default if plain else "...")

    parameters = [shown(x) for x in inspect.signature(function).parameters.values() if x.name != "self"]
    return str(inspect.Signature(parameters))


def attributes(cls):
    """Those that its methods set."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    stored = (x for x in ast.walk(tree) if isinstance(x, ast.Attribute) and isinstance(x.ctx, ast.Store))
    return {x.attr for x in stored if getattr(x.value, "id", "") == "self"} | set(inspect.get_annotations(cls))


def class_lines(name, cls):
    ours = [x for x in cls.__mro__ if x.__module__.startswith("trundle")]
    is_block = issubclass(cls, tr.Block)
    members = {x for base in ours for x in vars(base)} | {
        x for base in ours[: None if not is_block else 0] for x in attributes(base)
    }
    is_made_by_users = cls.__name__ not in RETURNED and any("__init__" in vars(x) for x in ours)
    yield name + (signature(cls) if is_made_by_users else "")
    for member in sorted(x for x in members if not x.startswith("_")):
        value = inspect.getattr_static(cls, member, None)
        if is_block and member in cls._declared:
            value = cls._declared[member]
            default = f" = {value.default}" if isinstance(value.default, str | int | float) else ""
            unit = f" [{value.unit}]" if getattr(value, "unit", None) else ""
            yield f"{name}.{member}: {value.kind}{default}{unit}"
        elif not is_block or (member != "equations" and member not in dir(tr.Block)) or cls is tr.Block:
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            yield f"{name}.{member}" + (signature(getattr(cls, member)) if is_method else "")


def module_lines(module):
    for name in sorted(module.__all__):
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if isinstance(value, ModuleType):
            yield from module_lines(value)
        elif inspect.isclass(value):
            yield from class_lines(path, value)
        else:
            yield path + (signature(value) if callable(value) else "")


def public():
    yield from module_lines(tr)
    yield from (f"option of a run: {name}" for name in sorted(RunOptions.__optional_keys__))
    yield from (f"study: {name}" for name in tr.studies.available())
    for maker in ("pioneer_3dx", "forklift", "mecanum"):
        robot = getattr(tr.vehicles.catalogue, maker)()
        for fidelity in robot.fidelities():
            yield f"ports of {maker} at {fidelity}: {' '.join(sorted(robot.diagram(fidelity)._declared))}"
    commands = next(x for x in cli._parser()._actions if isinstance(x, argparse._SubParsersAction))
    for name, parser in sorted(commands.choices.items()):
        yield from (f"trundle {name} {' '.join(x.option_strings) or x.dest.upper()}" for x in parser._actions)


def test_what_is_public_is_as_listed():
    listed, found = set(LISTED.read_text(encoding="utf-8").splitlines()), set(public())
    assert sorted(listed - found) == [], "These are gone or changed, which breaks users' programs."
    assert sorted(found - listed) == [], "These are new. Make them private, or list them for good."


if __name__ == "__main__":
    LISTED.write_text("\n".join(public()) + "\n", encoding="utf-8")
