"""Makes a block of an FMU."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from trundle._files import PathLike, located
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Declaration, Input, Option, Output, Parameter, State, in_words
from trundle.diagrams.swapping import matcher
from trundle.errors import ModelError, listed, unknown
from trundle.fmu_import.block import FmuParameter, HeldState
from trundle.fmu_import.cosimulation import CoSimulation
from trundle.fmu_import.description import FILE, KINDS, Description
from trundle.fmu_import.model_exchange import ModelExchange, hidden_states
from trundle.fmu_import.package import open_package
from trundle.fmu_import.ports import FLOATS, Port, Ports, attribute, bounds

_PERIOD = 1e-3
ARGUMENTS = ("kind", "period", "feedthrough", "record", "vectors")  # Those of import_fmu. An FMU may use the names too.


def import_fmu(
    path: PathLike,
    /,
    kind: str | None = None,
    period: float | None = None,
    *,
    feedthrough: bool = True,
    record: str | Iterable[str] = (),
    vectors: bool = True,
    **values: Any,
) -> Block:
    """A block that runs an FMU of FMI 2 or 3. An FMU is native code: trust it as you would a program.

    `kind` is "cs" for Co-Simulation, the default where the FMU has it, or "me" for Model Exchange. `period` is
    the step of Co-Simulation: by default the FMU's own, or 1 ms. With `feedthrough=False`, its outputs are read
    before its inputs are set. `record` names the local variables, or patterns of them, to show as outputs. With
    `vectors=False`, `x[1]`, `x[2]`... stay apart. `values` are parameters, strings, start values and the defaults
    of inputs, by name.
    """
    package = open_package(path)
    description = package.description
    model, kind = description.model, _kind(description, kind, period, path)
    if kind == "me" and not feedthrough:
        raise ModelError(f"{path} runs as Model Exchange, which has no delay to give. Leave out feedthrough=False.")
    if faults := description.faults:
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        warnings.warn(f"The {FILE} of {path} breaks the standard, but is used: {faults[0]}{more}", stacklevel=2)
    if clocks := [x.name for x in model.modelVariables if x.type == "Clock" and x.causality == "input"]:
        raise ModelError(f"{path} has the input clock {listed(clocks)}, which Trundle cannot drive.")
    package.binary(kind)
    _check_options(model, values)
    ports, name = Ports(description, values, vectors), re.sub(r"\s+", " ", model.modelName or "") or "FMU"
    given = _given(ports, values, name)
    shown = _recorded(ports, record, name) | given.keys()
    declared = {
        x: _declaration(port, kind, x in given) for x, port in ports.items() if port.role != "local" or x in shown
    }
    members = {"_fmu_path": located(path).absolute(), "_fmu_kind": kind, "_fmu_package": package}
    members |= {"_fmu_ports": ports, "__doc__": model.description, "__module__": __name__}
    if kind == "me":
        declared |= hidden_states(package, ports)
    else:
        step = "period" if "period" not in ports else "communication_period"
        while step in ports:
            step += "_"
        declared[step] = Parameter(default_period(description), unit="s", min=1e-9, doc="Time between exchanges")
        members |= {"_clock": (step, None), "_fmu_feedthrough": bool(feedthrough)}
        given |= {} if period is None else {step: period}
    block: Block = type(name, (CoSimulation if kind == "cs" else ModelExchange,), members | declared)()
    for port, value in given.items():  # Not through the constructor, which has no room for a port named self.
        declaration = declared[port]
        vars(block)[port] = declaration._checked(value, f"{name}.{port}")
    vars(block)["_given"] = frozenset(given)
    return block


def default_period(description: Description) -> float:
    internal = float(description.interfaces["cs"].get("fixedinternalstepsize") or 0)
    return max(description.experiment("stepSize") or internal or _PERIOD, 1e-9)


def _kind(description: Description, kind: str | None, period: float | None, path: PathLike) -> str:
    first = next(iter(description.interfaces))
    if kind not in (None, *KINDS):
        raise ModelError(f"kind is {kind!r}, but must be 'cs' for Co-Simulation or 'me' for Model Exchange.")
    if kind is not None and kind not in description.interfaces:
        raise ModelError(f"{path} is not for {KINDS[kind]}, but only for {KINDS[first]}. Give kind={first!r}.")
    if (kind or first) == "me" and period is not None:
        raise ModelError(f"{path} runs as Model Exchange, with the diagram's solver, and so takes no period.")
    return kind or first


def _check_options(model: Any, values: Mapping[str, Any]) -> None:
    for x in model.modelVariables:
        if x.name not in values:
            continue
        value = values[x.name]
        if x.type == "String" and (not isinstance(value, str | Path) or "\0" in str(value)):
            raise ModelError(f"{x.name} must be a text, not {value!r}.")
        if x.causality == "structuralParameter" and "Int" in x.type:
            lowest, highest = bounds(x)
            if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
                raise ModelError(f"{x.name} is {value!r}, but must be a whole number from {lowest:g} to {highest:g}.")


def _given(ports: Ports, values: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The values by port. They may come under the FMU's own names too, which for a vector is one number of it."""
    given: dict[str, Any] = {}
    for name, value in sorted(values.items(), key=lambda item: item[0] not in ports):
        if name not in ports and name not in ports.pieces:
            raise unknown(owner, "parameter", name, [x for x, port in ports.items() if port.settable])
        port = ports[name if name in ports else ports.pieces[name].port]
        if not port.settable:
            raise ModelError(f"{owner}.{name} cannot be set: the FMU calculates it. Set what it follows from.")
        if port.variable.type == "String":
            value = str(value)
        elif port.variable.type == "Enumeration" and isinstance(value, str):
            items = {item.name: int(item.value) for item in getattr(port.variable.declaredType, "items", ())}
            if value not in items:
                raise unknown(f"{owner}.{name}", "choice", value, items)
            value = items[value]
        if name not in ports and port.shape and not port.variable.dimensions:
            whole = np.array(given.get(port.name, port.start()), dtype=object)
            whole = np.resize(whole, port.shape)
            whole.flat[ports.pieces[name].first] = value
            value = whole.tolist()
        given[port.name] = value
    return given


