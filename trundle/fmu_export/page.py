"""The page of documentation in an FMU."""

from trundle._version import __version__
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.fmu_export.description import Description
from trundle.fmu_export.variables import Role
from trundle.simulation.settings import Settings
from trundle.views.drawing import draw
from trundle.views.report import Report
from trundle.views.tables import Table


def page(diagram: Diagram | Block, description: Description, platforms: list[str], settings: Settings) -> str:
    model, variables, report = description.model, description.variables, Report(description.name)
    if model.doc:
        report.paragraph(model.doc)
    pace = f"steps of {settings.step:g} s" if settings.step else f"a relative tolerance of {settings.rtol:g}"
    report.paragraph(
        f"An FMU of FMI {description.version}.0 for Co-Simulation and Model Exchange, made by Trundle {__version__}. "
        f"It has binaries for {', '.join(platforms)}, and its C sources. In Co-Simulation it holds its inputs over "
        f"each communication step, and within it uses the solver “{settings.solver}” with {pace}."
    )
    report.drawing(draw(diagram))
    for heading, members in {
        "Inputs": [x for x in variables if x.role == Role.INPUT],
        "Outputs": [x for x in variables if x.is_output],
        "Parameters": [x for x in variables if x.role == Role.PARAMETER],
        "Other states with a start value": [x for x in variables if x.role == Role.START and not x.is_output],
    }.items():
        rows = [
            (x.name, x.unit or "", ", ".join(f"{model.values[i]:g}" for i in x.slots if x.has_start), x.doc)
            for x in members
        ]
        if rows:
            report.heading(heading)
            report.table(Table(["name", "unit", "start", "meaning"], rows))
    return report.html()
