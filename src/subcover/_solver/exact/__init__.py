"""Exact methods: enumeration, searches of a tree, and the integer program."""
