# The public names. `__init__.py` imports each from here at its first use.
from . import (
    blocks as blocks,
    math as math,
    planning as planning,
    samples as samples,
    studies as studies,
    vehicles as vehicles,
)
from ._version import __version__ as __version__
from .analysis.comparison import Comparison as Comparison, compare as compare
from .analysis.linearizing import Linearization as Linearization, linearize as linearize
from .analysis.maps import FidelityMap as FidelityMap, fidelity_map as fidelity_map
from .analysis.tire_curves import plot_tires as plot_tires
from .analysis.trimming import SteadyState as SteadyState, trim as trim
from .calibration.fitting import calibrate as calibrate
from .calibration.odometry import calibrate_odometry as calibrate_odometry
from .calibration.odometry_outcome import OdometryCalibration as OdometryCalibration
from .calibration.outcome import Calibration as Calibration
from .diagrams.block import Block as Block, SampledBlock as SampledBlock
from .diagrams.declarations import (
    Input as Input,
    Option as Option,
    Output as Output,
    Parameter as Parameter,
    State as State,
)
from .diagrams.diagram import Diagram as Diagram
from .diagrams.python_block import PythonBlock as PythonBlock
from .errors import (
    CompilerError as CompilerError,
    ModelError as ModelError,
    SimulationError as SimulationError,
    TrundleError as TrundleError,
    UnknownNameError as UnknownNameError,
)
from .fmu_export.export import export_fmu as export_fmu
from .fmu_import.importing import import_fmu as import_fmu
from .logs.log import Log as Log
from .logs.reading import read_log as read_log
from .reference.text import describe_block as describe_block, list_blocks as list_blocks
from .simulation.model_file import load_model as load_model
from .simulation.result import Result as Result
from .simulation.simulator import Simulator as Simulator, simulate as simulate
from .simulation.snapshot import Snapshot as Snapshot
from .ssp.export import export_ssp as export_ssp
from .ssp.importing import import_ssp as import_ssp
from .sweeps.folders import load_sweep as load_sweep
from .sweeps.outcome import Sweep as Sweep
from .sweeps.sweeping import sweep as sweep
