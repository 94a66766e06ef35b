"""The integer program, whole or on a neighbourhood."""
