"""Tires, one to a file, all behind the ports of `Tire`."""
