"""The search where sets hold amounts. Its kernels are compiled only when they are needed."""
