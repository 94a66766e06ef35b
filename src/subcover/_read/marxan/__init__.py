"""Marxan projects: the parameter file, the input tables, and the output files."""
