"""Siting by the length of trips: the p-median, fixed-charge location, and cover that fades."""
