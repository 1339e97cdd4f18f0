"""Estimators: from the readings of sensors to velocity and pose."""
