"""The recount of a selection, which shares no code with the solvers."""
