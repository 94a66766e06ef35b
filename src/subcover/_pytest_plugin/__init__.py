"""The plugin for pytest, which records a suite as a problem file and runs a plan's tests."""

ALWAYS = "subcover_always"  # the marker
