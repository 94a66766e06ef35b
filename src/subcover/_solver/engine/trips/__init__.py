"""The phases of a run whose question is about trips."""
