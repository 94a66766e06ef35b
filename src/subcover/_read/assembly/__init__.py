"""Builds the problem that a reading describes. Nothing here is guessed."""
