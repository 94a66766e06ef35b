"""Files and data frames to problems, and results to files."""
