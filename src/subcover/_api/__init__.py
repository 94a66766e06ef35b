"""The public functions that solve and check. Their keywords match the command's flags."""
