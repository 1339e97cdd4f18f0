"""Vehicles from their wheel layouts, as diagrams of library blocks."""

from trundle.blocks import Patch
from trundle.vehicles import catalogue
from trundle.vehicles.parts import Ackermann, Caster, Differential, Floor, SwedishWheel, Wheel
from trundle.vehicles.vehicle import Vehicle

__all__ = ["Ackermann", "Caster", "Differential", "Floor", "Patch", "SwedishWheel", "Vehicle", "Wheel", "catalogue"]
