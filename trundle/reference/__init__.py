"""Describes the library of blocks, from their own declarations and source."""
