"""What an FMU says of itself, in words."""

from trundle.errors import listed
from trundle.fmu_import.description import KINDS
from trundle.fmu_import.package import Package
from trundle.fmu_import.ports import Port, Ports, attribute

_ROLES = ("input", "output", "state", "parameter", "option", "local")
_EXPERIMENT = {"startTime": "start", "stopTime": "stop", "stepSize": "step", "tolerance": "tolerance"}


def facts(package: Package) -> dict[str, str]:
    description, model = package.description, package.description.model
    kinds = description.interfaces
    abilities = {
        "serializes its state": ("canSerializeFMUState",),
        "gives derivatives": ("providesDirectionalDerivative", "providesDirectionalDerivatives"),
        "needs its own tool": ("needsExecutionTool",),
    }
    settings = {word: description.experiment(name) for name, word in _EXPERIMENT.items()}
    found = {
        "Model": model.modelName,
        "Description": model.description,
        "Made by": model.generationTool,
        "FMI": f"{model.fmiVersion}, {' and '.join(KINDS[kind] for kind in kinds)}",
        "Binaries": listed(package.platforms()) or "none",
        "Sources": "yes" if any(map(package.has_sources, kinds)) else "no",
        "It": listed(text for text, flags in abilities.items() if any(description.can(x, *flags) for x in kinds)),
        "Experiment": listed(f"{word} {value:g}" for word, value in settings.items() if value),
        "Faults": listed(description.faults, 3),
    }
    return {name: _line(value) for name, value in found.items() if value}


def variables(package: Package) -> list[tuple[str, ...]]:
    """Each one's name in the block, role, type, unit, start value and description."""
    ports = sorted(Ports(package.description, {}, vectors=True).values(), key=lambda x: _ROLES.index(x.role))
    return [tuple(map(_line, _row(port))) for port in ports]


def _row(port: Port) -> tuple[str, ...]:
    variable = port.variable
    role = f"{variable.variability} parameter" if port.role == "parameter" else port.role
    role = "state, output" if (port.role, variable.causality) == ("state", "output") else role
    shape = f"[{','.join(map(str, port.shape))}]" if port.shape else ""
    words = [word for piece in port.pieces for word in str(piece.variable.start or "").split()]
    start = (listed(words, 4) if port.shape else " ".join(words)) if port.settable else ""
    return port.name, role, variable.type + shape, attribute(variable, "unit") or "", start, variable.description or ""


def _line(text: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return "".join(x if x.isprintable() else "?" for x in " ".join(text.split()))
