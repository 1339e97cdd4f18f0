"""What a study gathers: figures beside the published ones, runs, and a page about them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from trundle._files import PathLike, write_text
from trundle.analysis.comparison import Comparison, compare
from trundle.simulation.result import Result
from trundle.views.report import Report
from trundle.views.tables import Table


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    published: float
    ours: float


class Study:
    """A study's `figures`, and its `runs` by name."""

    def __init__(self, title: str, engine: str) -> None:
        self.title = title
        self.figures: list[Figure] = []
        self.runs: dict[str, Result] = {}
        self._engine = engine
        self._written: tuple[str, ...] = ()  # The signals that go into each CSV; by default all.
        self._sections: list[tuple[str, tuple[str, ...], dict[str, Any]]] = []

    def _section(self, heading: str, *paragraphs: str) -> dict[str, Any]:
        """Begin a section of the page. Its plots go into the dict that this returns, by their captions."""
        self._sections.append((heading, paragraphs, {}))
        return self._sections[-1][2]

    def _figure(self, name: str, unit: str, published: float, ours: Any) -> None:
        self.figures.append(Figure(name, unit, published, float(ours)))

    def _compare(self, case: str, variants: Mapping[str, Any], stop: float, **options: Any) -> Comparison:
        comparison = compare(variants, stop, options.pop("interval", 0.01), engine=self._engine, **options)
        self.runs |= {f"{case} {name}".replace(" ", "_"): result for name, result in comparison.results.items()}
        return comparison

    def _table(self) -> Table:
        return Table(
            ["figure", "unit", "published", "ours"], [(x.name, x.unit, x.published, x.ours) for x in self.figures]
        )

    def __repr__(self) -> str:
        return str(self._table())

    def write(self, folder: PathLike) -> Path:
        """Write report.html, figures.json, and each run as CSV. Returns the report's path."""
        report = Report(self.title)
        report.table(self._table())
        for heading, paragraphs, plots in self._sections:
            report.heading(heading)
            for paragraph in paragraphs:
                report.paragraph(paragraph)
            report.plots(plots)
        for name, result in self.runs.items():
            result.to_csv(Path(folder, f"{name}.csv"), *self._written)
        write_text(Path(folder, "figures.json"), json.dumps([asdict(x) for x in self.figures], indent=2) + "\n")
        return report.write(Path(folder, "report.html"))
