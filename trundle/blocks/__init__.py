"""The library of blocks."""

from trundle.blocks.arithmetic import Gain, Product, Sum
from trundle.blocks.bodies import DeadReckoning, RigidBody
from trundle.blocks.casters import PointCaster, SwivelCaster
from trundle.blocks.constraints import RollingWheel
from trundle.blocks.continuous import Integrator, Lag, RateLimiter, TransportDelay
from trundle.blocks.discrete import Hold, UnitDelay
from trundle.blocks.drives import DCMotor, Gearbox
from trundle.blocks.expression import Expression
from trundle.blocks.kinematics import WheelKinematics
from trundle.blocks.linear import StateSpace, TransferFunction
from trundle.blocks.loads import StaticLoads
from trundle.blocks.no_slip import NoSlipBody
from trundle.blocks.noise import Noise
from trundle.blocks.nonlinear import DeadZone, Lookup, Quantizer, Saturation, Switch
from trundle.blocks.routing import Demux, Mux
from trundle.blocks.sources import Constant, Pulse, Ramp, Sine, Step, Table
from trundle.blocks.tires.dugoff import DugoffTire
from trundle.blocks.tires.linear import LinearTire
from trundle.blocks.tires.magic_formula import MagicFormulaTire
from trundle.blocks.tires.tire import Tire
from trundle.blocks.wheels import Mount, SpeedWheel, Wheel

__all__ = [
    "Constant", "DCMotor", "DeadReckoning", "DeadZone", "Demux", "DugoffTire", "Expression", "Gain",
    "Gearbox", "Hold", "Integrator", "Lag", "LinearTire", "Lookup", "MagicFormulaTire", "Mount", "Mux",
    "NoSlipBody", "Noise", "PointCaster", "Product", "Pulse", "Quantizer", "Ramp", "RateLimiter",
    "RigidBody", "RollingWheel", "Saturation", "Sine", "SpeedWheel", "StateSpace", "StaticLoads", "Step",
    "Sum", "Switch", "SwivelCaster", "Table", "Tire", "TransferFunction", "TransportDelay", "UnitDelay",
    "Wheel", "WheelKinematics",
]  # fmt: skip
