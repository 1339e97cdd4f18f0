"""Vehicles from their wheel layouts, as diagrams of library blocks."""

from trundle.vehicles import catalogue
from trundle.vehicles.parts import Caster, Wheel
from trundle.vehicles.vehicle import Vehicle

__all__ = ["Caster", "Vehicle", "Wheel", "catalogue"]