def _recorded(ports: Ports, record: str | Iterable[str], owner: str) -> set[str]:
    names = {name: name for name in ports} | {name: piece.port for name, piece in ports.pieces.items()}
    found = set[str]()
    for pattern in [record] if isinstance(record, str) else record:
        matches = [pattern] if pattern in names else list(filter(matcher(pattern).fullmatch, names))
        if not matches:
            raise unknown(owner, "variable", pattern, names)
        found.update(names[name] for name in matches)
    return found


def _declaration(port: Port, kind: str, is_given: bool) -> Declaration:
    variable = port.variable
    doc = variable.description or ""
    if variable.type == "String":
        return Option(variable.start or "", doc=doc)
    numbers = port.start() if port.settable else np.zeros(port.shape)
    if numbers is None and not is_given:
        raise ModelError(f"With these sizes {port.name} is {in_words(port.shape)}, and needs a value. Give it one.")
    numbers = np.zeros(port.shape) if numbers is None else numbers.reshape(port.shape)
    if port.role == "option":
        return Option(float(numbers) if variable.type in FLOATS else int(numbers), doc=doc)
    common: dict[str, Any] = {"unit": attribute(variable, "unit"), "size": port.shape or None, "doc": doc}
    if port.role == "parameter":
        lowest, highest = bounds(variable)
        numbers = np.nan_to_num(numbers, posinf=math.inf, neginf=-math.inf)
        # Some FMUs have a start value outside its own bounds.
        parameter = FmuParameter(numbers[()], min=min(lowest, numbers.min()), max=max(highest, numbers.max()), **common)
        parameter.whole = variable.type not in FLOATS
        return parameter
    start = np.nan_to_num(numbers)[()]
    if port.role == "input":
        return Input(start, **common)
    signal: State | Output
    if port.role == "state" and kind == "me":
        signal = State(start, **common)
    else:
        signal = (HeldState if port.role == "state" else Output)(start=start if port.settable else None, **common)
    signal._takes_start = port.settable
    return signal
