"""Reductions that keep an optimum. Each maps a subproblem to a smaller one, with its way back."""
