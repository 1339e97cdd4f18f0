"""What is shown of a single run, in its report and in a notebook."""

from collections.abc import Sequence

from trundle.views.page import add_runs
from trundle.views.report import Report
from trundle.views.runs import Chart, Run
from trundle.views.scene import Scene
from trundle.views.tables import Table

_MOST_ROWS, _MOST_CHARTS = 8, 6


class Portrait:
    """`headline` names the signals to show unasked. Those that change come first."""

    def __init__(self, run: Run, headline: Sequence[str]) -> None:
        self.scene, self._run = Scene([run], None), run
        traces = [run.traces[name] for name in headline]
        self._traces = [x for x in traces if (x.values != x.values[0]).any()] or traces
        self._charts = [Chart(x.name, x.unit, {run.name: x.values}) for x in self._traces[:_MOST_CHARTS]]

    def _outcome(self) -> str:
        time, robots = self._run.time, self.scene.robots[0]
        text = f"{len(time):,} rows of {len(self._run.traces):,} numbers, from {time[0]:g} to {time[-1]:g} s."
        if len(robots) != 1:
            return text
        x, y, yaw = robots[0].pose[-1]
        return f"It ends at x = {x:z.3f} m, y = {y:z.3f} m, with a yaw of {yaw:z.3f} rad. {text}"

    def _table(self) -> Table:
        rows = [(name, unit or "", x[0], x[-1], x.min(), x.max()) for name, unit, x in self._traces[:_MOST_ROWS]]
        return Table(["signal", "unit", "first", "last", "least", "greatest"], rows, digits=4)

    def report(self) -> Report:
        report = Report(f"A run of {self._run.name}" if self._run.origin else "A run")
        report.verdict(self._outcome())
        if self._traces:
            report.table(self._table())
        add_runs(report, self.scene, self._charts[1:], self._charts[0].title if self._charts else None)
        return report

    def summary(self) -> str:
        from trundle.views.notebook import summary

        return summary([self._outcome()], self._table(), self.scene, self._charts)
