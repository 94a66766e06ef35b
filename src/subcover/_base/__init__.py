"""What every layer shares: arrays, errors, clocks, stops, compiling and flows."""
