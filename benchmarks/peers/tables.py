"""The results, as Markdown."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from statistics import median

from trundle.simulation.native.compiler import commands

from .contest import SAME_ERROR

NAMES = {
    "trundle": "Trundle",
    "scipy": "SciPy",
    "pathsim": "PathSim",
    "bdsim": "bdsim",
    "control": "python-control",
    "jaxonomy": "Jaxonomy",
}
_SOLVERS = {
    ("scipy", "plain"): "LSODA by solve_ivp, plain",
    ("scipy", "LSODA"): "LSODA by solve_ivp, tuned",
    ("scipy", "odeint"): "LSODA by odeint, tuned",
}


def _version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"


def heading(cap):
    processor, compiler = platform.processor() or platform.machine(), "no C compiler"
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    with suppress(OSError, IndexError):
        compiler = subprocess.run([*commands()[0], "--version"], capture_output=True, text=True).stdout.splitlines()[0]
    versions = [f"{name} {_version(package)}" for package, name in (NAMES | {"jax": "JAX", "numpy": "NumPy"}).items()]
    return f"""\
{processor}, {os.cpu_count()} cores, {platform.system()}; Python {platform.python_version()}; {compiler}.
{", ".join(versions)}.

The error is the largest in x or y (m), or in the 50th lag, against LSODA at rtol 1e-12 or the chain's closed form.
Each peer's rtol is searched for {SAME_ERROR[0]:g} to {SAME_ERROR[1]:g} times Trundle's error; atol is rtol / 100.
Trundle records every signal. The peers record one block, PathSim and Jaxonomy at their solvers' own steps.
Building and the first run leave out imports, include compiling the model, and together may take {cap:g} s.
A warm run is the median of the interleaved rounds."""


def _figure(value):
    return f"{float(f'{value:.3g}'):,g}"


def _time(seconds):
    if seconds < 5e-5:
        return "0 ms"
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(1000 * seconds)} ms"


def _short(number, digits):
    return f"{number:.{digits}e}".replace("e-0", "e-")


def _row(entry, ours):
    cells, trial = [NAMES[entry.tool], _SOLVERS.get((entry.tool, entry.solver), entry.solver)], entry.chosen
    if entry.failure:
        return [*cells, "", "", "", "", entry.failure, "", "", ""]
    error, warm, ratio = _short(trial.error, 1), median(entry.rounds), ""
    if not ours.failure:
        ratio, share = _figure(warm / median(ours.rounds)), trial.error / ours.chosen.error
        if trial.rtol and not SAME_ERROR[0] <= share <= SAME_ERROR[1]:
            error += f" (not equal: {float(f'{share:.2g}'):g} × Trundle's)"
    # Later trials find part of the tool warm, so the first is the one that a user would wait for.
    first = _time(entry.trials[0].build), _time(entry.trials[0].first_run)
    rtol = _short(trial.rtol, 0) if trial.rtol else "none"
    return [*cells, rtol, error, f"{trial.rows:,}", *first, _time(warm), ratio, str(len(entry.rounds))]


def table(model, entries):
    head = ["Tool", "Solver", "rtol", "Error", "Rows", "Build", "First run", "Warm run", "Over Trundle's", "Rounds"]
    rows = [head, ["---"] * len(head), *(_row(entry, entries[0]) for entry in entries)]
    return "\n".join([f"\n### {model.title} ({model.stop:g} s)\n", *(f"| {' | '.join(row)} |" for row in rows)])


def growth(short, long):
    """A line on how Trundle's times grow from the short chain to the long one."""
    first, warm = (
        measure(long) / measure(short)
        for measure in (lambda x: x.chosen.build + x.chosen.first_run, lambda x: median(x.rounds))
    )
    return (
        f"\nTen times the blocks take Trundle {first:.1f} times as long to a first result, and {warm:.1f} times warm."
    )
