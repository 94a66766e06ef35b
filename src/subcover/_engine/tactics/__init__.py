"""The ways in which a worker of `auto` can spend a turn."""
