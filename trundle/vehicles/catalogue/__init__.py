"""Robots from the literature, and the usual layouts from a few dimensions."""

from trundle.vehicles.catalogue.boyden import boyden_differential, boyden_steered
from trundle.vehicles.catalogue.chen import chen_four_wheel, chen_six_wheel, concic_2, concic_3
from trundle.vehicles.catalogue.gracia import forklift
from trundle.vehicles.catalogue.makers import car, differential, mecanum, omni, skid_steer, swerve, tricycle
from trundle.vehicles.catalogue.sidek import pioneer_3dx

__all__ = [
    "boyden_differential",
    "boyden_steered",
    "car",
    "chen_four_wheel",
    "chen_six_wheel",
    "concic_2",
    "concic_3",
    "differential",
    "forklift",
    "mecanum",
    "omni",
    "pioneer_3dx",
    "skid_steer",
    "swerve",
    "tricycle",
]
