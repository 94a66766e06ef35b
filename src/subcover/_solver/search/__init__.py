"""Compiled state and moves: greedy, annealing and weighting."""
