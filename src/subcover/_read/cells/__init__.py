"""Columns and grids of cells, before any has a role."""
