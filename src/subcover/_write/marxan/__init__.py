"""Answers as Marxan's output files."""
