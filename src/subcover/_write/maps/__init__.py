"""Answers as layers and rasters."""
