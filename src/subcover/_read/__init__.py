"""From files and frames to a problem."""
