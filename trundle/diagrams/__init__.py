"""Blocks, diagrams, and the flat, sorted model that the engines run. Knows no particular block."""
