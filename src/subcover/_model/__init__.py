"""The problem: checked once, then frozen as arrays."""
