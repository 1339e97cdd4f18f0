"""The LuGre tire."""

from trundle.blocks.tires.dahl import DahlTire
from trundle.blocks.tires.stribeck import Stribeck


class LuGreTire(Stribeck, DahlTire):
    """Dahl's tread, which sticks, with Stribeck's friction g. For the bend z, sliding v and force over load f:

    f = tread_stiffness z + tread_damping dz/dt
    dz/dt = v - (|v| / g + |rim_speed| / stiffness) f
    g = mu (sliding_share + (1 - sliding_share) exp(-(|v| / stribeck_speed)^2))
    """
