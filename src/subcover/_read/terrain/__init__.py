"""Travel over land: from rasters and a table of speeds to the trips between places."""
