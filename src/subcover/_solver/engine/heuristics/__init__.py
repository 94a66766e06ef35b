"""The primal heuristics among which the scheduler divides a thread's time."""
