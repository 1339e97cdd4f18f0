"""Reads modelDescription.xml through FMPy, after mending what real tools get wrong in it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import fmpy

from trundle.errors import ModelError

FILE = "modelDescription.xml"
KINDS = {"cs": "Co-Simulation", "me": "Model Exchange"}

_TAGS = {"cs": "CoSimulation", "me": "ModelExchange"}


@dataclass(frozen=True)
class Description:
    model: Any  # FMPy's.
    version: int
    interfaces: dict[str, dict[str, str]]  # For each kind that the FMU has, its attributes by lower-case name.
    faults: list[str]

    def can(self, kind: str, *flags: str) -> bool:
        """Whether a flag is set, under any of its spellings."""
        return any(self.interfaces[kind].get(flag.lower()) in ("true", "1") for flag in flags)

    def experiment(self, name: str) -> float | None:
        """A setting of the default experiment, if it is above zero."""
        try:
            value = float(getattr(self.model.defaultExperiment, name, None) or 0)
        except ValueError:
            return None
        return value if 0 < value < float("inf") else None


def read_description(folder: Path, shown: str) -> Description:
    """The description of an unpacked FMU, which messages call `shown`."""
    file, faults = folder / FILE, list[str]()
    if not file.is_file():
        raise ModelError(f"{shown} is a zip archive, but no FMU: it has no {FILE}.")
    original = file.read_bytes()
    text = _decoded(original, faults)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ModelError(f"The {FILE} of {shown} is not XML: {error}. Export the FMU again.") from None
    version = root.get("fmiVersion", "").strip()
    if not version.startswith(("2.", "3.")):
        found = f"is of FMI {version}" if version else "does not say its FMI version"
        raise ModelError(f"{shown} {found}. Trundle reads FMI 2 and 3: export it as one of those.")
    interfaces = {
        kind: {name.lower(): value.strip() for name, value in element.items()}
        for kind, tag in _TAGS.items()
        if (element := root.find(tag)) is not None and element.get("modelIdentifier")
    }
    if not interfaces:
        raise ModelError(f"{shown} is for neither Co-Simulation nor Model Exchange. Export it as one of those.")
    try:  # FMPy raises plain exceptions of many types.
        try:
            file.write_bytes(text.encode())
            model = fmpy.read_model_description(str(folder))
        except Exception as error:
            faults += getattr(error, "problems", None) or [str(error)]
            _mend(root, version)
            file.write_bytes(ElementTree.tostring(root))
            model = fmpy.read_model_description(str(folder), validate=False)
    except Exception as error:
        raise ModelError(f"Cannot make sense of the {FILE} of {shown}: {faults[0]} ({error!r})") from None
    file.write_bytes(original)  # Some FMUs read it themselves.
    return Description(model, int(version[0]), interfaces, faults)


def _decoded(content: bytes, faults: list[str]) -> str:
    """The text without its declaration, which an editor leaves alone when it saves in another encoding."""
    encoding: str = json.detect_encoding(content)
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*.([\w-]+)", content)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError):
        faults.append(f"It is not in {encoding}, and is read as Windows-1252.")
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)


def _mend(root: ElementTree.Element, version: str) -> None:
    """Take out the faults that FMPy cannot read past, and that leave the meaning clear."""
    root.set("fmiVersion", f"{version[0]}.0")
    types = {x.get("name") for x in root.iterfind("TypeDefinitions/*")}
    for element in root.iter():
        if element.get("declaredType") not in types:
            element.attrib.pop("declaredType", None)
        if "dependencies" in element.attrib:
            element.set("dependencies", " ".join(element.attrib["dependencies"].split()))
    for variable in root.iterfind("ModelVariables/*"):
        causality = variable.get("causality", "local")
        if causality == "parameter" and variable.get("variability") != "tunable":
            variable.set("variability", "fixed")
        # FMPy looks a missing `initial` up in a table that has only the legal combinations.
        odd = variable.get("variability") in ("constant", "fixed", "tunable") or causality == "calculatedParameter"
        if odd and "initial" not in variable.attrib:
            given = causality in ("parameter", "structuralParameter", "input")
            variable.set("initial", "exact" if given else "calculated")
