"""Positions, distances and shortest paths."""
