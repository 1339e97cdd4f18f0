"""Sensors: what a robot can know of its own motion."""
