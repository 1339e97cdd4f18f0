"""An FMU's modelDescription.xml and buildDescription.xml."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from trundle._version import __version__
from trundle._xml import child, document, number
from trundle.diagrams.model import Model
from trundle.diagrams.units import in_base_units
from trundle.fmu_export.dependencies import Dependencies
from trundle.fmu_export.variables import Role, Variable, indicated

SOURCE = "all.c"
_LOG_CATEGORIES = {"logStatusError": "Why a call failed", "logStatusDiscard": "Why a call was discarded"}


@dataclass
class Description:
    model: Model
    variables: list[Variable]
    version: int
    name: str
    identifier: str
    stop: float | None
    tolerance: float

    def xml(self, token: str) -> bytes:
        old = self.version == 2
        root = child(
            None,
            "fmiModelDescription",
            fmiVersion=f"{self.version}.0",
            modelName=self.name,
            **{"guid" if old else "instantiationToken": token},
            description=self.model.doc or None,
            generationTool=f"Trundle {__version__}",
            variableNamingConvention="flat",
            numberOfEventIndicators=len(indicated(self.model)) if old else None,
        )
        self._add_interfaces(root)
        if units := sorted({x.unit for x in self.variables if x.unit}):
            add_units(child(root, "UnitDefinitions"), units)
        categories = child(root, "LogCategories")
        for name, meaning in _LOG_CATEGORIES.items():
            child(categories, "Category", name=name, description=meaning)
        child(root, "DefaultExperiment", startTime=0.0, stopTime=self.stop, tolerance=self.tolerance)
        listing = child(root, "ModelVariables")
        for variable in self.variables:
            self._add_variable(listing, variable)
        self._add_structure(child(root, "ModelStructure"))
        return document(root)

    def build_xml(self) -> bytes:
        root = child(None, "fmiBuildDescription", fmiVersion="3.0")
        configuration = child(root, "BuildConfiguration", modelIdentifier=self.identifier)
        child(child(configuration, "SourceFileSet", language="C99"), "SourceFile", name=SOURCE)
        return document(root)

    def _add_interfaces(self, root: Element) -> None:
        if self.version == 2:
            abilities = "canGetAndSetFMUstate canSerializeFMUstate providesDirectionalDerivative"
            abilities += " canNotUseMemoryManagementFunctions"
            own = {"ModelExchange": ""}
        else:
            abilities = "canGetAndSetFMUState canSerializeFMUState providesDirectionalDerivatives"
            own = {"ModelExchange": "needsCompletedIntegratorStep"}
        for kind, more in (own | {"CoSimulation": "canHandleVariableCommunicationStepSize"}).items():
            flags = dict.fromkeys(f"{more} {abilities}".split(), "true")
            interface = child(root, kind, modelIdentifier=self.identifier, **flags)
            if self.version == 2:
                child(child(interface, "SourceFiles"), "File", name=SOURCE)

    def _key(self, variable: Variable) -> int:
        """How one variable refers to another: in FMI 2, by its place in the list."""
        return variable.reference + (self.version == 2)

    def _add_variable(self, listing: Element, x: Variable) -> None:
        initial = "exact" if x.role == Role.START else None
        lowest = max(x.declaration.min, -math.inf if x.declaration.above is None else x.declaration.above)
        head = {
            "name": x.name,
            "valueReference": x.reference,
            "description": x.doc or None,
            "causality": x.causality,
            "variability": "tunable" if x.role == Role.PARAMETER else "discrete" if x.discrete else "continuous",
            "initial": initial,
        }
        value = {
            "unit": x.unit,
            "min": lowest if math.isfinite(lowest) else None,
            "max": x.declaration.max if math.isfinite(x.declaration.max) else None,
            "start": self._start(x) if x.has_start else None,
            "derivative": x.derivative_of and self._key(x.derivative_of),
            "reinit": "true" if x.rates and self.model.resets and self._is_reset(x) else None,
        }
        if self.version == 2:
            child(child(listing, "ScalarVariable", **head), "Real", **value)
            return
        element = child(listing, "Float64", **head, **value)
        for length in x.shape:
            child(element, "Dimension", start=length)

    def _start(self, x: Variable) -> str:
        # OpenModelica, which imports FMI 2, cannot read an infinite start value.
        largest = sys.float_info.max if self.version == 2 else math.inf
        return " ".join(number(min(max(self.model.values[slot], -largest), largest)) for slot in x.slots)

    def _is_reset(self, state: Variable) -> bool:
        return any(step.writes[0] in state.slots for step in self.model.resets)

    def _add_structure(self, structure: Element) -> None:
        dependencies = Dependencies(self.model, self.variables, with_parameters=self.version == 3)
        outputs = [x for x in self.variables if x.is_output]
        rates = [x for x in self.variables if x.role == Role.RATE]
        initial = [x for x in self.variables if (x.is_output or x.rates or x.role == Role.RATE) and not x.has_start]
        indicators = [x for x in self.variables if x.role == Role.INDICATOR]
        for old_tag, new_tag, unknowns, knowns in (
            ("Outputs", "Output", outputs, dependencies.running),
            ("Derivatives", "ContinuousStateDerivative", rates, dependencies.running),
            ("InitialUnknowns", "InitialUnknown", initial, dependencies.initial),
            ("", "EventIndicator", indicators, dependencies.running),
        ):
            group = child(structure, old_tag) if self.version == 2 and unknowns else structure
            for x in unknowns:
                keys = " ".join(str(self._key(known)) for known in knowns(x))
                if self.version == 2:
                    child(group, "Unknown", index=self._key(x), dependencies=keys)
                else:
                    child(group, new_tag, valueReference=x.reference, dependencies=keys)


def add_units(listing: Element, units: Iterable[str], prefix: str = "") -> None:
    """Define units by the SI's base units, where they are known."""
    for unit in units:
        definition, base = child(listing, f"{prefix}Unit", name=unit), in_base_units(unit)
        if base is not None:
            scale = {"factor": base.factor if base.factor != 1 else None, "offset": base.offset or None}
            child(definition, f"{prefix}BaseUnit", **base.powers, **scale)
