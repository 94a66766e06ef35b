"""The frozen problem: its data, its costs and rules, and the question asked of it."""
