"""Exporting for this machine alone, and running FMUs under FMPy and other programs."""

import contextlib
import functools
import io
import logging
import os
import shutil
import subprocess
from unittest import mock

import fmpy
import numpy as np
import pytest
import xmlschema
from fmpy.simulation import Input
from fmpy.validation import validate_fmu
from fmu_manipulation_toolbox.checker import get_checkers
from fmu_manipulation_toolbox.operations import FMU

from trundle._files import write_zip
from trundle.fmu_export.export import contents
from trundle.simulation.native.cross import host
from trundle.simulation.settings import Settings

KINDS = ("CoSimulation", "ModelExchange")

_schema = functools.cache(xmlschema.XMLSchema)


def need(program):
    if not shutil.which(program) and not os.environ.get("CI"):
        pytest.skip(f"{program} is not installed")
    return program


def run(command, folder, **options):
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=200, check=False, **options)
    assert done.returncode == 0, (done.stdout[-300:], done.stderr.decode(errors="replace")[-3000:])
    return done.stdout


def export(diagram, folder, version):
    settings = Settings.checked("auto", 1e-6, None, None, None)
    return str(write_zip(folder / f"model{version}.fmu", contents(diagram, version, [host()], settings)))


def findings(path):
    """Those of FMPy's validator, and of the checks behind `fmutool -check`."""
    logger, records = logging.getLogger("fmu_manipulation_toolbox"), []
    handler = logging.Handler(logging.WARNING)
    handler.emit = records.append
    logger.addHandler(handler)
    try:
        with mock.patch("xmlschema.XMLSchema", _schema), FMU(path) as fmu:
            for checker in get_checkers():
                fmu.apply_operation(checker())
    finally:
        logger.removeHandler(handler)
    return validate_fmu(path) + [record.getMessage() for record in records]


class _InputsApart(Input):
    """FMPy's own Input takes several arrays only if they have one size."""

    def __init__(self, fmu, modelDescription, signals, set_input_derivatives=False):
        with contextlib.redirect_stdout(io.StringIO()):
            self._inputs = [Input(fmu, modelDescription, signals[["time", name]]) for name in signals.dtype.names[1:]]

    def apply(self, *arguments, **options):
        for each in self._inputs:
            each.apply(*arguments, **options)

    def nextEvent(self, time):
        return min((each.nextEvent(time) for each in self._inputs), default=np.inf)


def _columns(name, values, arrays):
    """Without arrays, each number of a vector is a variable of its own."""
    if arrays or values.ndim == 1:
        return {name: values}
    return {f"{name}[{','.join(str(i + 1) for i in at)}]": values[:, *at] for at in np.ndindex(values.shape[1:])}


def simulate(path, kind, stop, interval, inputs=None, **options):
    """FMPy's run, as a dict of arrays. The tables of `inputs` share their times."""
    arrays, inputs = fmpy.read_model_description(path, validate=False).fmiVersion == "3.0", inputs or {}
    columns = {"time": np.asarray(next(iter(inputs.values()))[0] if inputs else [0.0], dtype=float)}
    for name, (_, values) in inputs.items():
        columns |= _columns(name, np.asarray(values, dtype=float), arrays)
    table = np.zeros(len(columns["time"]), [(name, float, x.shape[1:]) for name, x in columns.items()])
    for name, values in columns.items():
        table[name] = values
    options = {"relative_tolerance": 1e-9, "record_events": False, "validate": False} | options
    with mock.patch("fmpy.simulation.Input", _InputsApart):
        rows = fmpy.simulate_fmu(path, fmi_type=kind, stop_time=stop, output_interval=interval, input=table, **options)
    return {name: np.array(rows[name]) for name in rows.dtype.names}


def assert_agree(theirs, ours, names, tolerance, rows=slice(None)):
    np.testing.assert_allclose(theirs["time"], ours.time, atol=1e-12)
    for name in names:
        scale = max(abs(ours[name]).max(), 1e-3)
        for column, values in _columns(name, ours[name], name in theirs).items():
            np.testing.assert_allclose(
                theirs[column][rows], values[rows], rtol=0, atol=tolerance * scale, err_msg=column
            )
