"""Writes an FMU."""

import hashlib
import re
import unicodedata
import uuid
from collections.abc import Iterable
from pathlib import Path

from trundle._files import PathLike, write_zip
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.model import Model
from trundle.diagrams.tracing import label
from trundle.errors import ModelError, listed
from trundle.fmu_export import binaries, sources
from trundle.fmu_export.description import Description
from trundle.fmu_export.page import page
from trundle.fmu_export.variables import variables
from trundle.simulation.settings import Settings, number


def export_fmu(
    diagram: Diagram | Block,
    path: PathLike,
    version: int = 2,
    *,
    platforms: str | Iterable[str] = (),
    name: str | None = None,
    stop: float | None = None,
    solver: str = "auto",
    rtol: float = 1e-6,
    atol: float | None = None,
    step: float | None = None,
    max_step: float | None = None,
) -> Path:
    """Write a diagram or a block as an FMU of FMI `version` 2 or 3, for Co-Simulation and Model Exchange both.

    It has binaries for this machine and for 64-bit Windows. `platforms` adds "linux", "macos" or "all", or one
    of them such as "aarch64-linux". `name` is by default the diagram's, and `stop` is offered to the importer.
    The options from `solver` on are those of `simulate`, and apply in Co-Simulation.
    """
    settings = Settings.checked(solver, rtol, atol, step, max_step)
    return write_zip(path, contents(diagram, version, binaries.chosen(platforms), settings, name, stop))


def contents(
    diagram: Diagram | Block,
    version: int,
    platforms: list[str],
    settings: Settings,
    name: str | None = None,
    stop: float | None = None,
) -> dict[str, bytes]:
    """The files of an FMU, by their paths in it."""
    if str(version) not in ("2", "2.0", "3", "3.0"):
        raise ModelError(f"version is {version!r}, but must be 2 or 3, for FMI 2.0 or 3.0.")
    version, stop, model = int(str(version)[0]), None if stop is None else number(stop, "stop"), Model(diagram)
    if model.externals:
        raise ModelError(
            f"Cannot export {listed(label(block, place) for place, block in model.externals.items())}: "
            "Python blocks and imported FMUs cannot be turned into C. Swap in a block that has equations, "
            "or export the rest of the diagram without it."
        )
    name = str(name or model.name or "model")
    shown, identifier = variables(model, version), _identifier(name)
    description = Description(model, shown, version, name, identifier, stop, settings.rtol)
    source = sources.ModelSource(model, shown, settings)
    text = source.text()
    digest = hashlib.sha256(description.xml("") + text.encode()).digest()
    token = f"{{{uuid.UUID(bytes=digest[:16], version=4)}}}"
    text = sources.with_token(text, token)

    files = {"modelDescription.xml": description.xml(token)}
    files |= binaries.binaries(text, source.optimization, identifier, version, platforms)
    files |= {f"sources/{file}": x.encode() for file, x in sources.source_files(text, identifier, version).items()}
    if version == 3:
        files["sources/buildDescription.xml"] = description.build_xml()
    files["documentation/index.html"] = page(diagram, description, platforms, settings).encode(errors="replace")
    return files


def _identifier(name: str) -> str:
    """A name that C and every file system take."""
    words = re.findall(r"[A-Za-z0-9]+", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())
    identifier = "_".join(words)[:48]
    is_device = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", identifier, re.IGNORECASE)
    return identifier if identifier[:1].isalpha() and not is_device else f"model_{identifier}".rstrip("_")
