"""The problem and its result: checked once, then frozen as arrays."""
