"""Pairs by road: a network from OpenStreetMap or a layer of lines, and trips over it."""
