"""Compiles an FMU that has sources, and no binary for this machine."""

from pathlib import Path
from typing import Any

import fmpy

from trundle.errors import CompilerError
from trundle.fmu_import.description import Description
from trundle.simulation.native.compiler import commands
from trundle.simulation.native.toolchain import run

_HEADERS = Path(fmpy.__file__).parent / "c-code"


def configuration(folder: Path, description: Description, kind: str) -> Any:
    """FMPy's record of how to build a kind, if the FMU has the files that it names."""
    identifier = description.interfaces[kind]["modelidentifier"]
    for candidate in description.model.buildConfigurations:
        files = [name for group in candidate.sourceFileSets for name in group.sourceFiles]
        if candidate.modelIdentifier == identifier and files and all(_source(folder, x).is_file() for x in files):
            return candidate
    return None


def _source(folder: Path, name: str) -> Path:
    return folder / "sources" / name.replace("\\", "/")


def build(folder: Path, description: Description, kind: str, library: Path, shown: str) -> None:
    # With the standard's header read first, a prefix that the sources define for their functions has no effect.
    header = _HEADERS / f"fmi{description.version}Functions.h"
    arguments = ["-O2", "-w", "-fPIC", "-shared", "-I.", f"-I{_HEADERS}", "-include", str(header)]
    for group in configuration(folder, description, kind).sourceFileSets:
        for macro in group.preprocessorDefinitions:
            if not macro.optional:
                arguments.append(f"-D{macro.name}" if macro.value is None else f"-D{macro.name}={macro.value}")
        arguments += [f"-I{_source(folder, name)}" for name in group.includeDirectories]
        arguments += [str(_source(folder, name)) for name in group.sourceFiles]
    library.parent.mkdir(parents=True, exist_ok=True)
    reasons = []
    for compiler in commands():
        try:
            return run([[*compiler, *arguments, "-o", str(library), "-lm"]], folder / "sources")
        except CompilerError as error:
            reasons.append(f"\n{error}")
    raise CompilerError(
        f"{shown} has no binary for this machine, and its sources do not compile. Ask for an export with one."
        f"{''.join(reasons[:1])}"
    )
