"""Map files, as grids of cells with their shapes, or as rasters."""
