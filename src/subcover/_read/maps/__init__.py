"""Pairs, amounts, masks and boundaries from shapes and rasters."""
