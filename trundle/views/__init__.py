"""Plots, tables, drawings, animations and the HTML report."""
