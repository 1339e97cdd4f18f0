"""Plots, tables and the HTML report. They take plain data."""
