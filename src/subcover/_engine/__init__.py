"""Wiring: the options, the workers, the best answer and the final recount."""
