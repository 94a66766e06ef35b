"""Map layers and rasters, in and out. Only `kinds` may be imported without the extra `gis`."""
