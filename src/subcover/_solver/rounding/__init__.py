"""From a fractional point to a selection, with a guarantee."""
