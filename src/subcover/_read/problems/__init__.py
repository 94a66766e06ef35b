"""Files that hold a whole problem."""
