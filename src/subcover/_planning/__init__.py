"""Questions that take a series of runs: the curve, and the alternatives."""
