"""Block-diagram simulation of wheeled robots: written in Python, run as C."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from trundle._version import __version__ as __version__

if TYPE_CHECKING:
    from trundle import blocks, math, planning, samples, studies, vehicles
    from trundle.analysis.comparison import Comparison, compare
    from trundle.analysis.linearizing import Linearization, linearize
    from trundle.analysis.maps import FidelityMap, fidelity_map
    from trundle.analysis.tire_curves import plot_tires
    from trundle.analysis.trimming import SteadyState, trim
    from trundle.calibration.fitting import calibrate
    from trundle.calibration.odometry import calibrate_odometry
    from trundle.calibration.outcome import Calibration
    from trundle.diagrams.block import Block, SampledBlock
    from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
    from trundle.diagrams.diagram import Diagram
    from trundle.diagrams.python_block import PythonBlock
    from trundle.errors import CompilerError, ModelError, SimulationError, TrundleError, UnknownNameError
    from trundle.fmu_export.export import export_fmu
    from trundle.fmu_import.importing import import_fmu
    from trundle.logs.log import Log
    from trundle.logs.reading import read_log
    from trundle.simulation.model_file import load_model
    from trundle.simulation.result import Result
    from trundle.simulation.simulator import Simulator, simulate
    from trundle.simulation.snapshot import Snapshot
    from trundle.ssp.export import export_ssp
    from trundle.ssp.importing import import_ssp
    from trundle.sweeps.folders import load_sweep
    from trundle.sweeps.outcome import Sweep
    from trundle.sweeps.sweeping import sweep

# Each name is imported at its first use, so that `trundle --help` need not load NumPy or CasADi.
_HOMES = {
    "analysis.comparison": "Comparison compare",
    "analysis.linearizing": "Linearization linearize",
    "analysis.maps": "FidelityMap fidelity_map",
    "analysis.tire_curves": "plot_tires",
    "analysis.trimming": "SteadyState trim",
    "calibration.fitting": "calibrate",
    "calibration.odometry": "calibrate_odometry",
    "calibration.outcome": "Calibration",
    "diagrams.block": "Block SampledBlock",
    "diagrams.declarations": "Input Option Output Parameter State",
    "diagrams.diagram": "Diagram",
    "diagrams.python_block": "PythonBlock",
    "errors": "CompilerError ModelError SimulationError TrundleError UnknownNameError",
    "fmu_export.export": "export_fmu",
    "fmu_import.importing": "import_fmu",
    "logs.log": "Log",
    "logs.reading": "read_log",
    "simulation.model_file": "load_model",
    "simulation.result": "Result",
    "simulation.simulator": "Simulator simulate",
    "simulation.snapshot": "Snapshot",
    "ssp.export": "export_ssp",
    "ssp.importing": "import_ssp",
    "sweeps.folders": "load_sweep",
    "sweeps.outcome": "Sweep",
    "sweeps.sweeping": "sweep",
}

__all__ = [
    "Block",
    "Calibration",
    "Comparison",
    "CompilerError",
    "Diagram",
    "FidelityMap",
    "Input",
    "Linearization",
    "Log",
    "ModelError",
    "Option",
    "Output",
    "Parameter",
    "PythonBlock",
    "Result",
    "SampledBlock",
    "SimulationError",
    "Simulator",
    "Snapshot",
    "State",
    "SteadyState",
    "Sweep",
    "TrundleError",
    "UnknownNameError",
    "blocks",
    "calibrate",
    "calibrate_odometry",
    "compare",
    "export_fmu",
    "export_ssp",
    "fidelity_map",
    "import_fmu",
    "import_ssp",
    "linearize",
    "load_model",
    "load_sweep",
    "math",
    "planning",
    "plot_tires",
    "read_log",
    "samples",
    "simulate",
    "studies",
    "sweep",
    "trim",
    "vehicles",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'trundle' has no attribute {name!r}")
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(_import_module(f"trundle.{home}"), name)
                return globals()[name]
        return _import_module(f"trundle.{name}")

    def __dir__() -> list[str]:
        return list(__all__)
