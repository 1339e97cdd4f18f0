"""The library of blocks."""

from trundle.blocks.arithmetic import Gain, Product, Sum
from trundle.blocks.axles import Brake, OpenDifferential, SpeedDifferential
from trundle.blocks.bodies import DeadReckoning, QuasiStaticBody, RigidBody
from trundle.blocks.casters import InertialCaster, PointCaster, SwivelCaster
from trundle.blocks.contacts import RollingWheel
from trundle.blocks.continuous import Derivative, Integrator, Lag, RateLimiter, TransportDelay
from trundle.blocks.control.go_to_pose import GoToPose
from trundle.blocks.control.kanayama import Kanayama
from trundle.blocks.control.pid import PID, SampledPID
from trundle.blocks.control.pure_pursuit import PurePursuit
from trundle.blocks.control.sidek import SidekFollower
from trundle.blocks.control.stanley import Stanley
from trundle.blocks.control.traction_planner import TractionPlanner
from trundle.blocks.control.wheels import TractionControl, WheelSpeedLoop
from trundle.blocks.discrete import Hold, UnitDelay
from trundle.blocks.drives import DCMotor, Gearbox
from trundle.blocks.estimation.extended import ExtendedKalmanFilter
from trundle.blocks.estimation.odometry import ArcReckoning
from trundle.blocks.estimation.pose_filter import PoseFilter
from trundle.blocks.estimation.slip import SlipEstimator
from trundle.blocks.estimation.tricycle import TricycleKalmanFilter, TricycleSlipEstimator
from trundle.blocks.expression import Expression
from trundle.blocks.floors import FrictionGrid, FrictionPatches, Patch
from trundle.blocks.forces import PointForce, Slope
from trundle.blocks.kinematics import LeastSquaresKinematics, WheelKinematics
from trundle.blocks.linear import StateSpace, TransferFunction
from trundle.blocks.loads import StaticLoads, WheelLoads
from trundle.blocks.mounts import Mount, Rollers
from trundle.blocks.no_slip import NoSlipBody
from trundle.blocks.noise import Noise
from trundle.blocks.nonlinear import DeadZone, Lookup, Quantizer, Saturation, Switch
from trundle.blocks.resistance import RollingResistance
from trundle.blocks.routing import Demux, Mux
from trundle.blocks.sensors.encoders import SteeringEncoder, WheelEncoder
from trundle.blocks.sensors.fixes import PoseFix, PositionFix
from trundle.blocks.sensors.inertial import Accelerometer, Gyro
from trundle.blocks.simple_robots import DiscreteRobot, SimpleRobot
from trundle.blocks.sources import Constant, Pulse, Ramp, Sine, Step, Table
from trundle.blocks.steering import AckermannLinkage, SteeringServo
from trundle.blocks.suspension import Suspension
from trundle.blocks.tires.burckhardt import BurckhardtTire
from trundle.blocks.tires.dahl import DahlTire
from trundle.blocks.tires.dugoff import DugoffTire
from trundle.blocks.tires.linear import LinearTire
from trundle.blocks.tires.lugre import LuGreTire
from trundle.blocks.tires.magic_formula import MagicFormulaTire
from trundle.blocks.tires.piecewise_linear import PiecewiseLinearTire
from trundle.blocks.tires.stribeck import StribeckTire
from trundle.blocks.tires.tire import Tire
from trundle.blocks.wheels import FreeWheel, SpeedWheel, Wheel

__all__ = [
    "PID",
    "Accelerometer",
    "AckermannLinkage",
    "ArcReckoning",
    "Brake",
    "BurckhardtTire",
    "Constant",
    "DCMotor",
    "DahlTire",
    "DeadReckoning",
    "DeadZone",
    "Demux",
    "Derivative",
    "DiscreteRobot",
    "DugoffTire",
    "Expression",
    "ExtendedKalmanFilter",
    "FreeWheel",
    "FrictionGrid",
    "FrictionPatches",
    "Gain",
    "Gearbox",
    "GoToPose",
    "Gyro",
    "Hold",
    "InertialCaster",
    "Integrator",
    "Kanayama",
    "Lag",
    "LeastSquaresKinematics",
    "LinearTire",
    "Lookup",
    "LuGreTire",
    "MagicFormulaTire",
    "Mount",
    "Mux",
    "NoSlipBody",
    "Noise",
    "OpenDifferential",
    "Patch",
    "PiecewiseLinearTire",
    "PointCaster",
    "PointForce",
    "PoseFilter",
    "PoseFix",
    "PositionFix",
    "Product",
    "Pulse",
    "PurePursuit",
    "Quantizer",
    "QuasiStaticBody",
    "Ramp",
    "RateLimiter",
    "RigidBody",
    "Rollers",
    "RollingResistance",
    "RollingWheel",
    "SampledPID",
    "Saturation",
    "SidekFollower",
    "SimpleRobot",
    "Sine",
    "SlipEstimator",
    "Slope",
    "SpeedDifferential",
    "SpeedWheel",
    "Stanley",
    "StateSpace",
    "StaticLoads",
    "SteeringEncoder",
    "SteeringServo",
    "Step",
    "StribeckTire",
    "Sum",
    "Suspension",
    "Switch",
    "SwivelCaster",
    "Table",
    "Tire",
    "TractionControl",
    "TractionPlanner",
    "TransferFunction",
    "TransportDelay",
    "TricycleKalmanFilter",
    "TricycleSlipEstimator",
    "UnitDelay",
    "Wheel",
    "WheelEncoder",
    "WheelKinematics",
    "WheelLoads",
    "WheelSpeedLoop",
]  # fmt: skip
