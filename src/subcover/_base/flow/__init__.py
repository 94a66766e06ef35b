"""Demand as a flow from elements to sets, in whole units so that no sum drifts."""
